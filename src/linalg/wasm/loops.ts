import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Address } from './exports';
import { PAGE, wasm } from './web-assembly';

/** The functions of `assembly/loops.ts`. A row has `bytes`, and strides are in bytes too. */
export interface Loops {
  /** Doubles to singles, and to multiples of 2^-40. */
  round(count: number, source: Address, target: Address): void;
  /** c += factor * a, in singles or doubles. */
  // prettier-ignore
  add(isSingle: boolean, rows: number, bytes: number, factor: number, a: Address, aStride: number, c: Address, cStride: number): void;
  clear(rows: number, bytes: number, c: Address, cStride: number): void;
}

let module: object | undefined;

/**
 * An array, and SIMD loops that work in it. It never grows, which would detach its views. Undefined if the system
 * refuses the address space that WebAssembly reserves, as under `ulimit -v`.
 */
export function arrayWithLoops(length: number): { array: Float64Array; loops: Loops } | undefined {
  const pages = Math.ceil((8 * length) / PAGE);
  module ??= new wasm.Module(readFileSync(join(__dirname, 'loops.wasm')));
  try {
    const memory = new wasm.Memory({ initial: pages, maximum: pages });
    return {
      array: new Float64Array(memory.buffer),
      loops: new wasm.Instance<Loops>(module, { env: { memory } }).exports,
    };
  } catch (error) {
    if (error instanceof RangeError) return undefined;
    throw error;
  }
}
