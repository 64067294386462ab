// Builds everything that runs into dist/.
import { execFile, execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { chmodSync, copyFileSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { promisify } from 'node:util';
import { build } from 'esbuild';
import { MODULES } from './build-kernels.mjs';
import { noticesOf } from './notices.mjs';

// The children that use WebAssembly then also work under a login node's `ulimit -v`.
const NO_GUARDS = '--disable-wasm-trap-handler';
if (process.allowedNodeEnvironmentFlags.has(NO_GUARDS))
  process.env.NODE_OPTIONS = `${process.env.NODE_OPTIONS ?? ''} ${NO_GUARDS}`;

// Only the detector of this package is used, and every start would have to read its tables for converting Japanese.
const noTables = {
  name: 'no-tables',
  setup: ({ onLoad }) => onLoad({ filter: /encoding-japanese.src.encoding-convert\.js$/ }, () => ({ contents: '' })),
};

// Figures hold no text but outlines, so PDFKit never reads a font.
const noFonts = {
  name: 'no-fonts',
  setup: ({ onLoad }) =>
    onLoad({ filter: /node_modules.fontkit./ }, () => ({ contents: 'export const create = undefined;' })),
};

const common = { bundle: true, plugins: [noTables], outdir: 'dist', logLevel: 'warning', metafile: true };

// Stored work is reused only by the code that made it.
const sources = readdirSync('src', { recursive: true })
  .filter((name) => name.endsWith('.ts') && !/^(cli|extension)/.test(name))
  .sort()
  .reduce((hash, name) => hash.update(readFileSync(`src/${name}`)), createHash('sha256'));
const define = { TN_SOURCES: JSON.stringify(sources.digest('hex').slice(0, 12)) };
const node = { ...common, platform: 'node', target: 'node20', external: ['koffi', 'webgpu', 'vscode'], define };

// V8 tells stale bytecode only by the length of its source.
rmSync('dist/cli.bytecode', { force: true });

const [, ...builds] = await Promise.all([
  promisify(execFile)(process.execPath, ['scripts/build-kernels.mjs']),
  build({ ...node, entryPoints: { tn: 'src/cli/launch.ts' }, banner: { js: '#!/usr/bin/env node' } }),
  build({
    ...node,
    entryPoints: {
      cli: 'src/cli/main.ts',
      library: 'src/library/index.ts',
      worker: 'src/run/execution/worker.ts',
      thread: 'src/run/execution/thread.ts',
      'install-blas': 'src/run/machine/install-blas.ts',
      gpu: 'src/linalg/webgpu/device-thread.ts',
      analysis: 'src/extension/editing/analysis-thread.ts',
    },
  }),
  // h5wasm is an ES module, and asks where it lies.
  build({
    ...node,
    entryPoints: { data: 'src/cli/data-work.ts', hdf5: 'src/run/export/hdf5.ts' },
    define: { 'import.meta.url': '__filename' },
  }),
  // Reading this file is most of the time that activation takes.
  build({ ...node, entryPoints: { extension: 'src/extension/main.ts' }, minify: true }),
  // Unless it is told its version, MathJax looks for its own package.json when it loads.
  build({
    ...node,
    entryPoints: { typeset: 'src/extension/editing/typeset.ts' },
    minify: true,
    define: { PACKAGE_VERSION: '"3"' },
  }),
  build({
    ...node,
    entryPoints: { paper: 'src/run/plots/paper.ts' },
    plugins: [noFonts],
    minify: true,
    define: { PACKAGE_VERSION: '"3"', 'import.meta.url': 'ownAddress' },
    banner: { js: "const ownAddress = require('node:url').pathToFileURL(__filename).href;" },
  }),
  build({ ...common, entryPoints: { webview: 'webview/main.ts' }, target: 'chrome120', minify: true }),
]);
writeFileSync('dist/NOTICES.txt', noticesOf(builds));
for (const name of Object.keys(MODULES)) copyFileSync(`src/linalg/wasm/${name}`, `dist/${name}`);
copyFileSync('node_modules/@resvg/resvg-wasm/index_bg.wasm', 'dist/resvg.wasm');
chmodSync('dist/tn.js', 0o755);
writeFileSync('dist/tn.schema.json', execFileSync(process.execPath, ['dist/tn.js', 'schema'], { maxBuffer: 2 ** 26 }));
execFileSync(process.execPath, ['scripts/keep-bytecode.mjs'], { stdio: 'pipe' });
