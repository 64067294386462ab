// The loop of every real-time method: measure, advance, and judge how long the result can be trusted.
import type { Complex } from '../../linalg/complex';
import type { Space } from '../../model/space';
import type { Correlation, Measure, QuantumSystem } from '../../model/system';
import { entropyOf, sortedValues, type Spectrum, type Truncation } from '../../tensor/truncate';
import { bondView } from '../bond-view';
import { brief, type Diagnostic, limit as limiting } from '../convergence/diagnostics';
import type { BondView } from '../events';
import { BY_DEFAULT, fields, type Kept, resumable, whole } from '../loop';
import type { Outcome, Solving, Tables, Value } from '../solver';
import { single, stackedAlong, tableOf } from '../values';
import type { Stretch } from './clock';
import type { Course } from './course';
import type { TimeSettings } from './keys';
import type { Losses, Lost } from './losses';
import { isTransformed, spectralFunction } from './spectral';

/** Once this weight has been lost at one cut, local values are off by about as much, and the error grows fast. */
const DOUBTFUL_WEIGHT = 1e-3;

export interface Snapshot {
  /** What the progress display follows. */
  readonly estimate: number;
  /** After each site. */
  readonly spectra: readonly Spectrum[];
  /** They gain the axis `time`. */
  readonly values: Readonly<Record<string, Value>>;
  /** The entries of each correlation. */
  readonly correlations: readonly (readonly Complex[])[];
}

/** States that move in time, however they are held. */
export interface Dynamics {
  readonly space: Space;
  readonly losses: Losses;
  /** The couplings on one site. */
  readonly coupling: number;
  /** Undefined if nothing is truncated. */
  readonly limit: Truncation | undefined;
  /** How many times more a lost weight harms the values than it would those of a pure state. */
  readonly harm?: number;
  /** Yields often, with the share of the stretch that is done. */
  advance(stretch: Stretch): Generator<number, void, void>;
  observe(time: number): Snapshot;
  /** What `advance` changes, but for the losses. */
  readonly kept: Kept;
  /** What the space does not say of the basis of that. */
  readonly basis?: string;
}

/** With what the search for its errors needs. */
export interface Evolved extends Outcome {
  readonly diagnostics: readonly Diagnostic[];
  readonly course: Course;
  /** At each time. */
  readonly lost: readonly Lost[];
  /** Whether `chi` has cost more than the cutoff would. */
  readonly wasCapped: boolean;
}

export const largestDim = (spectra: readonly Spectrum[]): number =>
  spectra.reduce((most, spectrum) => Math.max(most, sortedValues(spectrum).length), 1);

export const entropies = (spectra: readonly Spectrum[]): Value => ({
  dims: ['cut'],
  re: spectra.map((spectrum) => entropyOf(sortedValues(spectrum))),
});

export const truncationValues = (spectra: readonly Spectrum[], losses: Losses): Record<string, Value> => ({
  entropy: entropies(spectra),
  discarded_weight: single(losses.largestRecent),
  chi: single(largestDim(spectra)),
});

export const bondViews = (space: Space, spectra: readonly Spectrum[], discarded: readonly number[]): BondView[] =>
  spectra.map((spectrum, cut) => bondView(space, cut, spectrum, discarded[cut] ?? 0));

/** The measures that are taken at a time. */
export const dueAt = (
  time: number,
  { observables, settings }: { observables: readonly Measure[]; settings: TimeSettings },
): Measure[] =>
  observables.filter(({ probe }) => probe?.kind !== 'snapshots' || !probe.isFinal || time === settings.time);

/** Values at a growing list of times. One that only the last time has gains no axis. */
export class History {
  readonly times: number[] = [];
  private readonly rows: Pick<Snapshot, 'values'>[] = [];

  constructor(
    private readonly system: QuantumSystem,
    private readonly correlations: readonly Correlation[],
  ) {}

  get kept(): Kept {
    return fields(this, 'times', 'rows');
  }

  add(time: number, { values, correlations }: Pick<Snapshot, 'values' | 'correlations'>): void {
    const tables = this.correlations.map((own, k) => [own.name, tableOf(own, correlations[k])] as const);
    this.times.push(time);
    this.rows.push({ values: { ...values, ...Object.fromEntries(tables) } });
  }

  tables(): Tables {
    const rows = this.rows.map(({ values }) => values);
    return { axes: { time: [...this.times] }, values: { ...rows.at(-1), ...stackedAlong('time', rows) } };
  }

  /** With the spectral functions, which need the whole run. */
  finalTables(): Tables {
    return this.correlations.filter(isTransformed).reduce((sofar, correlation) => {
      const { axes, values } = spectralFunction(correlation, sofar.values, this.times, this.system);
      return { axes: { ...sofar.axes, ...axes }, values: { ...sofar.values, ...values } };
    }, this.tables());
  }
}

/** Whether a saved history has been measured at time 0 and then at the first of these. */
export const isAtTimes =
  (times: readonly number[]) =>
  ({ history }: { history: Pick<History, 'times'> }): boolean =>
    history.times.every((time, k) => time === (k === 0 ? 0 : times[k - 1]));

/** A lost weight that leaves local values right to about six digits, or to the four that a cutoff is meant to. */
const WEIGHT_TOLERANCE = { capped: 1e-9, byCutoff: 1e-6 };

function doubts(trusted: number, end: number, { losses, limit, harm = 1 }: Dynamics, wasCapped: boolean): Diagnostic[] {
  const weight = Math.min(1, losses.lost.weight);
  if (!limit || harm * weight <= WEIGHT_TOLERANCE[wasCapped ? 'capped' : 'byCutoff']) return [];
  const found = `truncation has lost a weight of about ${brief(weight)} at one cut`;
  const doubt = trusted < end ? `, which makes the values after time ${trusted} doubtful` : '';
  const advice = wasCapped ? `raise chi above ${limit.chi}` : 'lower cutoff';
  return [limiting('chi-limited', `${found}${doubt}; ${advice}`, weight)];
}

/** Measures at time 0 and after each leg of the course. */
export function* evolve(dynamics: Dynamics, course: Course, history: History): Solving<Evolved> {
  const { space, losses, limit, coupling, harm = 1 } = dynamics;
  const end = course.legs.at(-1)?.at(-1)?.to ?? 0;
  const at = { trusted: 0, estimate: NaN, wasCapped: false, bonds: [] as BondView[], lost: [] as Lost[] };
  const parts = { state: dynamics.kept, losses: losses.kept, history: history.kept, place: whole(at) };
  const suits = isAtTimes(course.legs.map((leg) => leg.at(-1)!.to));
  const loop = yield* resumable(
    'real time',
    `real time${dynamics.basis ?? ''}${course.isDefault ? BY_DEFAULT : ''}`,
    parts,
    {
      given: [space],
      measures: true,
      suits,
    },
  );
  for (const leg of [[], ...course.legs].slice(history.times.length)) {
    const time = leg.at(-1)?.to ?? 0;
    let now = leg[0]?.from ?? 0;
    const reach = (next: number): void => {
      losses.age((next - now) * coupling);
      now = next;
      if (harm * losses.lost.weight <= DOUBTFUL_WEIGHT) at.trusted = now === time ? time : Number(now.toPrecision(6));
    };
    for (const stretch of leg) {
      for (const share of dynamics.advance(stretch)) {
        const next = stretch.from + share * (stretch.to - stretch.from);
        if (next > now) reach(Math.min(next, time));
        const activity = `time ${Number(now.toPrecision(4))}`;
        yield { type: 'step', stage: '', activity, fraction: now / end, estimate: at.estimate };
      }
    }
    reach(time);
    at.lost.push(losses.lost);
    const snapshot = dynamics.observe(time);
    history.add(time, snapshot);
    const chi = largestDim(snapshot.spectra);
    at.wasCapped ||= losses.largestRecent > (limit?.cutoff ?? 0);
    at.estimate = snapshot.estimate;
    at.bonds = bondViews(space, snapshot.spectra, losses.recent);
    yield { type: 'tables', tables: (): Tables => history.tables() };
    yield {
      type: 'sweep',
      stage: '',
      number: history.times.length,
      label: `time ${time}`,
      estimate: at.estimate,
      discardedWeight: losses.largestRecent,
      chi,
      cutoff: limit?.cutoff ?? 0,
      bonds: at.bonds,
    };
    losses.recent = [];
    yield loop.mark;
  }
  yield loop.close;
  const { trusted, wasCapped, bonds, lost } = at;
  yield { type: 'measuring' };
  yield { type: 'state', bonds };
  const { axes, values } = history.finalTables();
  return {
    diagnostics: [...course.diagnostics, ...doubts(trusted, end, dynamics, wasCapped)],
    isFixed: true,
    course,
    lost,
    wasCapped,
    axes,
    values: { ...values, trusted_until: single(trusted) },
  };
}
