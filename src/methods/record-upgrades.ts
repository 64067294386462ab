// Brings the records of earlier versions to those of `records.ts`. A step sees a record as it is stored, and returns
// undefined if its work cannot be used.
import type { Diagnostic } from './convergence/diagnostics';
import { RECORDS, type RecordKind } from './records';

export type StoredParts = Readonly<Record<string, unknown>>;

type Step = (parts: never) => StoredParts | undefined;

/** Version 1 was a list: the parts in this order, and then the random numbers. */
const named =
  (...names: string[]) =>
  (list: readonly unknown[]): StoredParts =>
    Object.fromEntries(list.map((part, k) => [names[k] ?? 'random', part]));

/** Version 1 added the amplitudes of all steps, which is the most that they can have lost. */
function lossesOf(old: { amplitudes: number[] }): object {
  return { coherent: old.amplitudes, weights: old.amplitudes.map((amplitude) => amplitude ** 2), strayed: 0, ...old };
}

function dmrg([state, schedule, place, random]: [
  unknown,
  { settings: { chi: unknown } },
  object,
  unknown,
]): StoredParts {
  const { kicks, isResting } = place as StoredParts;
  return { state, schedule: { ...schedule, chis: schedule.settings.chi }, place: { kicks, isResting }, random };
}

function dmrgWithAccuracy(old: { schedule: StoredParts; place: StoredParts }): StoredParts {
  const [{ sinceKick, ...schedule }, { kicks, isResting }] = [old.schedule, old.place];
  return {
    ...old,
    schedule: { ...schedule, sinceRestart: sinceKick, tightening: 1 },
    place: { noiseRestarts: kicks, isResting },
  };
}

function realTime([state, losses, history, place]: [
  unknown,
  { amplitudes: number[] },
  { times: number[] },
  object,
]): StoredParts {
  const amplitude = losses.amplitudes.reduce((a, b) => Math.max(a, b), 0);
  const lost = history.times.map((time) =>
    time > 0 ? { amplitude, weight: amplitude ** 2 } : { amplitude: 0, weight: 0 },
  );
  return { state, losses: lossesOf(losses), history, place: { lost, ...place } };
}

const realTimeWithStrays = (old: { place: { lost: object[] } }): StoredParts => ({
  ...old,
  place: { ...old.place, lost: old.place.lost.map((lost) => ({ strayed: 0, ...lost })) },
});

const cooling = ([state, losses, place]: [unknown, { amplitudes: number[] }, object]): StoredParts => ({
  state,
  losses: lossesOf(losses),
  place,
});

type OldImaginaryTime = [unknown, { amplitudes: number[] }, { history: number[]; ends: number[] }];

/** Version 1 did not note what an earlier stage had left to settle, so a stage that has just ended is checked again. */
function imaginaryTime([state, losses, place]: OldImaginaryTime): StoredParts {
  const ends = place.history.length === 0 ? place.ends.slice(0, -1) : place.ends;
  return cooling([state, losses, { slow: Infinity, ...place, ends }]);
}

interface OldPath {
  readonly statuses?: string[];
  readonly warnings?: Pick<Diagnostic, 'code' | 'message'>[];
  readonly levels: StoredParts[];
}

function adiabatic([path, carried, random]: [OldPath, unknown, unknown]): StoredParts {
  const kind = path.statuses?.includes('unconverged') ? 'fault' : 'remark';
  const diagnostics = path.warnings?.map((warning) => ({ ...warning, kind }));
  const levels = path.levels.map((level) => ({ diagnostics: [], neighbours: [], ...level, verdict: undefined }));
  return { path: { diagnostics, ...path, levels }, carried, random };
}

type OldCooling = [{ chain: { tangents?: unknown }; lost?: number }, { rows: unknown[] }, unknown];

/** With tangents, version 1 kept the states that the susceptibility needs only by rounding. */
function tmrgCooling([state, history, random]: OldCooling): StoredParts | undefined {
  const added = { lost: state.lost, converged: { decay: true, sum: true }, blurs: history.rows.map(() => ({})) };
  return state.chain.tangents ? undefined : { state, history: { ...added, ...history }, random };
}

type OldSteady = [unknown, { earlier: object[] }, { end?: { drift?: { by: number } } }];

/** With no earlier residual known, the whole drift since a smaller `chi` stays in doubt. */
function steady([state, schedule, place]: OldSteady): StoredParts {
  const earlier = schedule.earlier.map((one) => ({ residual: 0, ...one }));
  const drift = place.end?.drift && { doubt: place.end.drift.by, ...place.end.drift };
  const end = place.end && { lag: 0, ...place.end, drift };
  return { state, schedule: { milestones: [], ...schedule, earlier }, place: { ...place, end } };
}

type OldPeps = [unknown[], unknown, { last?: { discardedWeight: number } }, ...unknown[]];

/** Each site has two bonds, and none has lost more than the worst. */
function peps([state, count, place, ...environment]: OldPeps): StoredParts {
  const last = place.last && { lost: 2 * state.length * place.last.discardedWeight, ...place.last };
  return { state, count, place: { ...place, last }, environment };
}

/** For each kind, the step from version 1, then that from version 2, and so on. */
const STEPS: Readonly<Record<RecordKind, readonly Step[]>> = {
  dmrg: [dmrg, dmrgWithAccuracy],
  'ring-dmrg': [named('descent', 'state')],
  lanczos: [named('state', 'place')],
  exact: [named('state')],
  adiabatic: [adiabatic],
  idmrg: [named('state', 'schedule', 'place')],
  vumps: [],
  quasiparticles: [],
  'real time': [realTime, realTimeWithStrays],
  'imaginary time': [imaginaryTime],
  purification: [cooling],
  'tmrg cooling': [tmrgCooling],
  'tmrg in time': [named('state', 'history')],
  'steady-dmrg': [steady],
  'coarse-graining': [named('state', 'levels')],
  ctmrg: [named('state', 'place')],
  peps: [peps, (old: { place: StoredParts }): StoredParts => ({ ...old, place: { ...old.place, checks: [] } })],
};

/** Undefined if this version cannot go on from it, as from a record of a later one. */
export function upgraded(kind: RecordKind, version: number, parts: unknown): StoredParts | undefined {
  if (version > RECORDS[kind].version) return undefined;
  const steps = STEPS[kind].slice(version - 1);
  return steps.reduce((now, step) => now && step(now as never), parts as StoredParts | undefined);
}
