import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { kernels, useKernels, withWorkspace } from '../../src/linalg/backend';
import type { Kernels } from '../../src/linalg/kernels';
import { findNativeKernels, type NativeKernels } from '../../src/linalg/native';
import { Random } from '../../src/linalg/random';
import { assertClose, solve } from '../support/run';
import { needs } from '../support/tools';
import { randomProgram } from './programs';
import { interpret } from './wasm-reference';

describe('products in single precision', () => {
  let native: NativeKernels;
  let previous: Kernels | undefined;
  before(function () {
    const found = findNativeKernels();
    needs(this, !found.kernels && found.reason);
    [native, previous] = [found.kernels!, kernels()];
  });
  afterEach(() => {
    native?.setThreads(1);
    if (previous) useKernels(previous);
  });

  for (const [field, threads] of [
    ['real', 1],
    ['complex', 1],
    ['real', 3],
    ['complex', 3],
  ] as const) {
    it(`run a ${field} program on ${threads} threads to six digits, and no more than nine`, () => {
      useKernels(native);
      native.setThreads(threads, join(__dirname, '../../dist/thread.js'));
      const { program, buffers } = randomProgram(new Random(field), 200, 3, field === 'complex');
      // As an operator's program does, it must write all of its output.
      const expected = [buffers[0], buffers[1].slice(), new Float64Array(buffers[2].length).fill(NaN)];
      interpret(program, expected, field === 'complex');
      const image = new Float64Array(buffers[2].length);
      withWorkspace((workspace) =>
        workspace.bindFloat32!(program, buffers, field === 'complex', { input: 0, output: 2 })!(buffers[0], image),
      );
      const written = [...image.keys()].filter((i) => !Number.isNaN(expected[2][i]));
      const largest = (of: (i: number) => number) => written.reduce((most, i) => Math.max(most, Math.abs(of(i))), 0);
      const error = largest((i) => image[i] - expected[2][i]) / largest((i) => expected[2][i]);
      assert.ok(error > 1e-9 && error < 3e-6, `${error}`);
    });
  }

  /** A run, with the number of its products that were in float32. */
  function counted(text: string) {
    let count = 0;
    useKernels({
      ...native,
      workspace() {
        const inner = native.workspace();
        return {
          ...inner,
          bindFloat32(...args) {
            const apply = inner.bindFloat32!(...args);
            return apply && ((x, y) => (count++, apply(x, y)));
          },
        };
      },
    });
    return { ...solve(text), count };
  }

  const SITES = 14;
  const ising = (scale: number, field: string, more = '') =>
    `lattice: {kind: chain, size: ${SITES}}
model:
  site: spin-1/2
  hamiltonian:
    - bonds: -${4 * scale} * Sz(i) * Sz(j)
    - sites: -${2 * scale} * ${field}(i)
method: {kind: dmrg, chi: 128, cutoff: 0, tolerance: 1e-13${more}}`;
  const ground = 1 - 1 / Math.sin(Math.PI / (4 * SITES + 2));

  for (const field of ['Sx', 'Sy']) {
    it(`leave two levels of free fermions right to double precision, in a field along ${field}`, () => {
      const { values, count } = counted(ising(1, field, ', states: 2'));
      assert.ok(count > 0);
      assertClose(values.energies, [ground, ground + 4 * Math.sin(Math.PI / (4 * SITES + 2))], 1e-11);
    });
  }

  it('give the same bits where the system refuses WebAssembly its address space', function () {
    if (process.platform !== 'linux') this.skip();
    const text = `lattice: {kind: chain, size: 16}\nmodel: {kind: xxz, Jz: 0.7}\nmethod: {kind: dmrg, chi: 48, sweeps: 4}`;
    const script = `const { run } = require(${JSON.stringify(join(__dirname, '../../dist/library.js'))});
      run(${JSON.stringify(text)}, { backend: 'native' }).then(({ values }) => console.log(JSON.stringify(values)));`;
    const [free, limited] = [4e9, 4e6].map((limit) =>
      JSON.parse(
        execFileSync('sh', ['-c', `ulimit -v ${limit}; "$0" -e "$1"`, process.execPath, script], { encoding: 'utf8' }),
      ),
    );
    assert.ok(free.energy < 0);
    assert.deepEqual(limited, free);
  });

  for (const scale of [1e-22, 1e30]) {
    it(`are not used for couplings of ${scale}, which are out of their range`, () => {
      const { values, count } = counted(ising(scale, 'Sx'));
      assert.equal(count, 0);
      assertClose((values.energy as number) / scale, ground, 1e-11);
    });
  }
});
