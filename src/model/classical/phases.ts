// The symmetries of a classical model on a square lattice, and the pattern that it is likely to order in.
import type { ClassicalModel, Marginals, SpinModel } from './model';

/** Energies that differ by this share of their size differ by rounding. */
const SAME = 1e-12;

/** The renumberings of the states, among a cyclic shift and a reversal, that change no energy. */
export function symmetriesOf(model: ClassicalModel): number[][] {
  if (model.kind !== 'spins') return [];
  const states = [...model.values.keys()];
  const q = states.length;
  const keeps = (tables: readonly Float64Array[], moved: (at: number) => number): boolean =>
    tables.every((table) =>
      table.every((energy, at) => Math.abs(energy - table[moved(at)]) <= SAME * Math.abs(energy)),
    );
  return [states.map((s) => (s + 1) % q), states.toReversed()].filter(
    (image) =>
      keeps(model.siteEnergies, (s) => image[s]) &&
      keeps(model.bondEnergies, (at) => image[Math.floor(at / q)] * q + image[at % q]),
  );
}

/** Averaged over all the phases that symmetry makes of one. */
export function symmetrised({ site, bond }: Marginals, symmetries: readonly number[][]): Marginals {
  const averaged = (table: Float64Array, moved: (at: number) => number): Float64Array =>
    table.map((first, at) => {
      let [sum, count] = [first, 1];
      for (let other = moved(at); other !== at; other = moved(other)) [sum, count] = [sum + table[other], count + 1];
      return sum / count;
    });
  for (const image of symmetries) {
    const q = image.length;
    site = site.map((table) => averaged(table, (s) => image[s]));
    bond = bond.map((table) => averaged(table, (at) => image[Math.floor(at / q)] * q + image[at % q]));
  }
  return { site, bond };
}

/** Two states that alternate along the axes with a period of 2; the state at (0, 0) is the first. */
export interface Pattern {
  readonly states: readonly [number, number];
  readonly periods: readonly [number, number];
}

export const stateIn = ({ states, periods }: Pattern, [x, y]: readonly number[]): number =>
  states[(x * (periods[0] - 1) + y * (periods[1] - 1)) & 1];

/** The lowest of the uniform, chequered and striped patterns. Of equals, the one that a small positive field picks. */
export function groundPattern({ cell, bonds, order, siteEnergies, bondEnergies }: SpinModel): Pattern {
  const states = [...order.keys()];
  const q = states.length;
  const total = (tables: readonly Float64Array[], at: number): number => tables.reduce((sum, one) => sum + one[at], 0);
  const site = states.map((s) => total(siteEnergies, s) / cell.count);
  const bond = [0, 1].map((axis) => {
    const tables = bondEnergies.filter((_, k) => bonds[k].dir === axis);
    return Array.from({ length: q * q }, (_, at) => total(tables, at) / cell.count);
  });
  const tie = SAME * Math.max(...[site, ...bond].flat().map(Math.abs));
  let best = { energy: Infinity, order: 0, states: [0, 0] as const, periods: [1, 1] as const } as Pattern & {
    energy: number;
    order: number;
  };
  for (const periods of [
    [1, 1],
    [2, 2],
    [2, 1],
    [1, 2],
  ] as const) {
    for (const [a, b] of states.flatMap((s) =>
      periods[0] * periods[1] === 1 ? [[s, s]] : states.map((t) => [s, t]),
    )) {
      const across = (table: number[], axis: number): number =>
        periods[axis] === 2 ? table[a * q + b] + table[b * q + a] : table[a * q + a] + table[b * q + b];
      const energy = site[a] + site[b] + across(bond[0], 0) + across(bond[1], 1);
      const sum = order[a] + order[b];
      if (energy < best.energy - tie || (energy <= best.energy + tie && sum > best.order + SAME))
        best = { energy, order: sum, states: [a, b], periods };
    }
  }
  return best;
}
