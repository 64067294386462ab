import type { Problem } from '../../../language/method';
import { Random } from '../../../linalg/random';
import type { Mpo } from '../../../networks/mpo';
import { steadyBars } from '../../estimates/steady';
import type { Bars, Outcome, Solving, Tables, Warning } from '../../solver';
import type { SteadySettings } from './declarations';
import { type Equation, unabridged } from './equation';
import { exactSteadyState } from './exact';
import { relax, type Relaxed, type Relaxer } from './relax';
import { distance, DISTINCT, evidentRivals, secondState, stateFaults } from './soundness';

/** Local probabilities that the last rise of chi has moved by more than this are not converged. */
const DOUBTFUL_DRIFT = 1e-3;

/** Nor is a state whose residual is above this share of the rates. */
const DOUBTFUL_RESIDUAL = 1e-2;

/** A state whose residual is below this share counts as steady. */
const STEADY_RESIDUAL = 1e-5;

/** The error that chi leaves over what its last rise has changed. */
const DRIFT_REACH = 0.3;

/** The search for a second steady state is kept this small. */
const SECOND_START = { chi: 16, sweeps: 12 };

/** An exact solution of this many entries takes under a second. */
const MOST_REFERENCE_ENTRIES = 1024;

export interface SteadySearch {
  readonly equation: Equation;
  /** The operator that the sweeps work with. */
  readonly mpo: Mpo;
  /** The same equation as `exact` takes it. */
  whole(): Equation;
  /** From the even mixture, or from a random start. */
  relaxer(equation: Equation, random?: Random): Relaxer;
}

function sweepFaults(
  { isSettled, left, sweeps, drift, residual }: Relaxed,
  { scale }: Equation,
  settings: SteadySettings,
): Warning[] {
  const warnings: Warning[] = [];
  const cap = settings.chi.at(-1)!;
  if (!isSettled && !settings.sweeps) {
    const message = `after ${sweeps} sweeps the local probabilities may still move by ${left.toExponential(1)}; raise max_sweeps`;
    warnings.push({ code: 'not-converged', message });
  }
  if (residual > (drift ? DOUBTFUL_RESIDUAL : Math.max(STEADY_RESIDUAL, 100 * Math.sqrt(settings.cutoff))) * scale) {
    const message = `the state is not steady: its residual is ${residual.toExponential(1)}; ${drift ? `raise chi above ${cap}` : 'lower cutoff, or raise warmup'}`;
    warnings.push({ code: 'not-converged', message });
  }
  if (drift && drift.by > 10 * settings.tolerance) {
    const moved = Number.isFinite(drift.by)
      ? `the local probabilities have moved by ${drift.by.toExponential(1)} since chi = ${drift.since}`
      : 'no smaller chi was tried to compare with';
    warnings.push({
      code: 'chi-limited',
      message: `chi = ${cap} limits the state, and ${moved}; raise chi to see whether the values change`,
    });
  }
  return warnings;
}

/** This share of the residual shows in the local probabilities of a process; of a density matrix, all of it. */
const VISIBLE_RESIDUAL = 0.05;

/** How far the local probabilities may be off. Once sweeps have settled, no relaxation is slower than diffusion. */
function localError({ left, isSettled, drift, residual }: Relaxed, { scale, sites, holding }: Equation): number {
  const share = residual / scale;
  return Math.max(
    isSettled ? Math.min(left, share * sites.length ** 2) : left,
    DRIFT_REACH * (drift?.by ?? 0),
    (holding === 'probabilities' ? VISIBLE_RESIDUAL : 1) * share,
  );
}

const isRival = ({ code }: Warning): boolean => code === 'not-unique';

/** Sweeps, and then all that can be checked of what they found. */
export function* steadyState(
  search: SteadySearch,
  settings: SteadySettings,
  { randomKeys, measures }: Pick<Problem, 'randomKeys' | 'measures'>,
): Solving<Outcome> {
  const { equation, mpo } = search;
  const diagram = { shape: 'mps', sites: mpo.entries.length, mpoDims: mpo.dims.slice(1, -1) } as const;
  yield { type: 'network', iteration: 'sweep', quantity: 'residual', diagram };
  const found = yield* relax(equation, search.relaxer(equation), settings);
  yield { type: 'measuring' };
  const faults = [
    ...evidentRivals(equation, found.means),
    ...stateFaults(equation, found.local, found.purity, 'raise chi'),
  ];

  const random = new Random(...randomKeys, 'second start');
  let reference: Tables['reference'];
  if (equation.space.dimension(MOST_REFERENCE_ENTRIES + 1) <= MOST_REFERENCE_ENTRIES) {
    const solving = exactSteadyState(unabridged(search.whole()), { tolerance: 1e-13, max_sweeps: 20 }, random);
    let next = solving.next();
    while (!next.done) next = solving.next();
    const { status, values, warnings } = next.value;
    const known = Object.entries(values).filter(([name]) => name !== 'residual' && status === 'converged');
    reference = Object.fromEntries(known.map(([name, value]) => [name, { source: 'exact', value }]));
    if (!faults.some(isRival)) faults.unshift(...warnings!.filter(isRival));
  } else if (!faults.some(isRival) && found.residual <= STEADY_RESIDUAL * equation.scale) {
    const chi = [Math.min(SECOND_START.chi, settings.chi.at(-1)!)];
    const brief = {
      ...settings,
      chi,
      warmup: Math.ceil(chi[0] / 2),
      sweeps: undefined,
      max_sweeps: SECOND_START.sweeps,
    };
    const wide = unabridged(equation);
    const other = yield* relax(wide, search.relaxer(wide, random), brief, found.local);
    const apart = distance(found.local, other.local);
    const areSteady = other.residual <= STEADY_RESIDUAL * equation.scale;
    if (areSteady && !(apart <= DISTINCT)) faults.unshift(secondState(apart));
  }
  yield { type: 'state', bonds: found.bonds };

  const doubts = sweepFaults(found, equation, settings);
  const isDoubtful = doubts.some(({ code }) => code === 'not-converged') || (found.drift?.by ?? 0) > DOUBTFUL_DRIFT;
  const status = faults.length > 0 || isDoubtful ? 'unconverged' : settings.sweeps ? 'finished' : 'converged';
  const tables = found.tables();
  const estimate = (): Bars => steadyBars(tables.values, measures, localError(found, equation));
  return { status, warnings: [...faults, ...doubts], ...tables, reference, estimate };
}
