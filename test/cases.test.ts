import assert from 'node:assert/strict';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { readText } from '../src/run/files';
import { readExperiment } from '../src/run/read';
import { expectedRefusal, isRefusedAs } from '../src/run/refusal';
import { onEachBackend } from './support/backends';
import { solve } from './support/run';

const filesIn = (folder: string) =>
  (readdirSync(join(__dirname, folder), { recursive: true }) as string[]).filter((name) => name.endsWith('.tn')).sort();

onEachBackend('files with known answers', (kernels) => {
  for (const name of filesIn('cases')) {
    it(name, () => {
      const file = join(__dirname, 'cases', name);
      const text = readText(file);
      const refusal = expectedRefusal(text);
      if (refusal) return assert.ok(isRefusedAs(refusal, text, readExperiment(file, text).diagnostics));
      // Errors come from solving again, which on wasm would test nothing new.
      const skipsErrors = kernels().name === 'wasm' && !text.includes('errors: false');
      const { checks, status } = solve(skipsErrors ? `${text}\nerrors: false` : text, [], file);
      assert.ok(checks.length > 0);
      assert.deepEqual(
        checks.filter(({ passed }) => !passed),
        [],
      );
      assert.notEqual(status, 'unconverged');
    });
  }
});

describe('examples', () => {
  for (const name of filesIn('../examples')) {
    it(`${name} has no error and no warning`, () => {
      const file = join(__dirname, '../examples', name);
      assert.deepEqual(readExperiment(file, readText(file)).diagnostics, []);
    });
  }
});
