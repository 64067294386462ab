// Product states of any local vectors that repeat with a cell, and whose energy no change of one site lowers.
import { kernels } from '../../linalg/backend';
import { type Complex, complex, conjugate, ONE, plus, times, ZERO } from '../../linalg/complex';
import { entry, zeros } from '../../linalg/matrix';
import type { Random } from '../../linalg/random';
import { type Factor, isComplexSum, type Term } from '../../model/operator-sum';
import type { QuantumSystem } from '../../model/system';

export interface MeanField {
  /** For each site, the amplitudes of its states. */
  readonly vectors: readonly (readonly Complex[])[];
  readonly energy: number;
}

/** Enough to tell which minimum a start leads to. A search does the rest. */
const SWEEPS = 8;

/** From random vectors, each site turns to the lowest state in the field of the others. For spins and bosons. */
export function meanField({ sites, hamiltonian }: QuantumSystem, random: Random): MeanField {
  const isComplex = isComplexSum(hamiltonian);
  const vectors = sites.map(({ dim }) => {
    const drawn = random.fill(new Float64Array(dim));
    return Array.from(drawn, (x) => complex(x / Math.hypot(...drawn)));
  });
  const meanOf = ({ site, operator }: Factor): Complex => {
    const vector = vectors[site % sites.length];
    return operator.entries.reduce(
      (sum, { to, from, value }) => plus(sum, times(conjugate(vector[to]), times(value, vector[from]))),
      ZERO,
    );
  };
  const without = ({ coefficient, factors }: Term, spared?: Factor): Complex =>
    factors.reduce((product, factor) => times(product, factor === spared ? ONE : meanOf(factor)), coefficient);
  const touching = sites.map((_, site) =>
    hamiltonian.flatMap((term) =>
      term.factors.filter((factor) => factor.site % sites.length === site).map((factor) => ({ term, factor })),
    ),
  );

  for (let sweep = 0; sweep < SWEEPS; sweep++) {
    sites.forEach(({ dim }, site) => {
      const field = zeros(dim, dim, isComplex);
      for (const { term, factor } of touching[site]) {
        const weight = without(term, factor);
        for (const { to, from, value } of factor.operator.entries) {
          const [{ re, im }, at] = [times(weight, value), to * dim + from];
          field.data[isComplex ? 2 * at : at] += re;
          if (isComplex) field.data[2 * at + 1] += im;
        }
      }
      const lowest = kernels().eigh(field).vectors;
      vectors[site] = vectors[site].map((_, state) => entry(lowest, state, 0));
    });
  }
  return { vectors, energy: hamiltonian.reduce((sum, term) => sum + without(term).re, 0) };
}
