import assert from 'node:assert/strict';
import { Random } from '../../src/linalg/random';
import { leadingByCholesky } from '../../src/tensor/low-rank';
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
      it(`loses nearly the least weight, and says how much (${field}, chi ${limit.chi}, cutoff ${limit.cutoff})`, () => {
        const blocks = spectra.map((weights) => withEigenvalues(new Random(field), field === 'complex', weights));
        const { rows, selection } = leadingByCholesky(blocks, limit)!;
        const kept = blocks.map((block, i) => {
          const count = selection.counts[i];
          if (count === 0) return 0;
          const own = {
            ...rows[i],
            rows: count,
            data: rows[i].data.slice((-count * rows[i].data.length) / rows[i].rows),
          };
          assertOrthonormalColumns(adjoint(own), `block ${i}`);
          const { data } = product(product(own, block), adjoint(own));
          return sum(listOf(count, (k) => data[(k * (count + 1) * data.length) / count ** 2]));
        });
        const [lost, least] = [1 - sum(kept) / sum(all), sum(all.slice(sum(selection.counts))) / sum(all)];
        assert.ok(sum(selection.counts) <= limit.chi);
        assert.ok(lost <= Math.max(1.05 * least, limit.cutoff) + 3e-15, `${lost} against ${least}`);
        assert.ok(Math.abs(selection.discardedWeight - lost) <= 0.1 * lost + 3e-15);
      });
    }
  }
});
