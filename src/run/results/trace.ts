import type { BondView, SweepEvent } from '../../methods/events';
import type { RunEvent, Trace } from './result';

/** Only so many of the latest sweeps keep the spectra of a whole chain, which are most of a trace's size. */
const SWEEPS_WITH_SPECTRA = 24;

export const EMPTY_TRACE: Trace = { sweeps: [], bonds: [] };

const withoutSpectra = (sweep: SweepEvent): SweepEvent => ({ ...sweep, bonds: [] });

/** Powers of ten are exact up to 1e22, and a quotient of exact numbers prints as briefly as `toPrecision`, which is slow. */
const POWERS = Array.from({ length: 23 }, (_, k) => Number(`1e${k}`));

/** To five digits, which are more than a plot can show. */
function round(x: number): number {
  const power = POWERS[4 - Math.floor(Math.log10(x))];
  return power ? Math.round(x * power) / power : Number(x.toPrecision(5));
}

function compact(bonds: readonly BondView[]): BondView[] {
  return bonds.map((bond) => ({
    ...bond,
    spectrum: bond.spectrum.map(({ charge, values }) => ({ charge, values: values.map(round) })),
  }));
}

/** The trace after one more event. */
export function traced(trace: Trace, event: RunEvent): Trace {
  switch (event.type) {
    case 'network':
      return { ...EMPTY_TRACE, network: event };
    case 'sweep': {
      const sweeps = [...trace.sweeps, event];
      const oldest = sweeps.length - 1 - SWEEPS_WITH_SPECTRA;
      if (oldest >= 0 && sweeps[oldest].bonds.length > 1) sweeps[oldest] = withoutSpectra(sweeps[oldest]);
      return { ...trace, sweeps, bonds: event.bonds };
    }
    case 'bonds': {
      const byCut = new Map([...trace.bonds, ...event.bonds].map((bond) => [bond.cut, bond]));
      return { ...trace, bonds: [...byCut.values()].sort((a, b) => a.cut - b.cut) };
    }
    case 'state':
      return { ...trace, bonds: event.bonds };
    default:
      return trace;
  }
}

export function compactTrace(trace: Trace): Trace {
  return {
    ...trace,
    bonds: compact(trace.bonds),
    sweeps: trace.sweeps.map((sweep) => ({ ...sweep, bonds: compact(sweep.bonds) })),
  };
}
