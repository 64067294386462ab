import type { Operand, Program } from '../program';
import { type Address, sizeOf } from './exports';
import type { Heap } from './heap';

/**
 * A step as `assembly/steps.ts` reads it: twelve 32-bit words and two doubles. Strides are in bytes.
 *
 *     m  n  k  accumulate | a  stride  b  stride | c  stride  op(a)  op(b) | factor.re  factor.im
 */
const STEP_DOUBLES = 8;

enum Use {
  None,
  Read,
  Written,
}

/** An array outside the heap, and the address of its copy inside. */
export interface Copy {
  readonly array: Float64Array;
  readonly address: Address;
}

/** A program in the heap. */
export interface Loaded {
  readonly table: Address;
  /** The copies that the program writes. */
  readonly outputs: readonly Copy[];
}

/** How the program uses each buffer. Throws if it would overrun one, which in the heap nothing else would notice. */
function survey({ steps }: Program, buffers: readonly Float64Array[], width: number): Use[] {
  const uses = buffers.map(() => Use.None);
  for (const { m, n, k, a, b, c } of steps) {
    if (a) note(uses, buffers, a, m, b ? k : n, width, Use.Read);
    if (b) note(uses, buffers, b, k, n, width, Use.Read);
    note(uses, buffers, c, m, n, width, Use.Written);
  }
  return uses;
}

function note(
  uses: Use[],
  buffers: readonly Float64Array[],
  { buffer, offset, stride, op }: Operand,
  rows: number,
  cols: number,
  width: number,
  use: Use,
): void {
  const end = width * (offset + (op === 'N' ? (rows - 1) * stride + cols : (cols - 1) * stride + rows));
  const length = buffer < buffers.length ? buffers[buffer].length : 0;
  if (end > length) throw new RangeError(`a program needs ${end} doubles in buffer ${buffer}, which has ${length}`);
  if (use > uses[buffer]) uses[buffer] = use;
}

const endOf = (array: Float64Array): number => array.byteOffset + array.byteLength;

/** `array`, widened to cover all of `others` that overlap it, directly or through each other. They share its buffer. */
function hull(array: Float64Array, others: readonly Float64Array[]): Float64Array {
  let start = array.byteOffset;
  let end = endOf(array);
  for (let before = -1; before !== end - start;) {
    before = end - start;
    for (const other of others) {
      if (other.byteOffset >= end || endOf(other) <= start) continue;
      start = Math.min(start, other.byteOffset);
      end = Math.max(end, endOf(other));
    }
  }
  return new Float64Array(array.buffer, start, (end - start) / 8);
}

/**
 * The address of each buffer in use. Those outside the heap are copied in. Buffers that overlap a written one share
 * its copy, so that they see its changes and copying back loses none.
 */
function place(heap: Heap, buffers: readonly Float64Array[], uses: readonly Use[], outputs: Copy[]): Address[] {
  const stores = buffers.map((array, i) => (uses[i] === Use.None ? null : array.buffer));
  const addresses = stores.map((store, i) => (store && heap.holds(store) ? buffers[i].byteOffset : 0));
  for (let i = 0; i < buffers.length; i++) {
    if (uses[i] !== Use.Written || addresses[i] !== 0) continue;
    const store = stores[i];
    const alone = stores.indexOf(store) === stores.lastIndexOf(store);
    const array = alone
      ? buffers[i]
      : hull(
          buffers[i],
          buffers.filter((_, j) => stores[j] === store),
        );
    const address = heap.copyIn(array);
    outputs.push({ array, address });
    addresses[i] = address;
    if (alone) continue;
    for (let j = 0; j < buffers.length; j++) {
      const shift = buffers[j].byteOffset - array.byteOffset;
      if (stores[j] === store && shift >= 0 && shift < array.byteLength) addresses[j] = address + shift;
    }
  }
  for (let i = 0; i < buffers.length; i++) {
    if (uses[i] === Use.Read && addresses[i] === 0) {
      addresses[i] = addresses[buffers.indexOf(buffers[i])] || heap.copyIn(buffers[i]);
    }
  }
  return addresses;
}

const opCode = ({ op }: Operand): number => (op === 'N' ? 0 : op === 'T' ? 1 : 2);

/** Writing a step costs no more than copying it from a cache would, so tables are not kept between calls. */
function encode(heap: Heap, { steps }: Program, addresses: readonly Address[], size: number): Address {
  const table = heap.allocate(STEP_DOUBLES * steps.length);
  const { words, doubles } = heap;
  let slot = table >>> 3;
  for (const { m, n, k, a, b, c, factor, accumulate } of steps) {
    const at = 2 * slot;
    words[at] = m;
    words[at + 1] = n;
    words[at + 2] = k;
    words[at + 3] = accumulate ? 1 : 0;
    words[at + 4] = a ? addresses[a.buffer] + a.offset * size : 0;
    words[at + 5] = a ? a.stride * size : 0;
    words[at + 6] = b ? addresses[b.buffer] + b.offset * size : 0;
    words[at + 7] = b ? b.stride * size : 0;
    words[at + 8] = addresses[c.buffer] + c.offset * size;
    words[at + 9] = c.stride * size;
    words[at + 10] = a ? opCode(a) : 0;
    words[at + 11] = b ? opCode(b) : 0;
    doubles[slot + 6] = factor.re;
    doubles[slot + 7] = factor.im;
    slot += STEP_DOUBLES;
  }
  return table;
}

/** Allocates the program's table of steps, and copies of the buffers that are not in the heap yet. */
export function load(heap: Heap, program: Program, buffers: readonly Float64Array[], complex: boolean): Loaded {
  const size = sizeOf(complex);
  const outputs: Copy[] = [];
  const addresses = place(heap, buffers, survey(program, buffers, size / 8), outputs);
  return { table: encode(heap, program, addresses, size), outputs };
}
