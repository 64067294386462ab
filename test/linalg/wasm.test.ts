import assert from 'node:assert/strict';
import { complex, scaled, times } from '../../src/linalg/complex';
import type { Workspace } from '../../src/linalg/kernels';
import { entry } from '../../src/linalg/matrix';
import { operand, Program } from '../../src/linalg/program';
import { Random } from '../../src/linalg/random';
import { wasmKernels } from '../../src/linalg/wasm';
import { assertClose, build, hermitianPart, product, randomMatrix, ROUNDING } from './wasm-reference';

/** Doubles in a gigabyte. Memory that is taken but never touched costs only address space. */
const GB = 2 ** 27;

describe('the memory of the wasm back end', () => {
  let workspace: Workspace;
  beforeEach(() => (workspace = wasmKernels().workspace()));
  afterEach(() => workspace.release());

  const copyTwo = new Program();
  copyTwo.add(1, 2, operand(0, 0, 2), operand(1, 0, 2));

  it('works across and above the 2 GB mark', () => {
    const kernels = wasmKernels();
    const a = hermitianPart(randomMatrix(new Random('high'), 50, 50, true));
    const everything = (): unknown[] => [
      kernels.qr(a),
      kernels.svd(a, 'fast'),
      kernels.svd(a, 'sturdy'),
      kernels.eigh(a),
      kernels.eig(a),
      kernels.solve(a, a),
    ];
    const low = everything();
    const early = workspace.take(a.data.length);
    early.set(a.data);
    workspace.take(2 * GB - early.byteOffset / 8 - 1.5 * early.length);
    const program = new Program();
    program.multiply(50, 50, 50, operand(0, 0, 50), operand(1, 0, 50), operand(2, 0, 50));
    for (const skipped of [0, GB]) {
      workspace.take(skipped);
      const out = workspace.take(a.data.length);
      workspace.bind(program, [early, a.data, out], true)();
      assertClose(out, product(a, a).data, ROUNDING, 'product');
      kernels.axpy(-1, out, out);
      assert.equal(kernels.dot(out, early), 0);
      assert.deepEqual(everything(), low);
    }
  });

  it('says to use the native back end when 4 GB are not enough, and carries on', () => {
    assert.throws(() => workspace.take(4 * GB), /limited to 4 GB: use the native back end/);
    assert.equal(workspace.take(3).length, 3);
  });

  it('says the same when a kernel runs out of scratch memory', () => {
    const a = randomMatrix(new Random('full'), 200, 200, false);
    const inner = wasmKernels().workspace();
    inner.take(4 * GB - inner.take(1).byteOffset / 8 - 1.5 * a.data.length);
    assert.throws(() => wasmKernels().singularValues(a), /native back end/);
    inner.release();
    assert.equal(wasmKernels().singularValues(a).length, 200);
  });

  it('is reused after a release', () => {
    const offsets = [0, 1].map(() => {
      const inner = wasmKernels().workspace();
      const { byteOffset } = inner.take(1000);
      inner.release();
      return byteOffset;
    });
    assert.equal(offsets[0], offsets[1]);
  });

  it('is never overrun by a program', () => {
    assert.throws(
      () => wasmKernels().execute(copyTwo, [workspace.take(2), workspace.take(1)], false),
      /needs 2 doubles in buffer 1, which has 1/,
    );
  });

  it('is the only place where a bound program may write', () => {
    assert.throws(() => workspace.bind(copyTwo, [workspace.take(2), new Float64Array(2)], false), /take/);
  });

  it('is out of reach of a bound program once released', () => {
    const run = workspace.bind(copyTwo, [workspace.take(2), workspace.take(2)], false);
    workspace.release();
    assert.throws(run, /after its release/);
  });
});

describe('the general eigenproblem of the wasm back end', () => {
  it('has small residuals even when the rows are graded, where balancing alone would not', () => {
    const random = new Random('graded rows');
    for (const n of [3, 12, 30]) {
      const plain = randomMatrix(random, n, n, true);
      const a = build(n, n, true, (i, j) => scaled(entry(plain, i, j), 10 ** ((-40 * ((7 * i) % n)) / n)));
      const { values, vectors } = wasmKernels().eig(a);
      const images = build(n, n, true, (i, j) =>
        times(entry(vectors, i, j), complex(values[2 * j], values[2 * j + 1])),
      );
      assertClose(product(a, vectors).data, images.data, ROUNDING, `n = ${n}`);
    }
  });
});
