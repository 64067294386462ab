import assert from 'node:assert/strict';
import { kernels } from '../../src/linalg/backend';
import { Random } from '../../src/linalg/random';
import { leadingByCholesky, nearlyLeading } from '../../src/tensor/low-rank';
import { adjoint, assertOrthonormalColumns, listOf, product, withEigenvalues } from '../linalg/wasm-reference';
import { onEachBackend } from '../support/backends';

const sum = (weights: number[]) => weights.reduce((a, b) => a + b, 0);

onEachBackend('truncation through a Cholesky factor', () => {
  const spectra = [
    listOf(90, (i) => 0.5 ** i / 4),
    listOf(70, (i) => 0.1 ** (1 + (i >> 1))),
    listOf(30, () => 0),
    [0.2, 1e-3],
  ];
  const all = spectra.flat().sort((a, b) => b - a);

  for (const field of ['real', 'complex']) {
    for (const limit of [
      { chi: 20, cutoff: 1e-14 },
      { chi: 500, cutoff: 1e-8 },
      { chi: 500, cutoff: 1e-15 },
    ]) {
      for (const [name, truncate, excess] of [
        ['eigenvectors', leadingByCholesky, 1.05],
        ['no eigenproblem', nearlyLeading, 1.5],
      ] as const) {
        it(`loses nearly the least weight, and says how much (${name}, ${field}, chi ${limit.chi}, cutoff ${limit.cutoff})`, () => {
          const blocks = spectra.map((weights) => withEigenvalues(new Random(field), field === 'complex', weights));
          const { states, selection } = truncate(blocks, limit)!;
          const kept = states.map(({ rows, picks, values }, i) => {
            assert.equal(picks.length, selection.counts[i]);
            if (picks.length === 0) return 0;
            const length = rows.data.length / rows.rows;
            const data = Float64Array.from(
              picks.flatMap((row) => [...rows.data.subarray(row * length, (row + 1) * length)]),
            );
            const own = { ...rows, rows: picks.length, data };
            assertOrthonormalColumns(adjoint(own), `block ${i}`);
            const weights = kernels()
              .eigenvalues(product(product(own, blocks[i]), adjoint(own)))
              .reverse();
            const slack = 0.05 * Math.max(selection.discardedWeight, limit.cutoff) + 3e-15;
            weights.forEach((weight, k) => assert.ok(Math.abs(values[k] ** 2 - weight) <= slack, `value ${k}`));
            return sum([...weights]);
          });
          const [lost, least] = [1 - sum(kept) / sum(all), sum(all.slice(sum(selection.counts))) / sum(all)];
          assert.ok(sum(selection.counts) <= limit.chi);
          assert.ok(lost <= Math.max(excess * least, limit.cutoff) + 3e-15, `${lost} against ${least}`);
          assert.ok(Math.abs(selection.discardedWeight - lost) <= 0.1 * lost + 3e-15);
        });
      }
    }
  }
});
