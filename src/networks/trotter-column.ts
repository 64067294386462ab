// One column of a transfer matrix along space: the history of one bond of a chain, in slices of time.
import { contract } from '../tensor/contract';
import { fuse } from '../tensor/entries';
import { Leg } from '../tensor/leg';
import { NEUTRAL } from '../tensor/symmetry';
import { Tensor } from '../tensor/tensor';

/**
 * Between two slices, each site lies in one of the two columns beside it, on the leg `a` of the column to its right
 * or `b` of the one to its left. Each slice hands it to the other, across the leg `l` or `r`.
 *
 *          a   b                                                 a
 *          │   │                                                 │
 *     l ─→ slice ←─ r        l ←─ slice ─→ r                l ─→ slice ─→ r
 *                                 │   │                              │
 *                                 a   b                              b
 *            on the checkerboard, in turn                  one column, and its mirror image in turn
 */
export type Mapping = 'checkerboard' | 'one-column';

export const SITE_LEGS = ['a', 'b'] as const;

export const modulo2 = (n: number): number => ((n % 2) + 2) % 2;

/** Whether column c, of the bond (c, c+1), holds each of its sites after `level` slices. */
export function holds(mapping: Mapping, column: number, level: number): [boolean, boolean] {
  const first = modulo2(mapping === 'checkerboard' ? column + level : level + 1) === 0;
  return [first, mapping === 'checkerboard' ? first : !first];
}

export function holderOf(mapping: Mapping, site: number, level: number): { column: number; leg: 'a' | 'b' } {
  return holds(mapping, site, level)[0] ? { column: site, leg: 'a' } : { column: site - 1, leg: 'b' };
}

/** A gate as the slice of a column that holds these sites just before it. */
export const sliceOf = (gate: Tensor, [first, second]: readonly boolean[]): Tensor =>
  gate.as({
    ...(first ? { in0: 'a', out0: 'l' } : { in0: 'l', out0: 'a' }),
    ...(second ? { in1: 'b', out1: 'r' } : { in1: 'r', out1: 'b' }),
  });

/** A block of no slices, whose legs `left` and `right` have one state, times the tensors at its end. */
export function emptyBlock({ symmetry }: Leg, ends: readonly Tensor[]): Tensor {
  return contract(Tensor.identity('left', 'right', Leg.of(symmetry, [NEUTRAL], [1])), ...ends);
}

export const enlarged = (block: Tensor, slice: Tensor): Tensor =>
  fuse(fuse(contract(block, slice), ['right', 'r'], 'right'), ['left', 'l'], 'left');

/** Truncates the cut between two columns. Each has a leg `cut`, to the column on its side, and the kept leg `bond`. */
export interface Projectors {
  readonly ofLeft: Tensor;
  readonly ofRight: Tensor;
}

/** A block between the projectors of the cut before it and of the one after it. */
export function projected(block: Tensor, before: Projectors, after: Projectors): Tensor {
  const half = contract(before.ofRight.as({ cut: 'left' }), block).as({ bond: 'left' });
  return contract(half, after.ofLeft.as({ cut: 'right' })).as({ bond: 'right' });
}
