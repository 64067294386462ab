// The events that the planar methods have in common.
import type { Partition } from '../../networks/planar/partition';
import type { Shape } from '../../networks/planar/plane';
import { entropyOf } from '../../tensor/truncate';
import type { Diagram, SweepEvent } from '../events';

type Grid = Extract<Diagram, { shape: 'grid' }>;

export const gridOf = ({ size, infinite }: Shape, more: Partial<Grid> = {}): Grid => ({
  shape: 'grid',
  sides: size,
  infinite,
  ...more,
});

export const blocksOf = ({ runs }: Partition, center: number): Pick<Grid, 'blocks'> => ({
  blocks: { lengths: runs.map((along) => along.map(({ length }) => length)), center },
});

type Iteration = Pick<SweepEvent, 'number' | 'estimate' | 'discardedWeight'> & Partial<Omit<SweepEvent, 'bonds'>>;

export function sweepEvent(iteration: Iteration, spectrum: ArrayLike<number> | undefined): SweepEvent {
  const blank = { type: 'sweep', stage: '', cutoff: 0, chi: spectrum?.length, bonds: [], ...iteration } as const;
  if (!spectrum) return blank;
  const norm = Math.hypot(...Array.from(spectrum));
  const values = Float64Array.from(spectrum, (value) => value / norm);
  const { discardedWeight } = iteration;
  const bond = { cut: 0, dim: values.length, entropy: entropyOf(values), discardedWeight };
  return { ...blank, bonds: [{ ...bond, spectrum: [{ charge: '', values: [...values] }] }] };
}

/** Of thousands of iterations, all the first are shown, and then about ten in each doubling. */
export const isShown = (number: number): boolean => number % 2 ** Math.max(0, Math.floor(Math.log2(number)) - 4) === 0;

/** The share of the way that a residual has come from 1 to its tolerance. */
export const shareSettled = (residual: number, tolerance: number): number =>
  Math.min(1, Math.max(0, Math.log(residual) / Math.log(tolerance)));

/** The stretch of the whole run that some work takes. */
export type Stretch = readonly [from: number, to: number];

export const within = ([from, to]: Stretch, share: number): number => from + (to - from) * share;
export const partOf = (stretch: Stretch, n: number, count: number): Stretch => [
  within(stretch, n / count),
  within(stretch, (n + 1) / count),
];
