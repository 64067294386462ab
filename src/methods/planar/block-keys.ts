import { integer, key, type Settings } from '../../language/fields';
import type { Objection } from '../../language/method';

export const BLOCK_PAPER =
  'Guo, Poletti and Arad, "Block belief propagation algorithm for two-dimensional tensor networks"';

export const BLOCK_KEYS = {
  block: key(integer({ min: 1, max: 256 }), "A block's side; 1 is plain belief propagation.", '4'),
  center: key(
    integer({ min: 1, max: 256 }),
    "The side of a block's middle, where it is measured or updated. By default 2, or for a finite peps the whole block.",
  ),
};

type Blocks = Settings<typeof BLOCK_KEYS>;

export const centerOf = ({ block, center }: Blocks): number => center ?? Math.min(block, 2);

export function badCenter({ block, center = 1 }: Blocks): Objection | undefined {
  return center > block
    ? { key: 'center', message: `a center of ${center} does not fit in a block of ${block}` }
    : undefined;
}
