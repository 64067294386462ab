import { refuse } from './diagnostic';
import { entryOf, type Mapping, type Node, parseYaml, sameWord, scalar } from './yaml';

/** `replacement` undefined removes the entry. Only the last key of a path under `params` or `scan` is case-sensitive. */
function replaced(
  node: Node | undefined,
  [first, ...rest]: string[],
  replacement: Node | undefined,
  origin: string,
  exact = false,
): Mapping {
  const span = { start: 0, end: 0, origin };
  const bareKind = node?.kind === 'scalar' && node.text !== '' ? [{ key: scalar('kind', node.span), value: node }] : [];
  const entries = node?.kind === 'map' ? node.entries : bareKind;
  const place = entries.findIndex(({ key }) => (exact ? key.text === first : sameWord(key.text, first)));
  const named = ['params', 'scan', 'measure'].some((section) => sameWord(section, first));
  const value = rest.length === 0 ? replacement : replaced(entries[place]?.value, rest, replacement, origin, named);
  const added = value ? [{ key: rest.length > 0 && place >= 0 ? entries[place].key : scalar(first, span), value }] : [];
  const changed =
    place >= 0 ? entries.toSpliced(place, 1, ...added) : exact ? [...added, ...entries] : [...entries, ...added];
  return { kind: 'map', entries: changed, span: node?.span ?? span };
}

/**
 * Applies NAME=VALUE. A plain name is a param, which is then no longer scanned, or `seed`; a dotted one is a path of
 * keys, such as method.chi.
 */
export function withOverride(root: Node, assignment: string): Node {
  const origin = `--set ${assignment}`;
  const [, name, text] =
    /^\s*([^=\s]+)\s*=(.*)$/s.exec(assignment) ?? refuse({ start: 0, end: 0, origin }, 'syntax', 'write NAME=VALUE');
  const value = parseYaml(text, origin);
  if (name.includes('.') || name === 'seed') return replaced(root, name.split('.'), value, origin);
  const unscanned = entryOf(root, 'scan') ? replaced(root, ['scan', name], undefined, origin) : root;
  return replaced(unscanned, ['params', name], value, origin);
}
