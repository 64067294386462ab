import { largestIn } from '../methods/estimates/bars';
import type { StoredState, Table } from '../methods/solver';
import type { Mps } from '../networks/mps';
import { partsOf, type Result, type ResultValue } from './result';

const largestOf = (value: ResultValue | undefined): number => {
  const nested = (table: unknown): Table => (Array.isArray(table) ? table.map(nested) : Number(table));
  return largestIn(nested(partsOf(value ?? 0)[0]));
};

/** The error of the entropy stands for that of any local mean, since every method gives it. */
export const asStart = (state: Mps, { status, values, errors }: Result): StoredState => ({
  state,
  isConverged: status !== 'unconverged',
  weight: largestOf(values.discarded_weight),
  blur: largestOf(errors?.entropy),
});
