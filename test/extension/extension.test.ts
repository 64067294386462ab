import assert from 'node:assert/strict';
import { join } from 'node:path';
import { buildSync } from 'esbuild';
import { Analyser } from '../../src/extension/editing/analyser';
import type { Analysis } from '../../src/extension/editing/analysis-protocol';

const ROOT = join(__dirname, '../..');

describe('the extension', () => {
  it('loads no solver, and no typesetter until it is needed', () => {
    const options = { absWorkingDir: ROOT, entryPoints: ['src/extension/main.ts'], external: ['vscode', 'koffi'] };
    const inputs = Object.keys(
      buildSync({ ...options, bundle: true, platform: 'node', write: false, metafile: true }).metafile.inputs,
    );
    assert.ok(inputs.includes('src/methods/declarations.ts'));
    assert.deepEqual(
      inputs.filter((path) =>
        /solvers\.ts|linalg\/(backend|lanczos|native|wasm)|tensor\/(tensor|contract)|mathjax/.test(path),
      ),
      [],
    );
  });

  it('drops the check of a huge lattice for that of the next text', async () => {
    const analyser = new Analyser(join(ROOT, 'dist/analysis.js'));
    const text = (size: number) =>
      `lattice: {kind: chain, size: ${size}}\nmodel: heisenberg\nmethod: dmrg\nscan: {J: {from: 1, to: 2, points: 9999}}`;
    let isHugeDone = false;
    analyser.ask({ file: 'a.tn', text: text(100_000) }, ({ isFinal }) => (isHugeDone ||= isFinal));
    const { diagnostics } = await new Promise<Analysis>((resolve) =>
      analyser.ask({ file: 'a.tn', text: text(0) }, resolve),
    );
    analyser.dispose();
    assert.deepEqual([diagnostics[0].code, isHugeDone], ['out-of-range', false]);
  });
});
