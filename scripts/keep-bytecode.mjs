// Runs the built command on tiny files, and keeps the bytecode of all that it called, for src/cli/launch.ts.
import { mkdtempSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import v8 from 'node:v8';

const folder = mkdtempSync(join(tmpdir(), 'tn-build-'));
const file = join(folder, 'tiny.tn');
const chain = 'lattice: {kind: chain, size: 8}\nmodel: heisenberg\nmethod: dmrg\n';
writeFileSync(join(folder, 'singlet.tn'), `${chain}sector: {S: 0}\n`);
writeFileSync(file, `${chain}sector: {Sz: 0}\nmeasure: {same: {overlap: singlet.tn}}\n`);
process.argv.splice(2, Infinity, 'run', file, '--backend', 'wasm');
// V8 takes bytecode only under the settings that it was kept with, and the command starts with none changed.
v8.setFlagsFromString = () => {};
const { script } = createRequire(import.meta.url)('../dist/tn.js');
process.on('exit', () => {
  rmSync(folder, { recursive: true });
  writeFileSync('dist/cli.bytecode.new', script.createCachedData());
  renameSync('dist/cli.bytecode.new', 'dist/cli.bytecode');
});
