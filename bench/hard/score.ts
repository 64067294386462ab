// Draws hard models, and sets their stated errors against the true ones.
import { Random } from '../../src/linalg/random';
import { isTable, type Numeric, partsOf, type Result } from '../../src/run/results/result';
import type { HardCase, Kinds } from './case';
import { CLASSICAL } from './classical';
import { DYNAMICS } from './dynamics';
import { GROUND_STATES } from './ground-states';
import { INFINITE } from './infinite';
import { STEADY } from './steady';
import { THERMAL } from './thermal';
import { TOTAL_SPIN } from './total-spin';

export const FAMILIES: Readonly<Record<string, Kinds>> = {
  'ground states': GROUND_STATES,
  'total spin': TOTAL_SPIN,
  infinite: INFINITE,
  dynamics: DYNAMICS,
  thermal: THERMAL,
  steady: STEADY,
  classical: CLASSICAL,
};

export const drawn = (family: string, kind: string, seed: number): HardCase =>
  FAMILIES[family][kind](new Random(kind, seed));

/** An entry holds if its true error is within this many stated ones. */
const ALLOWED = 3;

/** The share of a true value to which it is known at best. */
const ROUNDING = 1e-12;

/** Of one named value of one run. */
export interface Score {
  readonly name: string;
  readonly isUnconverged: boolean;
  /** Whether every entry does. One with no stated error does not. */
  readonly holds: boolean;
  /** The largest over the entries. */
  readonly trueError: number;
  readonly statedError: number;
  /** Whether the truth is known well enough to tell the true error. */
  readonly isResolved: boolean;
}

/** The entries that the first table has, each with those at its place in the others. */
function aligned([first, ...others]: readonly (Numeric | undefined)[]): number[][] {
  if (typeof first === 'number') return [[first, ...others.map((one) => (typeof one === 'number' ? one : NaN))]];
  const at = (table: Numeric | undefined, i: number): Numeric | undefined =>
    table && isTable(table) ? table[i] : table;
  return (first ?? []).flatMap((item, i) => aligned([item, ...others.map((table) => at(table, i))]));
}

export function scoresOf({ truth, precision = 0 }: HardCase, { values, errors, status }: Result): Score[] {
  // A value that is not given is not wrong.
  return Object.keys(truth).flatMap((name) => {
    const [exact, own, [stated]] = [truth, values, errors].map((all) => partsOf(all[name] ?? null));
    const entries = aligned([exact[0], exact[1] ?? 0, own[0], own[1] ?? 0, stated])
      .map(([re, im, ownRe, ownIm, error]) => ({
        off: Math.hypot(ownRe - re, ownIm - im),
        known: precision + ROUNDING * Math.max(Math.hypot(re, im), 0.01),
        error,
      }))
      .filter(({ off }) => !Number.isNaN(off));
    if (entries.length === 0) return [];
    return {
      name,
      isUnconverged: status === 'unconverged',
      holds: entries.every(({ off, known, error }) => off <= ALLOWED * error + known),
      trueError: Math.max(...entries.map(({ off }) => off)),
      statedError: Math.max(...entries.map(({ error }) => error)),
      isResolved: entries.some(({ off, known }) => off > 2 * known),
    };
  });
}
