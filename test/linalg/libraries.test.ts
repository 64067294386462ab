import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { delimiter, dirname, join, relative } from 'node:path';
import type * as Koffi from 'koffi';
import { cpuKernels } from '../../src/linalg/backend';
import { findNativeKernels, nativeKernels } from '../../src/linalg/native';
import type { Routine } from '../../src/linalg/native/library';
import { candidateLibraries } from '../../src/linalg/native/locate';
import { installedBlas } from '../../src/linalg/native/wheels';
import { commandIn } from '../support/command';
import { useFolder } from '../support/folder';
import { needs } from '../support/tools';

const ACCELERATE = '/System/Library/Frameworks/Accelerate.framework/Accelerate';

describe('a library that is loaded', () => {
  let koffi: typeof Koffi;
  before(async function () {
    needs(this, !(process.env.TN_BLAS && findNativeKernels().kernels) && 'TN_BLAS names no BLAS');
    koffi = (await import('koffi')).default;
  });

  /** A stand-in, whose symbols `find` makes from those of the real library. */
  function standIn(find: (name: string, real: (name: string) => Routine) => Routine, path = 'libblas') {
    const handle = koffi.load(process.env.TN_BLAS!);
    const func = (name: string, result: string, types: string[]) =>
      find(name, (own) => handle.func(own, result, types) as Routine);
    return nativeKernels({ ...koffi, load: () => ({ func }) } as unknown as typeof Koffi, path);
  }
  const changed = (routine: string, change: (args: unknown[]) => unknown[]) =>
    standIn((name, real) => (name === routine ? (...args) => real(name)(...change(args)) : real(name)));

  for (const kind of 'sdcz') {
    it(`is refused if its ${kind}gemm takes no notice of a stride`, () =>
      assert.throws(
        () => changed(`cblas_${kind}gemm`, (args) => args.with(13, args[4])),
        RegExp(`${kind}gemm gives a wrong`),
      ));
  }

  it('is refused if only its large products are wrong', () => {
    const dropsTerm = (args: unknown[]) => (Number(args[5]) > 64 ? args.with(5, Number(args[5]) - 1) : args);
    assert.throws(() => changed('cblas_dgemm', dropsTerm), /dgemm gives a wrong/);
  });

  it('is refused if its SVD is finite and wrong', () => {
    const wrong =
      (name: string, real: (name: string) => Routine): Routine =>
      (...args) => {
        real(name)(...args);
        koffi.encode(BigInt(args[5] as number), 'double', 3.99);
      };
    assert.throws(
      () => standIn((name, real) => (name === 'dgesdd_' ? (real(name), wrong(name, real)) : real(name))),
      /wrong SVD/,
    );
  });

  it("is bound by Accelerate's new names, and Accelerate without them is refused", () => {
    const used = new Set<string>();
    const kernels = standIn((name, real) => {
      const [, stem, isNew] = /^(\w+)(\$NEWLAPACK)?$/.exec(name)!;
      if (/threads|openblas/i.test(stem)) throw new Error('Accelerate has no such symbol');
      const routine = real(isNew && !stem.includes('_') ? `${stem}_` : stem);
      return (...args) => (used.add(name), routine(...args));
    }, ACCELERATE);
    const values = kernels.eigenvalues({ rows: 2, cols: 2, complex: false, data: Float64Array.of(2, 1, 1, 2) });
    assert.deepEqual([...values].map(Math.round), [1, 3]);
    assert.ok(used.has('dgesdd$NEWLAPACK') && [...used].every((name) => name.endsWith('$NEWLAPACK')));
    assert.throws(() => standIn((name, real) => real(name), ACCELERATE), /before macOS 13.3/);
  });

  it('keeps to one thread if it is FlexiBLAS with a serial back end', () => {
    const backend: Routine = (name) => (name as Buffer).write('OPENBLAS-SERIAL');
    const kernels = standIn((name, real) => (name === 'flexiblas_current_backend' ? backend : real(name)));
    kernels.setThreads(2);
    assert.equal(kernels.threads(), 1);
  });

  it('gets no more threads than there are cores', () => {
    try {
      assert.ok(cpuKernels('native', 999).threads() <= availableParallelism());
    } finally {
      cpuKernels('native');
    }
  });
});

describe("Debian's builds of OpenBLAS", () => {
  const { path, write } = useFolder();
  const { tn, resultOf } = commandIn(path);
  const build = (name: string) => ({ TN_BLAS: `${process.env.TN_BLAS_BUILDS}/openblas-${name}/libopenblas.so.0` });
  before(function () {
    needs(this, !existsSync(build('serial').TN_BLAS) && 'TN_BLAS_BUILDS names no folder that holds them');
    if (availableParallelism() < 2) this.skip();
  });
  function threadsOf(name: string) {
    const env = { ...process.env, ...build(name), OPENBLAS_NUM_THREADS: undefined, OMP_NUM_THREADS: undefined };
    const args = ['--require', 'tsx/cjs', join(__dirname, 'count-threads.ts')];
    return JSON.parse(execFileSync(process.execPath, args, { env, encoding: 'utf8' }));
  }

  for (const name of ['pthread', 'openmp']) {
    it(`with ${name} start no thread as they load, and no team for a thread of ours`, () =>
      assert.deepEqual(threadsOf(name), { loading: 0, working: 1, usable: 2 }));
  }

  it('without threads are called by one alone, and give the same numbers whatever --threads', async () => {
    assert.deepEqual(threadsOf('serial'), { loading: 0, working: 0, usable: 1 });
    write(
      'a.tn',
      'lattice: {kind: square, size: [16, 16], boundary: periodic}\nmodel: ising\nbeta: 0.44\nmethod: {kind: hotrg, chi: 12, derivatives: false}',
    );
    const launch = { env: build('serial') };
    const [one, two] = await Promise.all(
      [1, 2].map((n) => resultOf(`check a.tn --backend native --threads ${n}`, launch)),
    );
    assert.deepEqual(two.values, one.values);
    assert.match((await tn('doctor', launch)).stdout, /not safe in threads/);
  });
});

describe('the search for a library', () => {
  const { path, write } = useFolder();
  const put = (name: string) => (mkdirSync(dirname(path(name)), { recursive: true }), write(name, ''));

  for (const [place, packages] of Object.entries({
    pyenv: '.pyenv/versions/3.12.1/lib/python3.12/site-packages',
    'a Python on the PATH that has lib64': 'own/lib64/python3.9/site-packages',
    "python.org's Python for Windows": 'AppData/Local/Programs/Python/Python312/Lib/site-packages',
    'a Python on the PATH of Windows': 'C/Python312/Lib/site-packages',
    'pip --user on Windows': 'AppData/Roaming/Python/Python312/site-packages',
    'pip --user on macOS': 'Library/Python/3.9/lib/python/site-packages',
  })) {
    it(`finds a wheel under ${place}`, () => {
      const PATH = [put('own/bin/python3'), put('C/Python312/python.exe')].map((file) => dirname(file)).join(delimiter);
      const library = put(`${packages}/scipy_openblas32/lib/libscipy_openblas.so`);
      assert.ok([...candidateLibraries({ PATH }, 'linux', path())].includes(library));
    });
  }

  it('on macOS takes the pinned one, then Accelerate, and only then any other', () => {
    const env = { XDG_CACHE_HOME: path('cache'), CONDA_PREFIX: path('conda') };
    const pinned = put(relative(path(), join(installedBlas(env), 'libscipy_openblas.dylib')));
    const other = put('conda/lib/libopenblas.0.dylib');
    assert.deepEqual([...candidateLibraries(env, 'darwin', path())].slice(0, 3), [pinned, ACCELERATE, other]);
  });
});
