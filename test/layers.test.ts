import assert from 'node:assert/strict';
import { layerFaults } from '../scripts/check-layers.mjs';

describe('the layer check', () => {
  const imports: [string, string, boolean][] = [
    ['src/tensor/a.ts', "import { b } from '../linalg/b';", true],
    ['src/linalg/a.ts', "import type { B } from '../tensor/b';", false],
    ['src/run/a.ts', "import * as vscode from 'vscode';", false],
    ['src/methods/a.ts', "const fs = require('node:fs');", false],
    ['src/cli/a.ts', "export { b } from '../extension/b';", false],
    ['src/extension/a.ts', "import { b } from '../methods/solvers';", false],
    ['webview/a.ts', "import type { B } from '../src/run/b';", true],
    ['webview/a.ts', "import { b } from '../src/run/b';", false],
  ];
  for (const [file, line, isAllowed] of imports) {
    it(`${isAllowed ? 'allows' : 'refuses'} in ${file}: ${line}`, () =>
      assert.equal(layerFaults(file, line).length, Number(!isAllowed)));
  }
});
