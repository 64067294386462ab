/** Scratch memory. The host owns everything below the address that it gives to `scratchFrom` before each call. */

/** Grows the memory to at least `end` bytes, or throws. */
declare function grow(end: f64): void;

let top: usize = 0;

export function scratchFrom(address: usize): void {
  top = address;
}

export function mark(): usize {
  return top;
}

/** Arbitrary content, aligned to a cache line. */
export function allocate(bytes: usize): usize {
  const start = top;
  const end = (u64(start) + u64(bytes) + 63) & ~63;
  if (end > u64(memory.size()) << 16) grow(f64(end));
  top = usize(end);
  return start;
}
