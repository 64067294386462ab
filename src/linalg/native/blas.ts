import type { Kernels, Workspace } from '../kernels';
import type { Operand, Program, Step } from '../program';
import type { Crew } from './crew';
import type { Library } from './library';
import { Pool } from '../pool';
import { blasRoutines, OP, ROW_MAJOR } from './routines';

/** Below this many entries a loop is quicker than a call into the library. */
const SHORT = 64;

type Blas = Pick<Kernels, 'execute' | 'workspace' | 'dot' | 'axpy' | 'scale'>;

/** c = factor * a (+ c), or c = 0, where BLAS has no routine for it or the rows are short. */
function addByLoop(step: Step, buffers: readonly Float64Array[], complex: boolean): void {
  const { m, n, a, c, accumulate } = step;
  const { re, im } = step.factor;
  const width = complex ? 2 : 1;
  const target = buffers[c.buffer];
  if (!accumulate) {
    if (c.stride === n) target.fill(0, c.offset * width, (c.offset + m * n) * width);
    else for (let i = 0, at = c.offset; i < m; i++, at += c.stride) target.fill(0, at * width, (at + n) * width);
  }
  if (!a) return;
  const source = buffers[a.buffer];
  for (let i = 0; i < m; i++) {
    let from = (a.offset + i * a.stride) * width;
    let to = (c.offset + i * c.stride) * width;
    if (complex) {
      for (let j = 0; j < n; j++, from += 2, to += 2) {
        target[to] += re * source[from] - im * source[from + 1];
        target[to + 1] += re * source[from + 1] + im * source[from];
      }
    } else {
      for (let j = 0; j < n; j++) target[to + j] += re * source[from + j];
    }
  }
}

export function blasKernels(library: Library, crew: Crew): Blas {
  const { dgemm, zgemm, daxpy: daxpyAt } = blasRoutines(library);
  const vector = ['void *', 'index'];
  const ddot = library.routine('cblas_ddot', 'double', ['index', ...vector, ...vector]);
  const daxpy = library.routine('cblas_daxpy', 'void', ['index', 'double', ...vector, ...vector]);
  const dscal = library.routine('cblas_dscal', 'void', ['index', 'double', ...vector]);

  /** The complex alpha and beta of the call under way. */
  const scalars = new Float64Array(new ArrayBuffer(32));
  const alphaAt = library.address(scalars);
  const pool = new Pool();

  function run(steps: readonly Step[], buffers: readonly Float64Array[], bases: Float64Array, complex: boolean): void {
    const bytes = complex ? 16 : 8;
    for (let i = 0; i < steps.length; i++) {
      const step = steps[i];
      const { m, n, k, a, b, c, factor } = step;
      const beta = step.accumulate ? 1 : 0;
      const cAt = bases[c.buffer] + c.offset * bytes;
      if (a && b) {
        const aAt = bases[a.buffer] + a.offset * bytes;
        const bAt = bases[b.buffer] + b.offset * bytes;
        if (complex) {
          scalars[0] = factor.re;
          scalars[1] = factor.im;
          scalars[2] = beta;
          zgemm(ROW_MAJOR, op(a), op(b), m, n, k, alphaAt, aAt, a.stride, bAt, b.stride, alphaAt + 16, cAt, c.stride);
        } else {
          dgemm(ROW_MAJOR, op(a), op(b), m, n, k, factor.re, aAt, a.stride, bAt, b.stride, beta, cAt, c.stride);
        }
      } else if (a && step.accumulate && factor.im === 0 && (isPacked(step) ? m * n : n) > SHORT) {
        // Not OpenBLAS's geadd, whose arguments differ between releases.
        const rows = isPacked(step) ? 1 : m;
        const length = ((m / rows) * n * bytes) / 8;
        const aAt = bases[a.buffer] + a.offset * bytes;
        for (let r = 0; r < rows; r++)
          daxpyAt(length, factor.re, aAt + r * a.stride * bytes, 1, cAt + r * c.stride * bytes, 1);
      } else {
        addByLoop(step, buffers, complex);
      }
    }
  }

  function bind(program: Program, buffers: readonly Float64Array[], complex: boolean): () => void {
    const bases = new Float64Array(buffers.length);
    for (let i = 0; i < buffers.length; i++) bases[i] = library.address(buffers[i]);
    const alone = (): void => {
      crew.prepare(0);
      run(program.steps, buffers, bases, complex);
    };
    const scratchLength = program.isScratchPrivate ? buffers[program.scratch].length : 0;
    // The buffers stay reachable through `alone`, so their addresses hold.
    const shared = crew.count > 1 && crew.plan(program, bases, scratchLength, complex);
    return () => (shared && crew.count > 1 ? shared : alone)();
  }

  return {
    execute: (program, buffers, complex) => bind(program, buffers, complex)(),
    workspace(): Workspace {
      const mark = pool.mark();
      return { take: (length) => pool.take(length), bind, release: () => pool.reset(mark) };
    },
    dot: (x, y) => ddot(x.length, x, 1, y, 1) as number,
    axpy: (factor, x, y) => void daxpy(x.length, factor, x, 1, y, 1),
    scale: (factor, x) => void dscal(x.length, factor, x, 1),
  };
}

const op = (operand: Operand): number => OP[operand.op];
const isPacked = ({ n, a, c }: Step): boolean => a?.stride === n && c.stride === n;
