import { singularValues } from '../linalg/svd';
import { unfixedQuantities } from './sector';
import { generatorOf, type Process } from './stochastic';

/** What the moves conserve and the sector leaves free, in words. Each makes the stationary state depend on the start. */
export function freeQuantities(process: Process): string[] {
  const { moves, sites, sector } = process;
  const named = unfixedQuantities(generatorOf(process), sites, sector).map(({ name }) => name);
  const species = sites[0].dim - 1;
  const count = (states: readonly number[], kind: number): number => states.filter((state) => state === kind).length;
  const changes = [{ from: [], to: [] }, ...moves].flatMap(({ from, to }) =>
    Array.from({ length: species }, (_, k) => count(to, k + 1) - count(from, k + 1)),
  );
  const matrix = { rows: moves.length + 1, cols: species, complex: false, data: Float64Array.from(changes) };
  const conserved = species - singularValues(matrix).filter((value) => value > 1e-9).length;
  const keepsAll = named.includes('N') || sector.some(({ quantity }) => quantity.name === 'N');
  return conserved > Number(keepsAll) ? [...named, 'a count of the species'] : named;
}
