import assert from 'node:assert/strict';
import { type Complex, complex, minus, modulus, ONE, scaled, times } from '../../src/linalg/complex';
import type { Kernels } from '../../src/linalg/kernels';
import { entry, type Matrix, widthOf, zeros } from '../../src/linalg/matrix';
import { type Operand, operand, Program } from '../../src/linalg/program';
import { Random } from '../../src/linalg/random';
import * as backends from '../support/backends';
import {
  adjoint,
  asComplex,
  assertClose,
  assertOrthonormalColumns,
  build,
  hermitianPart,
  identity,
  interpret,
  largest,
  listOf,
  product,
  randomMatrix,
  ROUNDING,
  scaledBy,
  withColumnsScaled,
  withEigenvalues,
  withSingularValues,
} from './wasm-reference';

/** At these sizes `native` would leave most of the work to `wasm`. */
const onEachBackend: typeof backends.onEachBackend = (title, suite) =>
  backends.onEachBackend(title, (get, name) => suite(() => (get() as { library?: Kernels }).library ?? get(), name));

const OPS = ['N', 'T', 'C'] as const;
const EXTREME_SCALES = [1e-200, 1e200];

/** Sides on both sides of the sizes at which blocked algorithms change their course. */
const SIDES = [1, 2, 3, 5, 8, 20, 21, 25, 41, 67, 100];
// prettier-ignore
const SHAPES = [[1, 1], [1, 7], [7, 1], [2, 2], [5, 3], [3, 5], [16, 16], [30, 25], [25, 30], [150, 9], [9, 150], [70, 70], [130, 67], [50, 110]];

/** Spectra of n values, largest first, that are hard for one algorithm or another. */
const SPECTRA: Record<string, (n: number) => number[]> = {
  'falling to 1e-25': (n) => listOf(n, (i) => 10 ** ((-25 * i) / n)),
  'in multiplets, then zero': (n) => listOf(n, (i) => (i < n / 2 ? 0.1 ** Math.floor(Math.sqrt(i)) : 0)),
  'of rank one': (n) => listOf(n, (i) => (i === 0 ? 1 : 0)),
  flat: (n) => listOf(n, () => 1),
  'clustered near rounding': (n) => listOf(n, (i) => 1 - 3e-15 * i),
};

/** Matrices full of exact zeros and exact ties. */
const PATTERNS: Record<string, (i: number, j: number) => number> = {
  zero: () => 0,
  ones: () => 1,
  identity: (i, j) => (i === j ? 1 : 0),
  shift: (i, j) => (j === i + 1 ? 1 : 0),
  chequered: (i, j) => (i + j) % 2,
  'with empty rows and columns': (i, j) => (i % 3 === 0 || j % 3 === 0 ? 0 : Math.sin(i * j)),
  'graded down': (i, j) => Math.cos(i * j) * 0.01 ** (i + j),
  'graded up': (i, j) => Math.cos(i * j) * 3 ** (i + j - 200),
};

/** Declares a test for real and for complex numbers. */
function inBothFields(fact: string, test: (isComplex: boolean, random: Random) => void): void {
  for (const field of ['real', 'complex']) {
    it(`${fact} (${field})`, () => test(field === 'complex', new Random(fact, field)));
  }
}

/** Runs a kernel, and checks that it leaves its input alone. */
function unchanged<T>(a: Matrix, kernel: () => T): T {
  const before = a.data.slice();
  const result = kernel();
  assertClose(a.data, before, 0, 'input');
  return result;
}

function checkProgram(
  kernels: Kernels,
  program: Program,
  buffers: Float64Array[],
  isComplex: boolean,
  what: string,
): void {
  const expected = buffers.map((buffer) => buffer.slice());
  interpret(program, expected, isComplex);
  kernels.execute(program, buffers, isComplex);
  const terms = Math.max(1, ...program.steps.map(({ k }) => k));
  buffers.forEach((buffer, i) => assertClose(buffer, expected[i], ROUNDING * Math.sqrt(terms), `${what}, buffer ${i}`));
}

/** An operand with `gap` entries before it and between its rows. These hold NaN, as does all of it without `random`. */
function laidOut(
  slot: number,
  rows: number,
  cols: number,
  op: Operand['op'],
  gap: number,
  isComplex: boolean,
  random: Random | null,
): [Operand, Float64Array] {
  const [stored, length] = op === 'N' ? [rows, cols] : [cols, rows];
  const [stride, width] = [length + gap, widthOf(isComplex)];
  const data = new Float64Array(stored * stride * width).fill(NaN);
  for (let i = 0; i < stored; i++) random?.fill(data.subarray((gap + i * stride) * width, (i + 1) * stride * width));
  return [operand(slot, gap, stride, op), data];
}

const factorFor = (isComplex: boolean): Complex => complex(-0.75, isComplex ? 0.5 : 0);

/** Every pair of ops, each with one of `variants` choices of gaps, accumulation and factor. */
function checkProducts(
  kernels: Kernels,
  shapes: number[][],
  variants: number,
  isComplex: boolean,
  random: Random,
): void {
  let turn = 0;
  for (const [m, n, k] of shapes) {
    for (const [aOp, bOp] of OPS.flatMap((first) => OPS.map((second) => [first, second]))) {
      for (let variant = 0; variant < variants; variant++, turn++) {
        const [gap, accumulate] = [turn & 1 ? 3 : 0, (turn & 2) !== 0];
        const [a, aData] = laidOut(0, m, k, aOp, gap, isComplex, random);
        const [b, bData] = laidOut(1, k, n, bOp, gap, isComplex, random);
        const [c, cData] = laidOut(2, m, n, 'N', gap, isComplex, accumulate ? random : null);
        const program = new Program();
        program.multiply(m, n, k, a, b, c, accumulate, turn % 3 === 0 ? ONE : factorFor(isComplex));
        checkProgram(kernels, program, [aData, bData, cData], isComplex, `${m} x ${n} x ${k} ${aOp}${bOp}`);
      }
    }
  }
}

onEachBackend('programs', (get) => {
  inBothFields('small products obey every op, stride, offset and factor', (isComplex, random) => {
    const sides = [1, 2, 3, 4, 7, 9];
    checkProducts(
      get(),
      sides.flatMap((m) => sides.flatMap((n) => [1, 2, 5].map((k) => [m, n, k]))),
      4,
      isComplex,
      random,
    );
  });

  inBothFields('products larger than a cache block are right', (isComplex, random) => {
    // prettier-ignore
    checkProducts(get(), [[13, 201, 263], [130, 6, 70], [2, 3, 1100]], 1, isComplex, random);
  });

  inBothFields('products with long vectors are right', (isComplex, random) => {
    // prettier-ignore
    checkProducts(get(), [[1, 1, 2101], [1, 5, 1101], [5, 1, 1101], [1, 1101, 5], [1101, 1, 5], [1, 1101, 1], [1101, 1, 1]], 4, isComplex, random);
  });

  inBothFields('adding, copying and clearing touch only their own entries', (isComplex, random) => {
    for (const [m, n] of SHAPES) {
      for (const gap of [0, 2]) {
        for (const factor of [ONE, factorFor(isComplex)]) {
          const [a, source] = laidOut(0, m, n, 'N', gap, isComplex, random);
          const [sum, sumData] = laidOut(1, m, n, 'N', gap, isComplex, random);
          const [copy, copyData] = laidOut(2, m, n, 'N', 2 - gap, isComplex, null);
          const [zero, zeroData] = laidOut(3, m, n, 'N', gap, isComplex, null);
          const program = new Program();
          program.add(m, n, a, sum, true, factor);
          program.add(m, n, a, copy, false, factor);
          program.clear(m, n, zero);
          checkProgram(get(), program, [source, sumData, copyData, zeroData], isComplex, `${m} x ${n}`);
        }
      }
    }
  });

  inBothFields(
    'a step sees the results of earlier ones, also when the program grows between runs',
    (isComplex, random) => {
      const buffers = [0, 1, 2].map(() => randomMatrix(random, 4, 4, isComplex).data);
      const program = new Program();
      for (let step = 0; step < 3; step++) {
        program.multiply(
          4,
          4,
          4,
          operand(step, 0, 4),
          operand(step, 0, 4, 'C'),
          operand((step + 1) % 3, 0, 4),
          false,
          complex(0.25),
        );
        checkProgram(get(), program, buffers, isComplex, `${step + 1} steps`);
      }
    },
  );

  it('an empty program and unused empty buffers do no harm', () => {
    get().execute(new Program(), [], false);
    const program = new Program();
    program.add(1, 2, operand(1, 0, 2), operand(2, 0, 2));
    checkProgram(get(), program, [new Float64Array(0), Float64Array.of(1, 2), new Float64Array(2)], false, 'copy');
  });

  it('buffers may be the same array, or overlapping parts of one', () => {
    const program = new Program();
    program.add(1, 2, operand(0, 0, 2), operand(1, 2, 2), false, complex(2));
    program.add(1, 2, operand(0, 2, 2), operand(2, 4, 2), true);
    program.add(1, 1, operand(2, 5, 1), operand(3, 0, 1));
    const layouts: ((x: Float64Array) => Float64Array[])[] = [
      (x) => [x, x, x, x],
      (x) => [x.subarray(1, 5), x.subarray(1, 7), x.subarray(4, 10), x.subarray(11)],
      (x) => [x.subarray(0, 4), x.subarray(4, 8), x.subarray(6), x.subarray(3, 4)],
    ];
    for (const layout of layouts) {
      const [actual, expected] = [0, 1].map(() => Float64Array.from(listOf(12, (i) => i + 1)));
      get().execute(program, layout(actual), false);
      interpret(program, layout(expected), false);
      assert.deepEqual(actual, expected);
    }
  });
});

onEachBackend('workspaces', (get) => {
  inBothFields('a bound program follows the changing content of its buffers', (isComplex, random) => {
    const workspace = get().workspace();
    const matrix = randomMatrix(random, 9, 7, isComplex);
    const [x, y] = [7, 9].map((rows) => workspace.take(rows * 3 * widthOf(isComplex)));
    const program = new Program();
    program.multiply(9, 3, 7, operand(0, 0, 7), operand(1, 0, 3), operand(2, 0, 3));
    const run = workspace.bind(program, [matrix.data, x, y], isComplex);
    for (let round = 0; round < 3; round++) {
      const expected = product(matrix, { rows: 7, cols: 3, complex: isComplex, data: random.fill(x) });
      get().qr(matrix);
      run();
      assertClose(y, expected.data, ROUNDING, 'product');
    }
    workspace.release();
  });

  it('arrays keep their content while others are taken, used and released', () => {
    const kernels = get();
    const outer = kernels.workspace();
    const early = outer.take(5).fill(1);
    const inner = kernels.workspace();
    const large = inner.take(5e6).fill(2);
    const late = outer.take(5).fill(3);
    assert.equal(inner.take(0).length, 0);
    assert.equal(kernels.dot(early, large.subarray(5e6 - 5)), 10);
    inner.release();
    const next = kernels.workspace();
    next.take(5e6 + 100).fill(4);
    kernels.eigh(identity(30, true));
    assert.equal(kernels.dot(early, late), 15);
    next.release();
    outer.release();
  });

  it('a program that runs once may mix taken and ordinary arrays', () => {
    const workspace = get().workspace();
    const random = new Random('mixed');
    const program = new Program();
    program.multiply(3, 3, 3, operand(0, 0, 3), operand(1, 0, 3), operand(2, 0, 3), true);
    program.add(3, 3, operand(2, 0, 3), operand(1, 0, 3));
    const buffers = [workspace.take(9), new Float64Array(9), workspace.take(10).subarray(1)];
    checkProgram(
      get(),
      program,
      buffers.map((buffer) => random.fill(buffer)),
      false,
      'mixed',
    );
    workspace.release();
  });

  inBothFields('strided sums in taken arrays touch only their own entries', (isComplex, random) => {
    // The first release lets a pool grow to hold them.
    for (const n of [33, 1, 2, 3, 4, 7, 8, 9, 33]) {
      const workspace = get().workspace();
      const program = new Program();
      program.add(5, n, operand(0, 1, n + 2), operand(1, 2, n + 3), true, complex(-0.75));
      program.add(2, n, operand(0, 0, n), operand(1, 8 * (n + 3), n + 1), false, factorFor(isComplex));
      program.clear(2, n, operand(1, 5 * (n + 3) + 1, n + 3));
      const buffers = [0, 1].map(() => random.fill(workspace.take(24 * (n + 3))));
      checkProgram(get(), program, buffers, isComplex, `${n} columns`);
      workspace.release();
    }
  });

  it('dot, axpy and scale agree with loops, wherever the vectors lie', () => {
    const kernels = get();
    const workspace = kernels.workspace();
    const random = new Random('vectors');
    const sources = [(n: number): Float64Array => new Float64Array(n), (n: number): Float64Array => workspace.take(n)];
    for (const n of [0, 1, 2, 3, 7, 8, 9, 31, 1001]) {
      for (const [first, second] of sources.flatMap((one) => sources.map((other) => [one, other]))) {
        const x = random.fill(first(n));
        const fenced = random.fill(second(n + 2));
        const y = fenced.subarray(1, n + 1);
        assertClose([kernels.dot(x, y)], [x.reduce((sum, value, i) => sum + value * y[i], 0)], ROUNDING, 'dot');
        const expected = fenced.map((value, i) => (i === 0 || i > n ? value : -3 * (value + 0.5 * x[i - 1])));
        kernels.axpy(0.5, x, y);
        kernels.scale(-3, y);
        assertClose(fenced, expected, ROUNDING, 'axpy and scale');
      }
    }
    workspace.release();
  });
});

function checkQr(kernels: Kernels, a: Matrix, name: string): void {
  const what = `${name}, ${a.rows} x ${a.cols}`;
  const { q, r } = unchanged(a, () => kernels.qr(a));
  const rank = Math.min(a.rows, a.cols);
  assert.deepEqual([q.rows, q.cols, r.rows, r.cols], [a.rows, rank, rank, a.cols]);
  assertOrthonormalColumns(q, what);
  for (let i = 0; i < rank; i++) for (let j = 0; j < i; j++) assert.equal(modulus(entry(r, i, j)), 0, what);
  assertClose(product(q, r).data, a.data, ROUNDING * largest(a.data), what);
}

onEachBackend('QR', (get) => {
  inBothFields('q is an isometry, r is triangular, and their product is the matrix', (isComplex, random) => {
    for (const [rows, cols] of SHAPES) checkQr(get(), randomMatrix(random, rows, cols, isComplex), 'random');
  });

  inBothFields('q is an isometry whatever the rank and the scale', (isComplex, random) => {
    for (const [name, pattern] of Object.entries(PATTERNS)) checkQr(get(), build(80, 66, isComplex, pattern), name);
    for (const scale of EXTREME_SCALES)
      checkQr(get(), scaledBy(randomMatrix(random, 9, 6, isComplex), scale), `${scale}`);
  });

  inBothFields('a column far smaller than the others keeps its digits', (isComplex, random) => {
    const a = randomMatrix(random, 6, 3, isComplex);
    const { q, r } = get().qr(withColumnsScaled(a, [1e-200, 1, 1e-170]));
    assertClose(product(q, withColumnsScaled(r, [1e200, 1, 1e170])).data, a.data, ROUNDING, 'columns');
  });
});

onEachBackend('LQ', (get) => {
  inBothFields('q has orthonormal rows, however nearly dependent those of the matrix are', (isComplex, random) => {
    const spectra = [1, 1e-2, 1e-4, 1e-7, 1e-12].map((least) => listOf(30, (i) => (i < 29 ? 1 : least)));
    const matrices = [
      ...spectra.map((values) => withSingularValues(random, 30, 45, isComplex, values)),
      ...Object.values(PATTERNS).map((pattern) => build(40, 66, isComplex, pattern)),
      ...EXTREME_SCALES.map((scale) => scaledBy(randomMatrix(random, 6, 9, isComplex), scale)),
      randomMatrix(random, 1, 1, isComplex),
    ];
    for (const [k, { l, q }] of get().lq(matrices).entries()) {
      const { data } = matrices[k];
      assertOrthonormalColumns(adjoint(q), `matrix ${k}`);
      for (let i = 0; i < l.rows; i++) for (let j = 0; j < i; j++) assert.equal(modulus(entry(l, j, i)), 0);
      assertClose(product(l, q).data, data, ROUNDING * largest(data), `matrix ${k}`);
    }
  });
});

onEachBackend('the Cholesky factor of a Gram matrix', (get) => {
  inBothFields('gives a a† back, with about as many rows as a has rank', (isComplex, random) => {
    const decaying = listOf(70, (i) => 2 ** -i);
    const matrices = [
      withSingularValues(random, 70, 90, isComplex, decaying),
      randomMatrix(random, 80, 7, isComplex),
      randomMatrix(random, 5, 9, isComplex),
      randomMatrix(random, 1, 1, isComplex),
      ...Object.values(PATTERNS).map((pattern) => build(60, 66, isComplex, pattern)),
    ];
    const factors = get().gramFactors(matrices);
    factors.forEach((c, k) => {
      const { data } = product(matrices[k], adjoint(matrices[k]));
      if (c.rows === 0) assert.equal(largest(data), 0);
      else assertClose(product(adjoint(c), c).data, data, ROUNDING * largest(data), `matrix ${k}`);
    });
    assert.ok(factors[0].rows < 45 && factors[1].rows < 25);
  });
});

function checkSvd(kernels: Kernels, a: Matrix, name: string, expected?: readonly number[]): void {
  const rank = Math.min(a.rows, a.cols);
  const alone = unchanged(a, () => kernels.singularValues(a));
  for (const algorithm of ['fast', 'sturdy'] as const) {
    const what = `${name}, ${a.rows} x ${a.cols}, ${algorithm}`;
    const { u, s, vh } = unchanged(a, () => kernels.svd(a, algorithm));
    assert.deepEqual([u.rows, u.cols, s.length, vh.rows, vh.cols], [a.rows, rank, rank, rank, a.cols]);
    assert.ok(
      s.every((value, i) => value >= (s[i + 1] ?? 0)),
      `${what}: order`,
    );
    assertOrthonormalColumns(u, what);
    assertOrthonormalColumns(adjoint(vh), what);
    assertClose(product(withColumnsScaled(u, s), vh).data, a.data, ROUNDING * s[0], what);
    assertClose(alone, s, ROUNDING * s[0], `${what}: values alone`);
    if (expected) assertClose(s, expected, ROUNDING * s[0], `${what}: values`);
  }
}

onEachBackend('SVD', (get) => {
  inBothFields('the factors are isometries and multiply back to the matrix', (isComplex, random) => {
    for (const [rows, cols] of SHAPES) checkSvd(get(), randomMatrix(random, rows, cols, isComplex), 'random');
  });

  inBothFields('graded, degenerate and vanishing singular values are found', (isComplex, random) => {
    for (const [name, spectrum] of Object.entries(SPECTRA)) {
      // prettier-ignore
      for (const [rows, cols] of [[4, 4], [45, 50], [60, 25]]) {
        const values = spectrum(Math.min(rows, cols));
        checkSvd(get(), withSingularValues(random, rows, cols, isComplex, values), name, values);
      }
    }
  });

  inBothFields('exact zeros and ties leave the factors isometries', (isComplex) => {
    for (const [name, pattern] of Object.entries(PATTERNS)) {
      // prettier-ignore
      for (const [rows, cols] of [[3, 3], [45, 45], [12, 40]]) checkSvd(get(), build(rows, cols, isComplex, pattern), name);
    }
  });

  inBothFields('entries near 1e-200 and 1e200 neither underflow nor overflow', (isComplex, random) => {
    for (const scale of EXTREME_SCALES)
      checkSvd(get(), scaledBy(randomMatrix(random, 9, 7, isComplex), scale), `${scale}`);
  });

  it('the difference operator has the singular values 2 sin(k pi / (2n + 2))', () => {
    const n = 40;
    const a = build(n, n + 1, false, (i, j) => (j === i ? 1 : j === i + 1 ? -1 : 0));
    checkSvd(
      get(),
      a,
      'difference',
      listOf(n, (i) => 2 * Math.sin(((n - i) * Math.PI) / (2 * n + 2))),
    );
  });
});

function checkEigh(kernels: Kernels, a: Matrix, name: string, expected?: readonly number[]): void {
  const what = `${name}, n = ${a.rows}`;
  const { values, vectors } = unchanged(a, () => kernels.eigh(a));
  const tolerance = ROUNDING * largest(values);
  assert.ok(
    values.every((value, i) => value <= (values[i + 1] ?? Infinity)),
    `${what}: order`,
  );
  assertOrthonormalColumns(vectors, what);
  assertClose(product(a, vectors).data, withColumnsScaled(vectors, values).data, tolerance, what);
  assertClose(
    unchanged(a, () => kernels.eigenvalues(a)),
    values,
    tolerance,
    `${what}: values alone`,
  );
  if (expected) assertClose(values, expected, tolerance, `${what}: values`);
}

onEachBackend('Hermitian eigenproblem', (get) => {
  inBothFields('the eigenvectors are an orthonormal basis, lowest value first', (isComplex, random) => {
    for (const n of SIDES) checkEigh(get(), hermitianPart(randomMatrix(random, n, n, isComplex)), 'random');
  });

  inBothFields('density matrices with graded, degenerate and zero weights are diagonalised', (isComplex, random) => {
    for (const [name, spectrum] of Object.entries(SPECTRA)) {
      for (const n of [6, 43, 90])
        checkEigh(get(), withEigenvalues(random, isComplex, spectrum(n)), name, spectrum(n).reverse());
    }
  });

  inBothFields('exact zeros and ties leave the eigenvectors orthonormal', (isComplex) => {
    for (const [name, pattern] of Object.entries(PATTERNS)) {
      for (const n of [2, 7, 85]) checkEigh(get(), hermitianPart(build(n, n, isComplex, pattern)), name);
    }
  });

  inBothFields('the Laplacian of a chain has the spectrum 2 - 2 cos(k pi / (n + 1)) in any gauge', (isComplex) => {
    const n = 120;
    const hop = (site: number, sign: number): Complex =>
      isComplex ? complex(Math.cos(site), sign * Math.sin(site)) : complex(-1);
    const a = build(n, n, isComplex, (i, j) => (i === j ? 2 : Math.abs(i - j) === 1 ? hop(i + j, j - i) : 0));
    checkEigh(
      get(),
      a,
      'Laplacian',
      listOf(n, (k) => 2 - 2 * Math.cos(((k + 1) * Math.PI) / (n + 1))),
    );
  });

  it('weakly coupled double wells keep their nearly equal levels orthogonal', () => {
    for (const glue of [1e-5, 1e-10, 1e-14]) {
      const coupling = (site: number): number => (site % 21 === 0 ? glue : 1);
      const a = build(105, 105, false, (i, j) =>
        i === j ? Math.abs((i % 21) - 10) : Math.abs(i - j) === 1 ? coupling(Math.max(i, j)) : 0,
      );
      checkEigh(get(), a, `glue ${glue}`);
    }
  });

  inBothFields('entries near 1e-200 and 1e200 neither underflow nor overflow', (isComplex, random) => {
    for (const scale of EXTREME_SCALES) {
      checkEigh(get(), scaledBy(hermitianPart(randomMatrix(random, 30, 30, isComplex)), scale), `${scale}`);
    }
  });
});

/** Returns the eigenvalues. */
function checkEig(kernels: Kernels, a: Matrix, name: string): Complex[] {
  const n = a.rows;
  const what = `${name}, n = ${n}`;
  const { values, vectors } = unchanged(a, () => kernels.eig(a));
  assert.deepEqual([values.length, vectors.rows, vectors.cols, vectors.complex], [2 * n, n, n, true]);
  const spectrum = Array.from({ length: n }, (_, j) => complex(values[2 * j], values[2 * j + 1]));
  const norms = listOf(n, (j) => Math.hypot(...listOf(n, (i) => modulus(entry(vectors, i, j)))));
  assertClose(
    norms,
    listOf(n, () => 1),
    ROUNDING,
    `${what}: norms`,
  );
  const images = build(n, n, true, (i, j) => times(entry(vectors, i, j), spectrum[j]));
  assertClose(product(asComplex(a), vectors).data, images.data, ROUNDING * Math.sqrt(n) * largest(a.data), what);
  return spectrum;
}

/** The expected values must be distinct. */
function assertSpectrum(actual: readonly Complex[], expected: readonly Complex[]): void {
  assert.equal(actual.length, expected.length);
  for (const value of expected) {
    assert.ok(
      actual.some((found) => modulus(minus(found, value)) <= ROUNDING),
      `${value.re} + ${value.im}i is missing`,
    );
  }
}

const phase = (angle: number): Complex => complex(Math.cos(angle), Math.sin(angle));

onEachBackend('general eigenproblem', (get) => {
  inBothFields(
    'each vector has norm 1 and belongs to its value, and the values add up to the trace',
    (isComplex, random) => {
      for (const n of [1, 2, 3, 8, 25, 67]) {
        const a = randomMatrix(random, n, n, isComplex);
        const excess = checkEig(get(), a, 'random').map((value, i) => minus(value, entry(a, i, i)));
        assert.ok(modulus(excess.reduce((sum, term) => minus(sum, term), complex(0))) <= n * ROUNDING);
      }
    },
  );

  it('a rotation by t has the eigenvalues exp(it) and exp(-it)', () => {
    for (const t of [0.3, Math.PI / 2, 3]) {
      const a = build(2, 2, false, (i, j) => (i === j ? Math.cos(t) : (i - j) * Math.sin(t)));
      assertSpectrum(checkEig(get(), a, 'rotation'), [phase(t), phase(-t)]);
    }
  });

  inBothFields('a translation round a ring has the roots of unity', (isComplex) => {
    for (const n of [2, 3, 4, 12, 31]) {
      const a = build(n, n, isComplex, (i, j) => (i === (j + 1) % n ? 1 : 0));
      assertSpectrum(
        checkEig(get(), a, 'ring'),
        Array.from({ length: n }, (_, k) => phase((2 * Math.PI * k) / n)),
      );
    }
  });

  inBothFields('a badly scaled basis does not spoil the eigenvalues', (isComplex, random) => {
    const values = [1, 2, 3, 4, 5];
    const plain = withEigenvalues(random, isComplex, values);
    const a = build(5, 5, isComplex, (i, j) => scaled(entry(plain, i, j), 1e5 ** (i - j)));
    assertSpectrum(
      checkEig(get(), a, 'scaled'),
      values.map((value) => complex(value)),
    );
  });

  inBothFields('defective, degenerate and extreme matrices still give eigenvectors', (isComplex, random) => {
    for (const name of ['zero', 'ones', 'identity', 'shift', 'chequered', 'with empty rows and columns']) {
      for (const n of [2, 30]) checkEig(get(), build(n, n, isComplex, PATTERNS[name]), name);
    }
    checkEig(
      get(),
      build(12, 12, isComplex, (i, j) => (i === j || i === j + 1 ? 1 : 0)),
      'Jordan block',
    );
    for (const scale of EXTREME_SCALES)
      checkEig(get(), scaledBy(randomMatrix(random, 6, 6, isComplex), scale), `${scale}`);
  });
});

onEachBackend('linear systems', (get) => {
  inBothFields('a well conditioned system gives back the solution it was made from', (isComplex, random) => {
    for (const n of SIDES) {
      const a = withSingularValues(
        random,
        n,
        n,
        isComplex,
        listOf(n, (i) => 2 - i / n),
      );
      for (const cols of [1, 5]) {
        const x = randomMatrix(random, n, cols, isComplex);
        const b = product(a, x);
        const solution = unchanged(a, () => unchanged(b, () => get().solve(a, b)));
        assert.deepEqual([solution.rows, solution.cols, solution.complex], [n, cols, isComplex]);
        assertClose(solution.data, x.data, ROUNDING, `n = ${n}`);
      }
    }
  });

  inBothFields('a vanishing diagonal is pivoted away, at any scale', (isComplex, random) => {
    for (const scale of [1, ...EXTREME_SCALES]) {
      const a = build(4, 4, isComplex, (i, j) => scale * (i + j === 3 ? i + 1 : 1e-20));
      const x = randomMatrix(random, 4, 2, isComplex);
      assertClose(get().solve(a, product(a, x)).data, x.data, ROUNDING, `${scale}`);
    }
  });

  inBothFields('a singular matrix is refused', (isComplex, random) => {
    for (const name of ['zero', 'ones', 'shift']) {
      const a = build(3, 3, isComplex, PATTERNS[name]);
      assert.throws(() => get().solve(a, randomMatrix(random, 3, 1, isComplex)), /singular/);
    }
  });
});

onEachBackend('factorisations', (get) => {
  inBothFields('NaN and infinity are refused', (isComplex) => {
    const kernels = get();
    for (const bad of [NaN, Infinity]) {
      const a = build(3, 3, isComplex, (i, j) => (i === 1 && j === 1 ? bad : 1));
      const attempts: (() => unknown)[] = [
        () => kernels.qr(a),
        () => kernels.svd(a, 'fast'),
        () => kernels.svd(a, 'sturdy'),
        () => kernels.singularValues(a),
        () => kernels.eigh(a),
        () => kernels.eigenvalues(a),
        () => kernels.eig(a),
        () => kernels.solve(a, zeros(3, 1, isComplex)),
      ];
      for (const attempt of attempts) assert.throws(attempt, /infinite or undefined/);
    }
  });

  it('results are ordinary arrays, which later calls leave alone', () => {
    const random = new Random('results');
    const { u, s, vh } = get().svd(randomMatrix(random, 6, 6, false), 'fast');
    const results = [u.data, s, vh.data];
    const before = results.map((array) => array.slice());
    get().svd(randomMatrix(random, 6, 6, false), 'fast');
    assert.deepEqual(results, before);
    assert.ok(results.every(({ buffer }) => buffer instanceof ArrayBuffer));
  });
});
