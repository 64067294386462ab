import { contract } from '../../tensor/contract';
import type { Tensor } from '../../tensor/tensor';

/**
 * All but one or two sites in a row. The tensors above and below have the legs `prev`, `leg` and `next`.
 *
 *     ┌─ top ─── above ─ above ─┐
 *   left ─ middle ─┼───────┼── right
 *     └─ bottom ─ below ─ below ┘
 */
export interface Surround {
  readonly left: Tensor;
  readonly above: readonly Tensor[];
  readonly below: readonly Tensor[];
  readonly right: Tensor;
}

const namesFor = (near: string, far: string, behind: string, ahead: string): Record<string, string>[] => [
  { [near]: 'top', leg: 'up', [far]: 'new top' },
  { [behind]: 'middle', [ahead]: 'new middle' },
  { [near]: 'bottom', leg: 'down', [far]: 'new bottom' },
];

const NAMES = { left: namesFor('prev', 'next', 'left', 'right'), right: namesFor('next', 'prev', 'right', 'left') };
const RENEWED = { 'new top': 'top', 'new middle': 'middle', 'new bottom': 'bottom' };

/** The left or the right end of a row, with one more column. */
export function extended(end: Tensor, which: 'left' | 'right', above: Tensor, site: Tensor, below: Tensor): Tensor {
  const [top, middle, bottom] = NAMES[which];
  return contract(end, above.as(top), site.as(middle), below.as(bottom)).as(RENEWED);
}

/** With these sites in the hole. Any further legs that they have stay open. */
export function filled({ left, above, below, right }: Surround, [first, second]: readonly Tensor[]): Tensor {
  return contract(
    extended(left, 'left', above[0], first, below[0]),
    second ? extended(right, 'right', above[1], second, below[1]) : right,
  );
}
