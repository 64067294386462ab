import type { Fix, Span } from '../diagnostic';
import { CONSTANTS } from '../expression/functions';
import { type Token, tokenise } from '../expression/parse';
import { entryOf, spanWithin } from '../yaml';
import { isExpression, type Place } from './places';
import type { Sketch } from './sketch';

export interface Word {
  readonly text: string;
  readonly span: Span;
  /** A counter is bound by `sum` or `prod`, and a variable by the domain. */
  readonly role: 'call' | 'counter' | 'variable' | 'param';
}

/** The names in an expression. It need not parse. */
export function wordsIn(sketch: Sketch, place: Place): Word[] {
  const tokens = tokenise(place.scalar.text);
  const variables = [...sketch.variablesAt(place), ...CONSTANTS.keys(), 'hc'];
  /** For each open bracket: its counter, and how many of its arguments have passed. */
  const open: { counter: string | undefined; commas: number }[] = [];
  const roleOf = ({ text }: Token, at: number): Word['role'] => {
    if (tokens[at + 1]?.text === '(') return 'call';
    if (open.some(({ counter, commas }) => counter === text && (commas === 0 || commas === 3))) return 'counter';
    return variables.includes(text) ? 'variable' : 'param';
  };
  return tokens.flatMap((token, at) => {
    if (token.text === '(')
      open.push({
        counter: ['sum', 'prod'].includes(tokens[at - 1]?.text) ? tokens[at + 1]?.text : undefined,
        commas: 0,
      });
    else if (token.text === ')') open.pop();
    else if (token.text === ',' && open.length > 0) open.at(-1)!.commas++;
    return token.type === 'name'
      ? [{ text: token.text, span: spanWithin(place.scalar, token.start, token.end), role: roleOf(token, at) }]
      : [];
  });
}

export interface Mention {
  readonly name: string;
  readonly span: Span;
  /** Under `params`, or under `scan`. */
  readonly defines: boolean;
}

export function paramMentions(sketch: Sketch): Mention[] {
  const all = sketch.places.flatMap((place): Mention[] => {
    const { scalar, path, role, declared } = place;
    if (isExpression(place)) {
      return wordsIn(sketch, place).flatMap((word) =>
        word.role === 'param' ? [{ name: word.text, span: word.span, defines: false }] : [],
      );
    }
    const isName = role === 'key' && !declared && (path.at(-1) === 'params' || path.join() === 'scan');
    return isName
      ? [{ name: scalar.text, span: spanWithin(scalar, 0, scalar.text.length), defines: path.length === 1 }]
      : [];
  });
  const defined = new Set(all.filter(({ defines }) => defines).map(({ name }) => name));
  return all.filter(({ name }) => defined.has(name));
}

export const contains = ({ start, end }: Span, offset: number): boolean => start <= offset && offset <= end;

/** All mentions of the param at an offset. */
export function mentionsAt(sketch: Sketch, offset: number): Mention[] {
  const all = paramMentions(sketch);
  const here = all.find(({ span }) => contains(span, offset));
  return all.filter(({ name }) => name === here?.name);
}

type Edit = Pick<Fix, 'span' | 'text'>;

/** Writes out a coupling that the preset has been taking from the param of its name. */
function spelledOut(sketch: Sketch, coupling: string, param: string): Edit {
  const model = sketch.section('model')!;
  const kind = entryOf(model, 'kind');
  if (!kind)
    return {
      span: model.span,
      text: `{kind: ${sketch.text.slice(model.span.start, model.span.end)}, ${coupling}: ${param}}`,
    };
  const { start } = kind.key.span;
  const indent = ' '.repeat(start - sketch.text.lastIndexOf('\n', start) - 1);
  const isFlow = sketch.text[model.span.start] === '{';
  const end = isFlow ? kind.value.span.end : start + /^.*/.exec(sketch.text.slice(start))![0].length;
  return { span: { start: end, end }, text: `${isFlow ? ', ' : `\n${indent}`}${coupling}: ${param}` };
}

/** The edits that rename a param and leave the experiment the same. Throws if there are none that do. */
export function renameEdits(sketch: Sketch, offset: number, to: string): Edit[] {
  const mentions = mentionsAt(sketch, offset);
  if (mentions.length === 0) throw new Error('Only a param can be renamed.');
  const { name } = mentions[0];
  if (to === name) return [];
  if (!/^[\p{L}_][\p{L}\d_]*$/u.test(to))
    throw new Error('A name has letters, digits and _, and begins with a letter.');
  const special = [name, to].find((word) => ['beta', 'temperature', 'samples', 'time'].includes(word.toLowerCase()));
  if (special) throw new Error(`"${special}" has a meaning of its own.`);
  const users = sketch.places.filter(
    (place) => isExpression(place) && mentions.some(({ span }) => contains(place.scalar.span, span.start)),
  );
  const bound = users.flatMap((place) => [
    ...sketch.variablesAt(place),
    ...wordsIn(sketch, place).flatMap((word) => (word.role === 'call' ? [] : word.text)),
  ]);
  if ([...sketch.paramNames, ...CONSTANTS.keys(), 'hc', ...bound].includes(to))
    throw new Error(`"${to}" is already in use.`);
  if (sketch.implicitParams.includes(to)) throw new Error(`The model would take "${to}" as its coupling of that name.`);
  const edits = mentions.map(({ span }) => ({ span, text: to }));
  return sketch.implicitParams.includes(name) ? [...edits, spelledOut(sketch, name, to)] : edits;
}
