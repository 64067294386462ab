import { existsSync, readdirSync } from 'node:fs';
import { homedir } from 'node:os';
import { delimiter, dirname, join } from 'node:path';

/** Tuned libraries that hold both BLAS and LAPACK, as conda, Homebrew and system packages name them. */
const TUNED: Partial<Record<NodeJS.Platform, string[]>> = {
  linux: ['libopenblas.so.0', 'libmkl_rt.so.2', 'libmkl_rt.so', 'libflexiblas.so.3'],
  darwin: ['libopenblas.0.dylib', 'libopenblas.dylib'],
  win32: ['openblas.dll', 'libopenblas.dll', 'mkl_rt.2.dll'],
};

const LAST_RESORT: Partial<Record<NodeJS.Platform, string[]>> = {
  linux: ['liblapack.so.3'],
  darwin: ['/System/Library/Frameworks/Accelerate.framework/Accelerate'],
};

/** Where wheels keep their own OpenBLAS, under site-packages. */
const WHEEL_FOLDERS = ['scipy_openblas32/lib', 'scipy.libs', 'scipy/.dylibs', 'numpy.libs', 'numpy/.dylibs'];
const WHEEL_LIBRARY = /openblas.*\.(so|dylib|dll)$/;

function entries(folder: string, pattern: RegExp): string[] {
  try {
    return readdirSync(folder)
      .filter((name) => pattern.test(name))
      .map((name) => join(folder, name));
  } catch {
    return [];
  }
}

/** Roots of the conda and Python installations that the user is likely to have. */
function prefixes(env: NodeJS.ProcessEnv): string[] {
  const pythons = (env.PATH ?? '').split(delimiter).filter((bin) => bin && existsSync(join(bin, 'python3')));
  const inHome = ['.local', 'miniforge3', 'miniconda3', 'anaconda3', 'micromamba'].map((name) => join(homedir(), name));
  const all = [env.CONDA_PREFIX, env.VIRTUAL_ENV, ...pythons.map((bin) => dirname(bin)), ...inHome];
  return [...new Set(all)].filter((prefix) => prefix !== undefined && prefix !== '') as string[];
}

/** Paths and names to try loading, the likeliest to be fast first. `TN_BLAS` replaces the search. */
export function* candidateLibraries(env: NodeJS.ProcessEnv = process.env): Generator<string> {
  if (env.TN_BLAS) {
    yield env.TN_BLAS;
    return;
  }
  // The extension's package for a platform brings its own.
  yield* entries(join(__dirname, 'blas'), WHEEL_LIBRARY);
  const names = TUNED[process.platform] ?? [];
  const roots = [...prefixes(env), '/opt/homebrew/opt/openblas', '/usr/local/opt/openblas'];
  for (const root of roots) {
    const folder = join(root, process.platform === 'win32' ? 'Library/bin' : 'lib');
    yield* names.map((name) => join(folder, name)).filter((path) => existsSync(path));
  }
  yield* names;
  for (const root of roots) {
    const versions = [...entries(join(root, 'lib'), /^python3/), join(root, 'Lib')];
    for (const packages of versions.flatMap((lib) => [join(lib, 'site-packages'), join(lib, 'dist-packages')])) {
      for (const folder of WHEEL_FOLDERS) yield* entries(join(packages, folder), WHEEL_LIBRARY);
    }
  }
  yield* LAST_RESORT[process.platform] ?? [];
}
