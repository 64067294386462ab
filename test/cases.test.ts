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

onEachBackend('files with known answers', () => {
  for (const name of filesIn('cases')) {
    it(name, () => {
      const file = join(__dirname, 'cases', name);
      const text = readText(file);
      const refusal = expectedRefusal(text);
      if (refusal) return assert.ok(isRefusedAs(refusal, text, readExperiment(file, text).diagnostics));
      const { checks, status } = solve(text, [], file);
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
