import { isAbsolute } from 'node:path';
import type * as Koffi from 'koffi';
import type { Kernels } from '../kernels';
import { team } from '../team';
import { blasKernels } from './blas';
import { SharedBlas } from './shared-blas';
import { lapackKernels } from './lapack';
import { Library } from './library';
import { candidateLibraries } from './locate';
import { selfTest, WrongAnswer } from './self-test';
import { withSmallInWasm } from './small';

export interface NativeKernels extends Kernels {
  /** Otherwise it stays on one thread, and no other thread of the process may use the library. */
  readonly isThreadSafe: boolean;
  /** Of the `team`. */
  setThreads(count: number, script?: string): void;
}

/** The kernels, or why this machine has none. */
export type NativeSearch = { kernels: NativeKernels; passedOver: string[] } | { kernels?: undefined; reason: string };

const firstLine = (error: unknown): string => (error instanceof Error ? error.message : String(error)).split('\n')[0];

/** Each library starts a pool of this size as it loads, by default a thread for each core. Later it can grow. */
const POOL_SIZES = ['OPENBLAS_NUM_THREADS', 'OMP_NUM_THREADS', 'MKL_NUM_THREADS', 'VECLIB_MAXIMUM_THREADS'];

function withPoolsOfOne<T>(load: () => T): T {
  const before = POOL_SIZES.map((name) => [name, process.env[name]] as const);
  for (const name of POOL_SIZES) process.env[name] = '1';
  try {
    return load();
  } finally {
    for (const [name, value] of before) {
      if (value === undefined) delete process.env[name];
      else process.env[name] = value;
    }
  }
}

/** Throws if the library does not load, or gets a known answer wrong. */
export function nativeKernels(koffi: typeof Koffi, path: string): NativeKernels {
  const library = new Library(koffi, path);
  library.setThreads(1);
  const [shared, { isThreadSafe }] = [new SharedBlas(library), library];
  const blas = blasKernels(library, shared);
  const kernels: NativeKernels = {
    name: 'native',
    description: library.describe(),
    isThreadSafe,
    threads: () => shared.count,
    setThreads: (count, script) => team.resize(isThreadSafe ? count : 1, shared, script),
    ...blas,
    ...lapackKernels(library, shared, blas.dot),
  };
  selfTest(library, kernels);
  return kernels;
}

function search(): NativeSearch {
  let koffi: typeof Koffi;
  try {
    // eslint-disable-next-line @typescript-eslint/no-require-imports -- a platform without koffi still has `wasm`
    koffi = require('koffi') as typeof Koffi;
  } catch (error) {
    return { reason: `koffi does not load on this platform: ${firstLine(error)}` };
  }
  const passedOver: string[] = [];
  for (const path of candidateLibraries()) {
    try {
      return { kernels: withSmallInWasm(withPoolsOfOne(() => nativeKernels(koffi, path))), passedOver };
    } catch (error) {
      if (process.env.TN_BLAS) return { reason: `TN_BLAS is ${path}, which cannot be used: ${firstLine(error)}` };
      // A bare name is only a guess at what the system has.
      if (isAbsolute(path) || error instanceof WrongAnswer) passedOver.push(`${path} is not used: ${firstLine(error)}`);
    }
  }
  return { reason: passedOver.join('; ') || 'no BLAS and LAPACK library was found' };
}

let found: NativeSearch | undefined;

export function findNativeKernels(): NativeSearch {
  return (found ??= search());
}
