import assert from 'node:assert/strict';
import { join } from 'node:path';
import { setTimeout as pause } from 'node:timers/promises';
import { kernels, useKernels } from '../../src/linalg/backend';
import type { Kernels } from '../../src/linalg/kernels';
import { findNativeKernels, type NativeKernels } from '../../src/linalg/native';
import { Random } from '../../src/linalg/random';
import { svds } from '../../src/linalg/svd';
import { cleared, copyInto } from '../../src/linalg/team';
import { solve } from '../support/run';
import { needs } from '../support/tools';
import { randomProgram } from './programs';
import {
  adjoint,
  assertOrthonormalColumns,
  product,
  assertClose,
  interpret,
  listOf,
  ROUNDING,
  withEigenvalues,
} from './wasm-reference';

describe('three threads of the native back end', () => {
  let native: NativeKernels;
  let previous: Kernels | undefined;
  before(async function () {
    const found = findNativeKernels();
    needs(this, !found.kernels && found.reason);
    [native, previous] = [found.kernels!, kernels()];
    useKernels(native);
    native.setThreads(3, join(__dirname, '../../dist/thread.js'));
    // They start with their first work, which this thread would finish alone.
    const { program, buffers } = randomProgram(new Random('start'), 100, 7, false);
    native.execute(program, buffers, false);
    await pause(500);
  });
  after(() => {
    native?.setThreads(1);
    if (previous) useKernels(previous);
  });

  for (const field of ['real', 'complex']) {
    it(`run the tasks of a ${field} program, each with scratch memory of its own`, () => {
      for (let seed = 0; seed < 5; seed++) {
        const { program, buffers } = randomProgram(new Random(field, `${seed}`), 100, 7, field === 'complex');
        const expected = buffers.map((buffer) => buffer.slice());
        interpret(program, expected, field === 'complex');
        native.execute(program, buffers, field === 'complex');
        assertClose(buffers[2], expected[2], 9 * ROUNDING, `seed ${seed}`);
      }
    });

    it(`find the spectra of several ${field} matrices`, () => {
      const spectra = [1, 60, 5, 90, 70].map((n) => listOf(n, (i) => i / n));
      const matrices = spectra.map((values) => withEigenvalues(new Random(field), field === 'complex', values));
      native.eigenrows(matrices).forEach(({ values }, i) => assertClose(values, spectra[i], 1e-13, `matrix ${i}`));
    });

    it(`find the QR and the SVD of several ${field} matrices`, () => {
      const spectra = [1, 60, 5, 120, 70].map((n) => listOf(n, (i) => 0.98 ** i));
      const matrices = spectra.map((values) => withEigenvalues(new Random(field), field === 'complex', values));
      native.qrs(matrices).forEach(({ q, r }, i) => {
        assertOrthonormalColumns(q, `matrix ${i}`);
        assertClose(product(q, r).data, matrices[i].data, ROUNDING, `matrix ${i}`);
      });
      svds(matrices).forEach(({ s }, i) => assertClose(s, spectra[i], 1e-13, `matrix ${i}`));
    });

    it(`factorise several ${field} matrices`, () => {
      const spectra = [1, 60, 5, 120, 70].map((n) => listOf(n, (i) => 0.98 ** i));
      const matrices = spectra.map((values) => withEigenvalues(new Random(field), field === 'complex', values));
      native.lq(matrices).forEach(({ l, q }, i) => {
        assertOrthonormalColumns(adjoint(q), `matrix ${i}`);
        assertClose(product(l, q).data, matrices[i].data, ROUNDING, `matrix ${i}`);
      });
      native.gramFactors(matrices).forEach((c, i) => {
        const { data } = product(matrices[i], adjoint(matrices[i]));
        assertClose(product(adjoint(c), c).data, data, ROUNDING, `matrix ${i}`);
      });
    });
  }

  it('share a long vector, whose length no piece divides', () => {
    const n = 200_003;
    const [x, room] = [Float64Array.from({ length: n }, (_, i) => i), new Float64Array(n + 1).fill(NaN)];
    const y = copyInto(room.subarray(0, n), x);
    native.axpy(2, x, y);
    native.scale(0.5, y);
    assert.ok(y.every((entry, i) => entry === 1.5 * i));
    assert.equal(native.dot(y, new Float64Array(n).fill(2)), 1.5 * n * (n - 1));
    assert.ok(cleared(y.fill(NaN)).every((entry) => entry === 0) && Number.isNaN(room[n]));
  });

  it('find the energy of free fermions, with one large block cut into strips', () => {
    const { values } = solve(
      'lattice: {kind: chain, size: 14}\nmodel: {kind: transverse-ising, g: 1}\nmethod: {kind: dmrg, chi: 64, cutoff: 0}',
    );
    assert.ok(Math.abs((values.energy as number) - (1 - 1 / Math.sin(Math.PI / 58))) < 1e-10);
  });
});
