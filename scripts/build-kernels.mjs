// Compiles the AssemblyScript kernels of the wasm back end.
import { readdirSync, renameSync, statSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import process from 'node:process';
import { fileURLToPath } from 'node:url';

const script = fileURLToPath(import.meta.url);
const folder = path.join(path.dirname(script), '..', 'src', 'linalg', 'wasm');
const sources = path.join(folder, 'assembly');
const output = path.join(folder, 'kernels.wasm');

const OPTIONS = [
  ['--optimizeLevel', '3'],
  ['--shrinkLevel', '0'],
  ['--noAssert'],
  ['--runtime', 'stub'],
  ['--enable', 'simd,threads'],
  ['--importMemory', '--sharedMemory', '--noExportMemory'],
  ['--initialMemory', '1'],
  ['--maximumMemory', '65536'],
].flat();

function isUpToDate() {
  const built = statSync(output, { throwIfNoEntry: false });
  const inputs = [script, ...readdirSync(sources).map((name) => path.join(sources, name))];
  return built !== undefined && inputs.every((file) => statSync(file).mtimeMs < built.mtimeMs);
}

export async function buildKernels() {
  if (isUpToDate()) return;
  // Loading the compiler takes most of a second, so it waits until there is work.
  const { main } = await import('assemblyscript/asc');
  // Renaming is atomic, so a process that starts meanwhile never reads half a module.
  const draft = path.join(folder, `kernels.${process.pid}.wasm`);
  const { error, stderr } = await main(['index.ts', '--baseDir', sources, '--outFile', 'kernels.wasm', ...OPTIONS], {
    writeFile: (_name, contents) => writeFileSync(draft, contents),
  });
  if (error) throw new Error(`the wasm kernels did not compile: ${error.message}\n${stderr.toString()}`);
  renameSync(draft, output);
}

if (process.argv[1] && path.resolve(process.argv[1]) === script) await buildKernels();
