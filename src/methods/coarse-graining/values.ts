import type { Table, Value } from '../solver';

export const scalarValue = (re: number): Value => ({ dims: [], re });

/** Nested lists of these lengths, from entries numbered with the last axis running fastest. */
export function nestedTable(lengths: readonly number[], entry: (at: number) => number, at = 0): Table {
  if (lengths.length === 0) return entry(at);
  return Array.from({ length: lengths[0] }, (_, i) => nestedTable(lengths.slice(1), entry, at * lengths[0] + i));
}
