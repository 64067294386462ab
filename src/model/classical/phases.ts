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

/** For one site of each of its two states. */
interface Candidate extends Pattern {
  readonly energy: number;
  readonly onSites: number;
  /** Whether every change of one spin costs energy. */
  readonly isStable: boolean;
}

const PERIODS = [
  [1, 1],
  [2, 2],
  [2, 1],
  [1, 2],
] as const;

/** The uniform, chequered and striped patterns in the mean couplings, and the energy within which two are level. */
function candidatesOf({ cell, bonds, order, siteEnergies, bondEnergies }: SpinModel): {
  all: Candidate[];
  tie: number;
} {
  const states = [...order.keys()];
  const q = states.length;
  const total = (tables: readonly Float64Array[], at: number): number => tables.reduce((sum, one) => sum + one[at], 0);
  const site = states.map((s) => total(siteEnergies, s) / cell.count);
  const bond = [0, 1].map((axis) => {
    const tables = bondEnergies.filter((_, k) => bonds[k].dir === axis);
    return Array.from({ length: q * q }, (_, at) => total(tables, at) / cell.count);
  });
  const tie = SAME * Math.max(...[site, ...bond].flat().map(Math.abs));
  const all = PERIODS.flatMap((periods) => {
    /** Of the four bonds of a spin `s`, in a place where the pattern has `own`. */
    const around = (s: number, own: number, other: number): number =>
      bond.reduce((sum, table, axis) => {
        const next = periods[axis] === 2 ? other : own;
        return sum + table[s * q + next] + table[next * q + s];
      }, 0);
    const holds = (own: number, other: number): boolean =>
      states.every((s) => s === own || site[s] + around(s, own, other) > site[own] + around(own, own, other) + tie);
    const pairs = states.flatMap((s) => (periods === PERIODS[0] ? [[s, s]] : states.map((t) => [s, t])));
    return pairs.map(([a, b]): Candidate => {
      const onSites = site[a] + site[b];
      const energy = onSites + (around(a, a, b) + around(b, b, a)) / 2;
      return { states: [a, b], periods, energy, onSites, isStable: holds(a, b) && holds(b, a) };
    });
  });
  return { all, tie };
}

function lowestOf(all: readonly Candidate[], tie: number, { order }: SpinModel): Candidate {
  const orderOf = ({ states: [a, b] }: Pattern): number => order[a] + order[b];
  return all.reduce((best, one) =>
    one.energy < best.energy - tie || (one.energy <= best.energy + tie && orderOf(one) > orderOf(best) + SAME)
      ? one
      : best,
  );
}

/** The lowest of the uniform, chequered and striped patterns. Of equals, the one that a small positive field picks. */
export function groundPattern(model: SpinModel): Pattern {
  const { all, tie } = candidatesOf(model);
  return lowestOf(all, tie, model);
}

/** The next stable patterns that are not its like, lowest first. Entropy may favour the phase of one of them. */
export function rivalPatterns(model: SpinModel, most: number): Pattern[] {
  const { all, tie } = candidatesOf(model);
  const found = [lowestOf(all, tie, model)];
  const isNew = (one: Candidate): boolean =>
    found.every(({ energy, onSites }) => Math.hypot(one.energy - energy, one.onSites - onSites) > tie);
  for (let left = all.filter((one) => one.isStable && isNew(one)); left.length > 0; left = left.filter(isNew))
    if (found.push(lowestOf(left, tie, model)) > most) break;
  return found.slice(1);
}
