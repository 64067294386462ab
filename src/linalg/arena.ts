// Memory for the tensors that one step of a sweep makes and drops. Left to the garbage collector, each costs page
// faults, and every 64 MB of them a full collection.
import { Pool } from './pool';
import { cleared, copyInto, team } from './team';

/** The tests set this, so that a tensor which outlives its arena cannot go unnoticed. */
const IS_CHECKED = process.env.TN_CHECK_ARENA !== undefined;

let current: Pool | undefined;

function using<T>(pool: Pool | undefined, work: () => T): T {
  const outer = current;
  current = pool;
  try {
    return work();
  } finally {
    current = outer;
  }
}

/** The data of a new matrix or tensor, all 0. */
export const doubles = (length: number): Float64Array =>
  current ? cleared(current.take(length)) : new Float64Array(length);

/** As `doubles`, filled from an array. */
export const copyOf = (data: Float64Array): Float64Array =>
  current || team.count > 1
    ? copyInto(current?.take(data.length) ?? new Float64Array(data.length), data)
    : data.slice();

/** What `work` makes outlives the arena in use. It must copy what it keeps of its inputs. */
export const lasting = <T>(work: () => T): T => using(undefined, work);

const arena = new Pool();

/** The matrices and tensors that `work` makes are overwritten once it has ended, unless they are `lasting`. */
export function inArena<T>(work: () => T): T {
  const mark = arena.mark();
  try {
    return using(arena, work);
  } finally {
    if (IS_CHECKED) arena.fill(NaN, mark);
    arena.reset(mark);
  }
}
