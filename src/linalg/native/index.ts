import type * as Koffi from 'koffi';
import type { Kernels } from '../kernels';
import { blasKernels } from './blas';
import { Crew } from './crew';
import { lapackKernels } from './lapack';
import { Library } from './library';
import { candidateLibraries } from './locate';

export interface NativeKernels extends Kernels {
  /** `script` is the built `crew-thread.ts`, if that does not lie beside this code. */
  setThreads(count: number, script?: string): void;
}

/** The kernels, or why this machine has none. */
export type NativeSearch = { kernels: NativeKernels } | { kernels?: undefined; reason: string };

const firstLine = (error: unknown): string => (error instanceof Error ? error.message : String(error)).split('\n')[0];

function search(): NativeSearch {
  let koffi: typeof Koffi;
  try {
    // eslint-disable-next-line @typescript-eslint/no-require-imports -- a platform without koffi still has `wasm`
    koffi = require('koffi') as typeof Koffi;
  } catch (error) {
    return { reason: `koffi does not load on this platform: ${firstLine(error)}` };
  }
  for (const path of candidateLibraries()) {
    try {
      const library = new Library(koffi, path);
      library.setThreads(1);
      const crew = new Crew(library);
      const blas = blasKernels(library, crew);
      const kernels: NativeKernels = {
        name: 'native',
        description: library.describe(),
        threads: () => crew.count,
        setThreads: (count, script) => crew.resize(count, script),
        ...blas,
        ...lapackKernels(library, crew, blas.dot),
      };
      return { kernels };
    } catch (error) {
      if (process.env.TN_BLAS) return { reason: `TN_BLAS is ${path}, which cannot be used: ${firstLine(error)}` };
    }
  }
  return { reason: 'no BLAS and LAPACK library was found' };
}

let found: NativeSearch | undefined;

export function findNativeKernels(): NativeSearch {
  return (found ??= search());
}
