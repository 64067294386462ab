// Writes docs/reference.md from the declarations: npm run docs
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Keys, Shape } from '../src/language/fields';
import { fileKeys } from '../src/language/file-keys';
import { PRESETS } from '../src/language/presets';
import { METHODS } from '../src/methods/declarations';

export const REFERENCE_PATH = join(__dirname, '../docs/reference.md');

const code = (text: string): string => `\`${text}\``;

function table(head: string[], rows: string[][]): string {
  const line = (cells: string[]): string =>
    `| ${cells.map((cell) => cell.replaceAll('|', '\\|').replace(/<(?=\w)(?![^`]*`(?:[^`]*`[^`]*`)*[^`]*$)/g, '&lt;')).join(' | ')} |`;
  return [line(head), `|${'---|'.repeat(head.length)}`, ...rows.map(line)].join('\n');
}

function keyTable(keys: Keys, leftOut: string[] = []): string[] {
  const rows = Object.entries(keys).flatMap(([name, { help, shape, default: byDefault }]) => {
    const words =
      shape.type === 'word' && !('true' in shape.words)
        ? Object.entries(shape.words).map(([word, meaning]) => ` ${code(word)}: ${meaning}`)
        : [];
    return leftOut.includes(name)
      ? []
      : [[code(name), byDefault === undefined ? '' : code(byDefault), help + words.join('')]];
  });
  return rows.length > 0 ? [table(['key', 'default', 'meaning'], rows)] : [];
}

function presets(shape: Shape): string[] {
  return Object.entries(shape.type === 'kinds' ? shape.kinds : {}).flatMap(([kind, { help, keys }]) => {
    const lines = PRESETS[kind]?.lines.map(([domain, text]) => `${domain} ${code(text)}`).join(', ');
    return [
      `### ${code(kind)}`,
      lines ? `${help} Its lines are ${lines}.` : help,
      ...keyTable(keys, ['hamiltonian', 'except']),
    ];
  });
}

export function reference(): string {
  const top = fileKeys(METHODS);
  const methods = METHODS.flatMap(({ kind, subject, help, papers, boundaries, keys, values }) => [
    `### ${code(kind)}, for ${subject.noun}`,
    [
      help,
      boundaries.length > 0 ? `Boundaries: ${boundaries.join(', ')}.` : '',
      papers.length > 0 ? `After ${papers.join('; ')}.` : '',
    ]
      .filter((part) => part)
      .join(' '),
    ...keyTable(keys),
    table(
      ['value', 'meaning'],
      Object.entries(values).map(([name, meaning]) => [code(name), meaning]),
    ),
  ]);
  const opening = [
    '# Keys, presets and methods',
    '`npm run docs` writes this page from the declarations that also give the editor its completion and hover.',
  ];
  return `${[...opening, '## The file', ...keyTable(top), '## Presets', ...presets(top.model.shape), '## Methods', ...methods].join('\n\n')}\n`;
}

if (require.main === module) writeFileSync(REFERENCE_PATH, reference());
