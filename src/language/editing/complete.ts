import type { Span } from '../diagnostic';
import { operatorNames } from '../expression/evaluate';
import { CONSTANTS, FUNCTION_NAMES } from '../expression/functions';
import type { MethodDeclaration } from '../method';
import { fittedName, unknownsOf } from '../sections/fit';
import { sameWord } from '../yaml';
import { isExpression, type Place, wordsAt } from './places';
import { entriesOf, Sketch } from './sketch';
import { CALL_HELP, NAME_HELP } from './vocabulary';

export interface Completion {
  readonly label: string;
  readonly kind: 'key' | 'word' | 'param' | 'variable' | 'operator' | 'function';
  readonly help: string;
  /** With $0 and ${1:text} for the cursor's stops. */
  readonly snippet: string;
  /** The word that it replaces. */
  readonly span: Span;
}

type Item = Omit<Completion, 'span'>;

/** Put at the cursor, so that even an empty place is a scalar that the parser reports. */
const MARK = 'cursorHere';

const plain = (kind: Item['kind'], label: string, help = ''): Item => ({ label, kind, help, snippet: label });
const call = (kind: Item['kind'], label: string, inside: string): Item => ({
  label,
  kind,
  help: CALL_HELP.get(label) ?? '',
  snippet: `${label}(${inside})`,
});

const valueNames = (sketch: Sketch): [name: string, help: string][] => [
  ...sketch.named.flatMap(({ values }) => Object.entries(values)),
  ...entriesOf(sketch.section('measure')).map(({ key }): [string, string] => [key.text, 'A measure of this file.']),
];

function namedKeys(sketch: Sketch, { path }: Place): [name: string, help: string][] {
  const unique = (names: string[], help: string): [string, string][] => [...new Set(names)].map((name) => [name, help]);
  const couplings = 'A coupling that the model takes from the param of this name.';
  if (path.join() === 'params') return unique(sketch.implicitParams, couplings);
  if (path.join() === 'scan' || path.at(-1) === 'params')
    return [...unique(sketch.paramNames, 'A param.'), ...unique(sketch.implicitParams, couplings)];
  if (path.join() === 'sector')
    return unique(
      sketch.sites.flatMap(({ quantities = [] }) => quantities.map(({ name }) => name)),
      'A charge of the site.',
    );
  if (path.join() !== 'expect') return [];
  const fitted = entriesOf(sketch.section('fit')).flatMap(({ key, value }) =>
    unknownsOf(value).map((unknown) => fittedName(key.text, unknown)),
  );
  return [...valueNames(sketch), ...unique(fitted, 'A result of a fit.')];
}

function keyItems(sketch: Sketch, place: Place, hasColon: boolean): Item[] {
  const declared = Object.entries(place.keys ?? {}).map(([name, { help, default: byDefault }]): [string, string] => [
    name,
    byDefault === undefined ? help : `${help} Default: \`${byDefault}\`.`,
  ]);
  return [...new Map([...declared, ...namedKeys(sketch, place)])]
    .filter(([name]) => !name.includes(MARK) && !place.map!.entries.some(({ key }) => sameWord(key.text, name)))
    .map(([label, help]) => ({ label, kind: 'key', help, snippet: hasColon ? label : `${label}: ` }));
}

function expressionItems(sketch: Sketch, place: Place): Item[] {
  const variables = sketch.variablesAt(place);
  const takesOperators = place.shapes.some(({ type }) => type === 'operator');
  const operators = takesOperators ? [...new Set(sketch.sites.flatMap(operatorNames))] : [];
  return [
    ...operators.map((name) => call('operator', name, `\${1:${variables.includes('i') ? 'i' : '0'}}`)),
    ...sketch.paramNames.filter((name) => !name.includes(MARK)).map((name) => plain('param', name, 'A param.')),
    ...[...variables, ...CONSTANTS.keys(), ...(takesOperators ? ['hc'] : [])].map((name) =>
      plain('variable', name, NAME_HELP.get(name)),
    ),
    ...FUNCTION_NAMES.map((name) => call('function', name, '$1')),
  ];
}

/** What may be typed at an offset, the likeliest first. */
export function completionsAt(text: string, offset: number, methods: readonly MethodDeclaration[]): Completion[] {
  const before = text.slice(text.lastIndexOf('\n', offset - 1) + 1, offset);
  const after = /^.*/.exec(text.slice(offset))![0];
  const hasColon = /^[\w-]*\s*:/.test(after);
  const tail = /^\w*/.exec(after)![0].length;
  const itemsWith = (inserted: string): Completion[] => {
    const sketch = new Sketch(text.slice(0, offset) + inserted + text.slice(offset + tail), methods);
    const place = sketch.places.find(({ scalar }) => scalar.text.includes(MARK));
    if (!place) return [];
    const replacing = (word: RegExp, items: Item[]): Completion[] =>
      items.map((item) => ({ ...item, span: { start: offset - word.exec(before)![0].length, end: offset + tail } }));
    return [
      ...replacing(
        /[\w/-]*$/,
        place.role === 'key'
          ? keyItems(sketch, place, hasColon)
          : (place.path[0] === 'fit' && place.path[2] === 'of' ? valueNames(sketch) : wordsAt(place)).map(
              ([word, help]) => plain('word', word, help),
            ),
      ),
      // A digit begins no name: "1e" must not be completed to "1exp()".
      ...(isExpression(place) && !/(^|\W)\d[\w.]*$/.test(before)
        ? replacing(/\w*$/, expressionItems(sketch, place))
        : []),
    ];
  };
  // A word alone on its line is a key that has no colon yet. After a dash it may also be an item of a list.
  const [, dash] = /^\s*(- +)?[\w-]*$/.exec(before) ?? [undefined, null];
  if (dash === null || hasColon || after.slice(tail).trim() !== '') return itemsWith(MARK);
  return [...itemsWith(`${MARK}: `), ...(dash ? itemsWith(MARK) : [])];
}
