import assert from 'node:assert/strict';
import { fasterOf, kernels, useKernels, withWorkspace } from '../../src/linalg/backend';
import { type Kernels, NotConverged } from '../../src/linalg/kernels';
import { Lanczos } from '../../src/linalg/lanczos';
import { candidateLibraries } from '../../src/linalg/native/locate';
import { Random } from '../../src/linalg/random';
import { svd } from '../../src/linalg/svd';
import { onEachBackend } from '../support/backends';
import { assertClose } from '../support/run';

onEachBackend('Lanczos', () => {
  it('restarts its way to the lowest level of a particle in a box', () => {
    const n = 200;
    const apply = (x: Float64Array, y: Float64Array) =>
      y.forEach((_, i) => (y[i] = 2 * x[i] - (x[i - 1] ?? 0) - (x[i + 1] ?? 0)));
    withWorkspace((workspace) => {
      const start = new Random(0).fill(new Float64Array(n));
      const lanczos = new Lanczos({ length: n, complex: false, apply }, start, workspace, {
        capacity: 12,
        restarts: true,
      });
      while (lanczos.residual > 1e-11) lanczos.step();
      assertClose(lanczos.value, 2 - 2 * Math.cos(Math.PI / (n + 1)), 1e-13);
      const mode = Array.from(
        { length: n },
        (_, i) => Math.sqrt(2 / (n + 1)) * Math.sin((Math.PI * (i + 1)) / (n + 1)),
      );
      assertClose([...lanczos.vector()].map(Math.abs), mode, 1e-7);
    });
  });
});

onEachBackend('an SVD that fails', (get) => {
  const failures = {
    'by running out of iterations': () => {
      throw new NotConverged();
    },
    'by answering NaN': (real: ReturnType<Kernels['svd']>) => ({ ...real, s: real.s.fill(NaN) }),
  };
  for (const [how, fail] of Object.entries(failures)) {
    it(`${how} falls back to the sturdy one`, () => {
      const real = get();
      const failing = (...[a, algorithm]: Parameters<Kernels['svd']>) =>
        algorithm === 'fast' ? fail(real.svd(a, algorithm)) : real.svd(a, algorithm);
      useKernels(Object.assign(Object.create(real), { svd: failing }));
      try {
        assertClose(
          [...svd({ rows: 2, cols: 2, complex: false, data: Float64Array.of(3, 0, 4, 5) }).s],
          [45 ** 0.5, 5 ** 0.5],
          1e-14,
        );
      } finally {
        useKernels(real);
      }
    });
  }
});

describe('choosing a back end', () => {
  it('auto passes over the one that takes longer', () => {
    const real = kernels();
    const wait = () => void Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 50);
    const slow = {
      ...real,
      workspace: () => ({ take: (n: number) => new Float64Array(n), bind: () => wait, release() {} }),
    };
    assert.equal(fasterOf(slow, real), real);
    assert.equal(fasterOf(real, slow), real);
  });

  it('TN_BLAS replaces the search for a library', () => {
    assert.deepEqual([...candidateLibraries({ TN_BLAS: 'mine.so' })], ['mine.so']);
  });
});

describe('random numbers', () => {
  it('have the moments of their distributions, and differ between streams', () => {
    const [a, b] = [new Random(0, 0, 'x'), new Random(0, 1, 'x')];
    const mean = (draw: () => number) => Array.from({ length: 1e5 }, draw).reduce((x, y) => x + y) / 1e5;
    assertClose(
      [mean(() => a.uniform()), mean(() => a.normal() ** 2), mean(() => a.normal() * b.normal())],
      [0.5, 1, 0],
      0.02,
    );
  });
});
