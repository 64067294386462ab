/** A byte offset into the module's memory. */
export type Address = number;

/** Bytes in one entry. */
export const sizeOf = (complex: boolean): 8 | 16 => (complex ? 16 : 8);

/** The functions of `assembly/index.ts`, which documents them. Flags and truth values cross as 0 and 1. */
export interface Exports {
  firstFree(): Address;
  scratchFrom(address: Address): void;
  runSteps(table: Address, count: number, bases: Address, size: number): void;
  surveySteps(table: Address, count: number, read: Address, written: Address, buffers: number): void;
  dotReal(bytes: number, x: Address, y: Address): number;
  axpyReal(bytes: number, factor: number, x: Address, y: Address): void;
  scaleReal(bytes: number, factor: number, x: Address, y: Address): void;
  qr(rows: number, cols: number, a: Address, q: Address, r: Address, size: number): void;
  svd(
    rows: number,
    cols: number,
    a: Address,
    values: Address,
    u: Address,
    vh: Address,
    sturdy: number,
    size: number,
  ): number;
  eigh(n: number, a: Address, values: Address, withVectors: number, size: number): number;
  gramFactor(rows: number, cols: number, a: Address, c: Address, size: number): number;
  eig(n: number, a: Address, values: Address): number;
  solve(n: number, cols: number, a: Address, b: Address, size: number): number;
}
