import assert from 'node:assert/strict';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { readText } from '../src/run/input/files';
import { readExperiment } from '../src/run/input/read';
import { expectedRefusal, isRefusedAs } from '../src/run/results/refusal';
import { onEachBackend } from './support/backends';
import { solve } from './support/run';

const filesIn = (folder: string) =>
  (readdirSync(join(__dirname, folder), { recursive: true }) as string[]).filter((name) => name.endsWith('.tn')).sort();

/** Too long to run twice. Each has a shorter file of its method beside it. */
const NATIVE_ONLY = [
  'honest/extrapolation-torus.tn',
  'hotrg-superq/ising-iterative.tn',
  'hotrg-superq/ising-xie.tn',
  'molecules/singlet-oxygen.tn',
  'infinite-mps-long-range/dipolar-mpo-gates.tn',
  'periodic-mps-rings/spin-1-ring.tn',
  'right/aliased-drive.tn',
  'right/localised-long.tn',
  'trg-finite-ising/infinite.tn',
  'trg-finite-ising/torus-32.tn',
  'trg-spin-glass/nishimori.tn',
];

onEachBackend('files with known answers', (_, backend) => {
  for (const name of filesIn('cases').filter((one) => backend === 'native' || !NATIVE_ONLY.includes(one))) {
    it(name, () => {
      const file = join(__dirname, 'cases', name);
      const text = readText(file);
      const refusal = expectedRefusal(text);
      if (refusal) return assert.ok(isRefusedAs(refusal, text, readExperiment(file, text).diagnostics));
      // Errors come from solving again, which on wasm would test nothing new, unless the file tests them.
      const skipsErrors = backend === 'wasm' && !/\berror(s|_below):/.test(text);
      const { checks, status } = solve(skipsErrors ? `${text}\nerrors: false` : text, [], file);
      assert.ok(checks.length > 0);
      assert.deepEqual(
        checks.filter(({ passed }) => !passed),
        [],
      );
      assert.equal(status === 'unconverged', name.endsWith('-fails.tn'));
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
