import { widthOf } from '../matrix';
import type { Program } from '../program';
import { type Address, sizeOf } from './exports';
import type { Heap } from './heap';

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
  run(): void;
  /** The copies that the program writes. */
  readonly outputs: readonly Copy[];
}

/** How the program uses each buffer. Throws if it would overrun one, which in the heap nothing else would notice. */
function survey(heap: Heap, table: Address, steps: number, buffers: readonly Float64Array[], width: number): Use[] {
  const count = buffers.length + 1;
  const extents = heap.allocate(2 * count) / 8;
  const { doubles } = heap;
  doubles.fill(0, extents, extents + 2 * count);
  heap.exports.surveySteps(table, steps, 8 * extents, 8 * (extents + count), buffers.length);
  const uses: Use[] = [];
  for (let i = 0; i < count; i++) {
    const read = width * doubles[extents + i];
    const written = width * doubles[extents + count + i];
    const length = i < buffers.length ? buffers[i].length : 0;
    if (read > length || written > length)
      throw new RangeError(`a program needs ${Math.max(read, written)} doubles in buffer ${i}, which has ${length}`);
    uses.push(written > 0 ? Use.Written : read > 0 ? Use.Read : Use.None);
  }
  return uses;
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
  for (let i = 0; i < buffers.length; i++)
    if (uses[i] === Use.Read && addresses[i] === 0) addresses[i] = heap.copyIn(buffers[i]);
  return addresses;
}

/** Allocates copies of the program's table and buffers, as far as they are not in the heap yet. */
export function load(heap: Heap, program: Program, buffers: readonly Float64Array[], complex: boolean): Loaded {
  const { doubles, length } = program;
  const table = heap.holds(doubles.buffer) ? doubles.byteOffset : heap.copyIn(program.table);
  const outputs: Copy[] = [];
  const addresses = place(heap, buffers, survey(heap, table, length, buffers, widthOf(complex)), outputs);
  const bases = heap.allocate(Math.ceil(addresses.length / 2));
  heap.words.set(addresses, bases / 4);
  return { run: () => heap.enter().runSteps(table, length, bases, sizeOf(complex)), outputs };
}
