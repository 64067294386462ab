// The native files of each platform, fetched from their makers' packages into .tools/.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { unzipSync } from 'fflate';

export const ROOT = fileURLToPath(new URL('..', import.meta.url));
const MODULES = join(ROOT, 'node_modules');

const OPENBLAS = 'scipy-openblas32==0.3.34.481.6';

/** By VS Code's names. macOS has Accelerate, and needs no wheel. */
export const PLATFORMS = {
  'linux-x64': {
    dawn: 'linux-x64',
    wheel: { tag: 'manylinux_2_28_x86_64', sha256: '39441e1d14e4606bfef29e4ba2460ac81da1f31de08b47e39944167867fb7511' },
  },
  'linux-arm64': {
    dawn: 'linux-arm64',
    wheel: {
      tag: 'manylinux_2_28_aarch64',
      sha256: '4692c659e2c4bd1546c10f481aebb256beb600d3db3e76a25393fd50e71926ff',
    },
  },
  'darwin-x64': { dawn: 'darwin-universal' },
  'darwin-arm64': { dawn: 'darwin-universal' },
  'win32-x64': {
    dawn: 'win32-x64',
    wheel: { tag: 'win_amd64', sha256: 'cac5235c66b11772d973d341da347acb87495bd6de35caa042c512f61772ac47' },
  },
};

/** The one file that `download` leaves in a folder, which is kept for the next time. */
function fetched(name, download) {
  const folder = join(ROOT, '.tools', name);
  mkdirSync(folder, { recursive: true });
  if (readdirSync(folder).length === 0) download(folder);
  return join(folder, readdirSync(folder)[0]);
}

function requireHash(file, algorithm, encoding, expected) {
  if (createHash(algorithm).update(readFileSync(file)).digest(encoding) === expected) return;
  rmSync(file);
  throw new Error(`${basename(file)} is not the file that was pinned`);
}

function addOpenBlas({ tag, sha256 }, folder) {
  const wheel = fetched(`openblas-${sha256.slice(0, 12)}`, (into) => {
    const python = process.env.PYTHON ?? (process.platform === 'win32' ? 'python' : 'python3');
    const flags = ['--quiet', '--no-deps', '--only-binary', ':all:', '--platform', tag, '--dest', into];
    execFileSync(python, ['-m', 'pip', 'download', ...flags, OPENBLAS], { stdio: 'pipe' });
  });
  requireHash(wheel, 'sha256', 'hex', sha256);
  const files = unzipSync(readFileSync(wheel), { filter: ({ name }) => /\.(so[.\d]*|dll)$|LICENSE/.test(name) });
  mkdirSync(folder);
  for (const [name, bytes] of Object.entries(files)) writeFileSync(join(folder, basename(name)), bytes);
}

/** npm installs koffi's binary for this machine alone. */
function addKoffi(platform, modules) {
  const name = `@koromix/koffi-${platform}`;
  const wanted = /koffi$|[\\/](package\.json|LICENSE\.txt|index\.cjs|src|static\.cjs)$/;
  cpSync(join(MODULES, 'koffi'), join(modules, 'koffi'), { recursive: true, filter: (path) => wanted.test(path) });
  if (existsSync(join(MODULES, name))) cpSync(join(MODULES, name), join(modules, name), { recursive: true });
  else {
    const { packages } = JSON.parse(readFileSync(join(ROOT, 'package-lock.json'), 'utf8'));
    const { version, integrity } = packages[`node_modules/${name}`];
    const archive = fetched(`koffi-${platform}-${version}`, (cwd) =>
      execFileSync('npm', ['pack', `${name}@${version}`], { cwd, stdio: 'pipe', shell: process.platform === 'win32' }),
    );
    requireHash(archive, 'sha512', 'base64', integrity.replace('sha512-', ''));
    mkdirSync(join(modules, name), { recursive: true });
    execFileSync('tar', ['-xzf', archive, '--strip-components=1', '-C', join(modules, name)]);
  }
  // VS Code has targets of its own for musl.
  for (const entry of readdirSync(join(modules, name)))
    if (entry.startsWith('musl')) rmSync(join(modules, name, entry), { recursive: true });
}

/** Where the bundles in `dist` find them. */
export function addNativeFiles(platform, dist) {
  const { dawn, wheel } = PLATFORMS[platform];
  const modules = join(dist, 'node_modules');
  addKoffi(platform, modules);
  for (const part of ['package.json', 'index.js', 'LICENSE.md', join('dist', dawn)])
    cpSync(join(MODULES, 'webgpu', part), join(modules, 'webgpu', part), { recursive: true });
  if (wheel) addOpenBlas(wheel, join(dist, 'blas'));
}
