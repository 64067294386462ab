import assert from 'node:assert/strict';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { reference, REFERENCE_PATH } from '../scripts/reference';
import { diagnosticsOf, solve } from './support/run';

const ROOT = join(__dirname, '..');

describe('the manual', () => {
  it('has the reference that the declarations give (npm run docs)', () =>
    assert.equal(readFileSync(REFERENCE_PATH, 'utf8'), reference()));

  const pages = [
    'README.md',
    'media/walkthrough/write.md',
    ...readdirSync(join(ROOT, 'docs')).map((name) => `docs/${name}`),
  ];
  const textOf = (page: string) => readFileSync(join(ROOT, page), 'utf8');

  for (const page of pages) {
    const blocks = [...textOf(page).matchAll(/```(?:yaml|tn)\n([^`]*)```/g)].map(([, text]) => text);
    blocks.forEach((text, k) =>
      it(`runs block ${k + 1} of ${page}`, () => {
        assert.deepEqual(diagnosticsOf(text), []);
        const { status, checks } = solve(text);
        assert.match(status, /^(converged|finished)$/);
        assert.deepEqual(
          checks.filter(({ passed }) => !passed),
          [],
        );
      }),
    );
  }

  it('links only to files and headings that are there', () => {
    const anchorsOf = (page: string) =>
      [...textOf(page).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
        title
          .toLowerCase()
          .replace(/[^\w -]/g, '')
          .replaceAll(' ', '-'),
      );
    const broken = pages.flatMap((page) =>
      [
        ...textOf(page)
          .replace(/```[^]*?```|`[^`\n]*`/g, '')
          .matchAll(/\]\((?!\w+:)([^)#]*)#?([^)]*)\)/g),
      ].flatMap(([link, path, anchor]) => {
        const target = path ? join(dirname(page), path) : page;
        return existsSync(join(ROOT, target)) && (!anchor || anchorsOf(target).includes(anchor))
          ? []
          : `${page}: ${link}`;
      }),
    );
    assert.deepEqual(broken, []);
  });
});
