import assert from 'node:assert/strict';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onEachBackend } from '../../support/backends';
import { assertClose, solve } from '../../support/run';

const network = (tensors: string[], method = 'contract') =>
  `network:\n${tensors.map((tensor, n) => `  T${n}: {${tensor}}\n`).join('')}method: ${method}`;

onEachBackend('contract', () => {
  it('keeps a leg of three tensors open if asked, and sums it otherwise', () => {
    const tensors = ['legs: [a], data: [1, 2]', 'legs: [a, b], data: [[1, 1], [3, 4]]', 'legs: [a], data: [5, I]'];
    assertClose(solve(network(tensors)).values.result, { re: [5, 5], im: [6, 8] }, 1e-14);
    assertClose(
      solve(network(tensors, '{kind: contract, output: a}')).values.result,
      { re: [10, 0], im: [0, 14] },
      1e-14,
    );
  });

  it('takes traces and outer products', () => {
    const tensors = ['legs: [a, a], data: [[1, 2], [3, 4]]', 'legs: {b: 2}, entries: b + 1', 'legs: [], data: 3'];
    assertClose(solve(network(tensors)).values.result, [15, 30], 1e-14);
  });

  it('finds the cheapest order of a chain of matrices', () => {
    const dims = [30, 35, 15, 5, 10, 20, 25];
    const { values } = solve(
      network(dims.slice(1).map((dim, n) => `legs: {i${n}: ${dims[n]}, i${n + 1}: ${dim}}, entries: 1`)),
    );
    assert.equal(values.flops, 2 * 15125);
    assertClose(values.result, 35 * 15 * 5 * 10 * 20, 1e-9);
  });

  it('counts the independent sets of an 8x8 grid with small intermediates', () => {
    const sites = [...Array(64).keys()];
    const edges = sites.flatMap((i) => [...(i % 8 < 7 ? [[i, i + 1]] : []), ...(i < 56 ? [[i, i + 8]] : [])]);
    const { values, events } = solve(network(edges.map(([i, j]) => `legs: [v${i}, v${j}], data: [[1, 1], [1, 0]]`)));
    assert.equal(values.result, 660647962955);
    assert.ok((values.largest as number) <= 2 ** 12);
    const { diagram } = events.findLast((event) => event.type === 'network')!;
    assert.equal(diagram.shape === 'graph' && diagram.order.length, edges.length - 1);
  });

  it('gives the logarithm of a result that overflows, and says so', () => {
    const { values, warnings } = solve(network(Array<string>(4).fill('legs: [a], data: [1e200, 0]')));
    assertClose(values.log_norm, 800 * Math.LN10, 1e-10);
    assert.deepEqual([values.result, warnings[0].code], [null, 'out-of-range']);
  });

  it('reads .npy files in either order of axes', () => {
    const folder = mkdtempSync(join(tmpdir(), 'tn-npy-'));
    const read = (fortran: string) => {
      const header = `{'descr': '<i4', 'fortran_order': ${fortran}, 'shape': (2, 3), }\n`;
      const entries = Buffer.from(Int32Array.of(1, 2, 3, 4, 5, 6).buffer);
      writeFileSync(
        join(folder, 'a.npy'),
        Buffer.concat([
          Buffer.from(`\x93NUMPY\x01\x00${String.fromCharCode(header.length)}\x00${header}`, 'latin1'),
          entries,
        ]),
      );
      return solve(network(['legs: [a, b], file: a.npy']), [], join(folder, 'test.tn')).values.result;
    };
    try {
      assert.deepEqual(read('False'), [
        [1, 2, 3],
        [4, 5, 6],
      ]);
      assert.deepEqual(read('True'), [
        [1, 3, 5],
        [2, 4, 6],
      ]);
    } finally {
      rmSync(folder, { recursive: true });
    }
  });
});

describe('tucker', () => {
  it('orders the five truncations of a random tensor as the paper does', () => {
    const { values } = solve(
      network(['legs: {a: 10, b: 10, c: 10, d: 10}, entries: "normal(0, 1)"'], '{kind: tucker, ranks: 4}'),
    );
    const errors = ['hooi', 'iterative_superq', 'hosvd', 'superq', 'xie'].map(
      (name) => values[`error_${name}`] as number,
    );
    assert.deepEqual(
      errors,
      errors.toSorted((a, b) => a - b),
    );
  });

  it('loses the smallest singular value of a complex matrix, and leaves out shared frames that cannot be', () => {
    const { values } = solve(network(['legs: [a, b], data: [[0, 4*I, 0], [3, 0, 0]]'], '{kind: tucker, ranks: 1}'));
    assertClose(values, { error_hosvd: 0.6, error_hooi: 0.6 }, 1e-12);
  });
});
