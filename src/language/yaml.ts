import { type Document, isAlias, isMap, isScalar, isSeq, parseDocument, visit, type YAMLError } from 'yaml';
import { type Diagnostic, InputError, refuse, type Span } from './diagnostic';

/** Every scalar is text: what it means is for its key to say. */
export interface Scalar {
  readonly kind: 'scalar';
  readonly text: string;
  readonly span: Span;
  /** The characters in `span`; undefined if the scalar does not stand in the file. */
  readonly written?: string;
}

export interface List {
  readonly kind: 'list';
  readonly items: readonly Node[];
  readonly span: Span;
}

export interface Entry {
  readonly key: Scalar;
  readonly value: Node;
}

export interface Mapping {
  readonly kind: 'map';
  readonly entries: readonly Entry[];
  readonly span: Span;
}

export type Node = Scalar | List | Mapping;

/** Aliases can multiply a small file beyond any memory. */
const MOST_NODES = 2_000_000;
const DEEPEST = 64;

export const scalar = (text: string, span: Span): Scalar => ({ kind: 'scalar', text, span });

/** Where a part of a scalar's text stands in the file, whatever quotes and line folds lie between. */
export function spanWithin({ text, span, written }: Scalar, start: number, end: number): Span {
  if (written === undefined) return span;
  const locate = (index: number): number => {
    let at = /^[|>]/.test(written) ? written.indexOf('\n') : /^["']/.test(written) ? 0 : -1;
    for (let i = 0; i <= index && i < text.length; i++) {
      if (text[i].trim() !== '') at = Math.max(at, written.indexOf(text[i], at + 1));
    }
    return span.start + Math.max(at, 0);
  };
  return { start: locate(start), end: locate(Math.max(start, end - 1)) + 1 };
}

/** Where an unquoted expression inside {...} or [...] ends if its brackets are respected. */
function intendedEnd(text: string, start: number): number | undefined {
  let depth = 0;
  for (let at = start; at < text.length && text[at] !== '\n'; at++) {
    if (depth === 0 && ',}]'.includes(text[at])) return start + text.slice(start, at).trimEnd().length;
    if ('(['.includes(text[at])) depth++;
    if (')]'.includes(text[at])) depth--;
  }
  return undefined;
}

function cutExpression(document: Document, text: string): Diagnostic | undefined {
  let found: Diagnostic | undefined;
  visit(document, {
    Scalar(_, node, path) {
      const inFlow = path.some((parent) => (isMap(parent) || isSeq(parent)) && parent.flow);
      if (!inFlow || node.type !== 'PLAIN' || !node.range) return undefined;
      const [start, cut] = node.range;
      const end = intendedEnd(text, start);
      if (end === undefined || end <= cut || !/^\s*[,[]/.test(text.slice(cut, end))) return undefined;
      const span = { start, end };
      const quoted = JSON.stringify(text.slice(start, end));
      const message = `inside {...} or [...], YAML ends an expression at a comma or square bracket; write it in quotes: ${quoted}`;
      const fixes = [{ title: 'Put the expression in quotes', span, text: quoted }];
      found = { severity: 'error', code: 'cut-expression', message, span, fixes };
      return visit.BREAK;
    },
  });
  return found;
}

const ADVICE_BY_MESSAGE: [RegExp, string][] = [
  [
    /^Implicit (map )?keys need/,
    'YAML expects "key: value" here, with a space after the colon; a line that goes on from the last needs a deeper indent',
  ],
  [/^Unexpected block-seq/, 'YAML reads "- " as the start of a list; write the minus sign with no space after it'],
];

function syntaxError({ code, message, pos }: YAMLError, text: string): Diagnostic {
  const plain: Partial<Record<YAMLError['code'], string>> = {
    TAB_AS_INDENT: 'this line is indented with a tab; YAML needs spaces',
    MULTIPLE_DOCS: 'a file holds one experiment, but a second begins here',
    BLOCK_AS_IMPLICIT_KEY: 'YAML reads ": " as the start of a value; check the indentation, or put the text in quotes',
  };
  const advice = plain[code] ?? ADVICE_BY_MESSAGE.find(([pattern]) => pattern.test(message))?.[1];
  const start = Math.min(pos[0], text.trimEnd().length);
  const span = { start, end: Math.max(start, Math.min(pos[1], text.length)) };
  return { severity: 'error', code: 'syntax', message: advice ?? `not valid YAML: ${message}`, span, fixes: [] };
}

function convert(document: Document, text: string, origin: string | undefined): Node {
  let count = 0;
  const anchors = new Map<unknown, unknown>();
  const node = (source: unknown, fallback: Span, depth: number): Node => {
    const range = (source as { range?: number[] } | null)?.range;
    const span = range && origin === undefined ? { start: range[0], end: range[1] } : fallback;
    if (++count > MOST_NODES || depth > DEEPEST)
      refuse(span, 'too-large', 'the file is too large or too deeply nested');
    if (isAlias(source)) {
      // Resolving walks the whole document.
      const target = anchors.get(source) ?? source.resolve(document);
      anchors.set(source, target);
      return target ? node(target, span, depth + 1) : refuse(span, 'syntax', `no anchor is called "${source.source}"`);
    }
    if (isSeq(source)) return { kind: 'list', span, items: source.items.map((item) => node(item, span, depth + 1)) };
    if (isMap(source)) {
      const entries = source.items.map((pair) => {
        const key = node(pair.key, span, depth + 1);
        if (key.kind !== 'scalar') refuse(key.span, 'syntax', 'a key must be a word');
        const value = node(pair.value, key.span, depth + 1);
        return { key, value };
      });
      return { kind: 'map', span, entries };
    }
    const value = isScalar(source) && typeof source.value === 'string' ? source.value : '';
    const isWritten = origin === undefined && value !== '';
    return { kind: 'scalar', text: value, span, written: isWritten ? text.slice(span.start, span.end) : undefined };
  };
  return node(document.contents, { start: 0, end: 0, origin }, 0);
}

/** As much of a tree as the text gives, and the first thing wrong with it. */
export function parseLoosely(given: string, origin?: string): { root: Node; error: Diagnostic | undefined } {
  // Spaces pasted from a page, and lone carriage returns. Each stays one character, so that offsets hold.
  const text = given.replace(/[\u00a0\u2000-\u200a\u202f]/g, ' ').replace(/\r(?!\n)/g, '\n');
  const document = parseDocument(text, { schema: 'failsafe', prettyErrors: false, uniqueKeys: false });
  const [cut, first] = [cutExpression(document, text), document.errors.at(0)];
  let error = cut && (!first || cut.span.start <= first.pos[0]) ? cut : first && syntaxError(first, text);
  if (error && origin !== undefined) error = { ...error, span: { start: 0, end: 0, origin }, fixes: [] };
  try {
    return { root: convert(document, text, origin), error };
  } catch (failure) {
    if (!(failure instanceof InputError)) throw failure;
    return { root: scalar('', { start: 0, end: 0 }), error: error ?? failure.diagnostics[0] };
  }
}

/** `origin` names text that is not the file's. */
export function parseYaml(text: string, origin?: string): Node {
  const { root, error } = parseLoosely(text, origin);
  if (error) throw new InputError([error]);
  return root;
}

export const sameWord = (a: string, b: string): boolean => a.toLowerCase() === b.toLowerCase();

/** The entry of a fixed word, in any letter case. */
export function entryOf(node: Node | undefined, word: string): Entry | undefined {
  return node?.kind === 'map' ? node.entries.find(({ key }) => sameWord(key.text, word)) : undefined;
}

/** The `kind` of a map, or a bare word, in lower case; empty if there is neither. */
export function kindText(node: Node | undefined): string {
  const named = entryOf(node, 'kind')?.value ?? node;
  return named?.kind === 'scalar' ? named.text.toLowerCase() : '';
}
