/** Moving matrices about. A stride is the bytes from one stored vector to the next. */
import { COMPLEX, conjugate, get, put, read, REAL, real } from './scalar';
import { allocate, mark, scratchFrom } from './stack';
import { clear, copy } from './vector';

/** Rows read side by side in a transposition: enough to fill whole cache lines of the target. */
const BAND: usize = 8;

/** `source` is rows x cols and `target` is cols x rows, both without gaps. */
export function transpose(rows: usize, cols: usize, source: usize, target: usize, size: usize): void {
  for (let first: usize = 0; first < rows; first += BAND) {
    const count = min(BAND, rows - first);
    for (let j: usize = 0; j < cols; j++) {
      copyStrided(
        count,
        source + (first * cols + j) * size,
        cols * size,
        target + (j * rows + first) * size,
        size,
        size,
      );
    }
  }
}

export function copyStrided(
  count: usize,
  source: usize,
  sourceStep: usize,
  target: usize,
  targetStep: usize,
  size: usize,
): void {
  for (; count > 0; count--, source += sourceStep, target += targetStep) put(target, get(source, size), size);
}

export function conjugateAll(bytes: usize, x: usize, size: usize): void {
  if (size == REAL) return;
  for (const end = x + bytes; x < end; x += COMPLEX) v128.store(x, conjugate(v128.load(x)));
}

/** The first `count` unit vectors of `length` entries. */
export function setIdentity(count: usize, length: usize, target: usize, size: usize): void {
  clear(count * length * size, target);
  for (let i: usize = 0; i < count; i++) put(target + i * (length + 1) * size, real(1), size);
}

/** Zeroes the entries after entry i of each vector i. */
export function keepTriangle(count: usize, length: usize, vectors: usize, size: usize): void {
  for (let i: usize = 0; i < count && i < length; i++) {
    clear((length - i - 1) * size, vectors + (i * length + i + 1) * size);
  }
}

/** Copies `count` doubles into entries of either size. */
export function widen(count: usize, source: usize, target: usize, size: usize): void {
  if (size == REAL) copy(count * REAL, source, target);
  else for (let i: usize = 0; i < count; i++) v128.store(target + i * COMPLEX, real(read(source, i)));
}

export const INDEX: usize = 4;

export function readIndex(array: usize, i: usize): usize {
  return load<usize>(array + i * INDEX);
}

export function writeIndex(array: usize, i: usize, value: usize): void {
  store<usize>(array + i * INDEX, value);
}

/** Allocates the indices of `count` doubles, lowest value first. A merge sort. */
export function ascendingOrder(count: usize, values: usize): usize {
  let order = allocate(count * INDEX),
    merged = allocate(count * INDEX);
  for (let i: usize = 0; i < count; i++) writeIndex(order, i, i);
  for (let run: usize = 1; run < count; run *= 2) {
    for (let start: usize = 0; start < count; start += 2 * run) {
      const middle = min(start + run, count),
        end = min(middle + run, count);
      for (let out = start, i = start, j = middle; out < end; out++) {
        const first =
          j == end || (i < middle && read(values, readIndex(order, i)) <= read(values, readIndex(order, j)));
        writeIndex(merged, out, readIndex(order, first ? i++ : j++));
      }
    }
    const spare = order;
    order = merged;
    merged = spare;
  }
  return order;
}

/** Allocates the indices of `count` doubles, largest value first. */
export function descendingOrder(count: usize, values: usize): usize {
  const order = ascendingOrder(count, values);
  for (let i: usize = 0; i < count / 2; i++) {
    const kept = readIndex(order, i);
    writeIndex(order, i, readIndex(order, count - 1 - i));
    writeIndex(order, count - 1 - i, kept);
  }
  return order;
}

/** Item i becomes what item order[i] was. Each item has `bytes` bytes. */
export function reorder(count: usize, order: usize, items: usize, bytes: usize): void {
  const base = mark();
  const old = allocate(count * bytes);
  copy(count * bytes, items, old);
  for (let i: usize = 0; i < count; i++) copy(bytes, old + readIndex(order, i) * bytes, items + i * bytes);
  scratchFrom(base);
}
