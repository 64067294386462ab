// Builds everything that runs into dist/.
import { chmodSync, copyFileSync } from 'node:fs';
import { build } from 'esbuild';
import { buildKernels } from './build-kernels.mjs';

const node = {
  bundle: true,
  platform: 'node',
  target: 'node20',
  outdir: 'dist',
  external: ['koffi', 'vscode'],
  logLevel: 'warning',
};

await Promise.all([
  buildKernels(),
  build({ ...node, entryPoints: { tn: 'src/cli/main.ts' }, banner: { js: '#!/usr/bin/env node' } }),
  build({ ...node, entryPoints: { worker: 'src/run/worker.ts' } }),
]);
copyFileSync('src/linalg/wasm/kernels.wasm', 'dist/kernels.wasm');
chmodSync('dist/tn.js', 0o755);
