import type { Kernels, Workspace } from '../kernels';
import { type Program, STEP } from '../program';
import type { SharedBlas } from './shared-blas';
import type { Library } from './library';
import { type Arithmetic, arithmeticOf, levelOne, type NumberKind } from './routines';
import { SimdPool } from './simd-pool';
import { inSinglePrecision } from './single-precision';
import { runSteps, type ShortSum } from './steps';

/** Up to this many entries, a loop is quicker than a call into the library: for all rows at once, and for each. */
const SHORT = { packed: 64, row: 128 };

type Entries = readonly (Float64Array | Float32Array)[];

type Blas = Pick<Kernels, 'execute' | 'workspace' | 'dot' | 'axpy' | 'scale'>;

/** c = factor * a (+ c), or c = 0. It rounds as the pool's loops do, so no result depends on where its arrays lay. */
function addByLoop({ words, doubles }: Program, at: number, buffers: Entries, blas: Arithmetic): void {
  const [m, n] = [words[at], words[at + 1]];
  const [a, c] = [at + STEP.a, at + STEP.c];
  const [re, im] = [doubles[at / 2 + STEP.factor], doubles[at / 2 + STEP.factor + 1]];
  const width = blas.isComplex ? 2 : 1;
  const [source, target] = [words[a] < 0 ? undefined : buffers[words[a] >> 2], buffers[words[c] >> 2]];
  for (let i = 0; i < m; i++) {
    let from = (words[a + 1] + i * words[a + 2]) * width;
    let to = (words[c + 1] + i * words[c + 2]) * width;
    if (words[c] % 2 === 0) target.fill(0, to, to + n * width);
    if (!source) continue;
    if (im !== 0 && blas.isComplex) {
      for (let j = 0; j < n; j++, from += 2, to += 2) {
        target[to] += re * source[from] - im * source[from + 1];
        target[to + 1] += re * source[from + 1] + im * source[from];
      }
    } else if (blas.isSingle) {
      for (let j = 0; j < n * width; j++) target[to + j] += Math.fround(Math.fround(re) * source[from + j]);
    } else {
      for (let j = 0; j < n * width; j++) target[to + j] += re * source[from + j];
    }
  }
}

const shortSums =
  (program: Program, blas: Arithmetic, buffers: Entries, pool: SimdPool): ShortSum =>
  (at, a, c) => {
    const { words, doubles } = program;
    const m = words[at];
    const row = words[at + 1] * blas.bytes;
    const aStride = words[at + STEP.a + 2] * blas.bytes;
    const cStride = words[at + STEP.c + 2] * blas.bytes;
    const isPacked = aStride === row && cStride === row;
    if (a !== 0 && (isPacked ? m * words[at + 1] > SHORT.packed : words[at + 1] > SHORT.row)) return false;
    if (doubles[at / 2 + STEP.factor + 1] === 0 && pool.holds(c) && (a === 0 || pool.holds(a))) {
      const { loops, start } = pool;
      if (words[at + STEP.c] % 2 === 0) loops!.clear(m, row, c - start, cStride);
      if (a !== 0)
        loops!.add(blas.isSingle, m, row, doubles[at / 2 + STEP.factor], a - start, aStride, c - start, cStride);
    } else addByLoop(program, at, buffers, blas);
    return true;
  };

export function blasKernels(library: Library, team: SharedBlas): Blas {
  const arithmetic = arithmeticOf(library);
  const { dot, axpy, scal } = levelOne(library, 'void *');
  const pool = new SimdPool(library);

  function bindAs(
    kind: NumberKind,
    program: Program,
    buffers: readonly Float64Array[],
    entries: Entries = buffers,
  ): () => void {
    const blas = arithmetic(kind);
    const bases = new Float64Array(buffers.length);
    for (let i = 0; i < buffers.length; i++) bases[i] = library.address(buffers[i]);
    const shortSum = shortSums(program, blas, entries, pool);
    const alone = (): void => {
      team.prepare(0);
      runSteps(program, 0, program.length, bases, blas, shortSum);
    };
    const scratchLength = program.isScratchPrivate ? buffers[program.scratch].length : 0;
    // The buffers stay reachable through `alone`, so their addresses hold.
    const shared = team.count > 1 && team.plan(program, bases, scratchLength, blas);
    return () => (shared && team.count > 1 ? shared : alone)();
  }

  const bind: Workspace['bind'] = (program, buffers, complex) => bindAs(complex ? 'z' : 'd', program, buffers);

  const bindFloat32: Workspace['bindFloat32'] = (program, buffers, complex, ends) =>
    inSinglePrecision(program, buffers, complex, ends, pool, (...copies) =>
      bindAs(complex ? 'c' : 's', program, ...copies),
    );

  /** For each open workspace, how much of the pool stays at its release. */
  const marks: number[] = [];

  function workspace(): Workspace {
    const depth = marks.push(pool.mark());
    return {
      take(length): Float64Array {
        const array = pool.take(length);
        // It must outlive the workspaces that were opened later.
        for (let later = depth; later < marks.length; later++) marks[later] = pool.mark();
        return array;
      },
      bind,
      bindFloat32,
      release(): void {
        pool.reset(marks[depth - 1]);
        marks.length = depth - 1;
      },
    };
  }

  return {
    execute: (program, buffers, complex) => bind(program, buffers, complex)(),
    workspace,
    dot: (x, y) => team.onVectors('dot', 0, x, y) ?? (dot(x.length, x, 1, y, 1) as number),
    axpy(factor, x, y): void {
      if (x.length <= SHORT.row) for (let i = 0; i < x.length; i++) y[i] += factor * x[i];
      else if (team.onVectors('axpy', factor, x, y) === undefined) axpy(x.length, factor, x, 1, y, 1);
    },
    scale: (factor, x) => void (team.onVectors('scale', factor, x, x) ?? scal(x.length, factor, x, 1)),
  };
}
