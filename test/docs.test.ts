import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { reference, REFERENCE_PATH } from '../scripts/reference';
import { diagnosticsOf } from './support/run';

const ROOT = join(__dirname, '..');

describe('the manual', () => {
  it('has the reference that the declarations give (npm run docs)', () =>
    assert.equal(readFileSync(REFERENCE_PATH, 'utf8'), reference()));

  it('shows only whole files that are valid', () => {
    const pages = [
      'README.md',
      'media/walkthrough/write.md',
      ...readdirSync(join(ROOT, 'docs')).map((name) => `docs/${name}`),
    ];
    const blocks = pages.flatMap((page) =>
      [...readFileSync(join(ROOT, page), 'utf8').matchAll(/```(?:yaml|tn)\n([^`]*)```/g)].map(([, text]) => text),
    );
    const files = blocks.filter((text) =>
      ['lattice', 'model', 'method'].every((name) => new RegExp(`^${name}:`, 'm').test(text)),
    );
    assert.ok(files.length > 0);
    for (const text of files) assert.deepEqual(diagnosticsOf(text), [], text);
  });
});
