import { complex } from '../../linalg/complex';
import { InputError, refuse, Report } from '../diagnostic';
import { evaluateNumbers, type Scope } from '../expression/evaluate';
import { isList } from '../expression/values';
import { either, key, namedEntries, readKeys, real, scalarOf, type Shape, spanOf, text, unread } from '../fields';
import { type Params, requireName, requireParamName } from '../params';
import { type Entry, entryOf, type Node, type Scalar } from '../yaml';
import { readSelector, type Selector } from './expect';

/** Axes of values that a form may name, beside those of the scan. */
export const FIT_AXES = ['time', 'distance', 'site', 'bond', 'cut', 'level', 'index'];

const FIT_KEYS = {
  of: key(unread(text.shape), 'The value to fit, with any indices, as in energy or "sz[0]".'),
  form: key(unread(real().shape), 'An expression in the unknowns, the params, and axes such as time or distance.'),
  for: key(
    unread(either({ type: 'list', of: text.shape }, { type: 'named', of: real().shape })),
    'The unknowns: a list, or a map with a first guess for each.',
  ),
  from: key(real(), 'With one axis in the form: points below this are left out.'),
  to: key(real(), 'With one axis in the form: points above this are left out.'),
};

export const FIT_SHAPE: Shape = { type: 'named', of: { type: 'record', keys: FIT_KEYS } };

export interface Fit {
  readonly name: string;
  readonly of: Selector;
  readonly unknowns: readonly { readonly name: string; readonly guess: number | undefined }[];
  /** The axes that the form depends on. A fit is made for each point of the value's other axes. */
  readonly along: readonly string[];
  readonly range: readonly [from: number, to: number];
  /** The form at these coordinates, as a function of the unknowns. It is NaN where it has no real value. */
  at(coordinates: ReadonlyMap<string, number>): (unknowns: readonly number[]) => number;
}

export const fittedName = (fit: string, part: string): string => `${fit}_${part}`;

/** Those of the unknowns, and the two that are shaped like the data. */
export const namesOfFit = ({ name, unknowns }: Fit): string[] =>
  [...unknowns.map((unknown) => unknown.name), 'curve', 'residuals'].map((part) => fittedName(name, part));

function unknownEntries(fit: Node | undefined): { key: Node; value?: Node }[] {
  const node = entryOf(fit, 'for')?.value;
  if (!node) return [];
  return node.kind === 'map'
    ? [...node.entries]
    : (node.kind === 'list' ? node.items : [node]).map((item) => ({ key: item }));
}

/** Of a fit that may be half written. */
export const unknownsOf = (fit: Node | undefined): string[] =>
  unknownEntries(fit).flatMap(({ key: name }) => (name.kind === 'scalar' ? [name.text] : []));

function formAt(form: Scalar, names: readonly string[], params: Params): (unknowns: readonly number[]) => number {
  const outer = params.scope('fit');
  return (unknowns) => {
    const scope: Scope = {
      ...outer,
      lookUp: (name, at) => (names.includes(name) ? complex(unknowns[names.indexOf(name)]) : outer.lookUp(name, at)),
      names: () => [...names, ...outer.names()],
    };
    const value = evaluateNumbers(form, scope);
    if (isList(value)) refuse(form.span, 'wrong-type', 'a form is one number, but this is a list');
    return value.im === 0 ? value.re : NaN;
  };
}

/** `known` are the names of the run's values, `axes` its axes, and `params` those of its first point. */
export function readFit(
  { key: name, value: map }: Entry,
  known: readonly string[],
  axes: readonly string[],
  params: Params,
): Fit {
  requireName(name, 'fit');
  const given = readKeys(map, FIT_KEYS, params.scope('fit'));
  if (!given.of || !given.form || unknownEntries(map).length === 0)
    refuse(map.span, 'missing-key', 'a fit needs of, form and for, as in {of: energy, form: e*L + a, for: [e, a]}');
  if (given.for?.kind === 'map') namedEntries(given.for, '');
  const form = scalarOf(given.form, 'an expression');
  const unknowns = unknownEntries(map).map((entry, k, all) => {
    const own = scalarOf(entry.key, 'the name of an unknown');
    requireParamName(own);
    const isTaken =
      axes.includes(own.text) || unknownsOf(map).indexOf(own.text) < k || ['curve', 'residuals'].includes(own.text);
    if (isTaken)
      refuse(own.span, 'bad-name', `"${own.text}" already has a meaning here; give the unknown another name`);
    if (!form.text.split(/[^\p{L}\d_]+/u).includes(own.text))
      refuse(own.span, 'unused-param', `the form does not use ${own.text}`);
    return { name: own.text, guess: all[k].value && real().read(all[k].value, params.scope('fit')) };
  });
  const names = unknowns.map((unknown) => unknown.name);
  const withAll = (coordinates: Iterable<readonly [string, number]>): Params =>
    params.with(new Map([...coordinates].map(([axis, x]) => [axis, complex(x)])));

  // A trial at numbers that no form is likely to single out shows which names it needs.
  const variables = [...axes, ...FIT_AXES.filter((axis) => !params.has(axis))];
  const trial = withAll(variables.filter((axis) => !params.has(axis)).map((axis) => [axis, 2]));
  try {
    formAt(form, names, trial)(unknowns.map(({ guess }, k) => guess ?? 0.7318 + 0.1 * k));
  } catch (error) {
    if (!(error instanceof InputError) || error.diagnostics[0].code !== 'expression') throw error;
  }
  for (const used of trial.used) params.used.add(used);
  const along = variables.filter(
    (axis) =>
      trial.used.has(axis) || form.text.split(/[^\p{L}\d_]+/u).some((word) => word === axis && !names.includes(word)),
  );
  if (along.length === 0)
    refuse(form.span, 'unused-param', `the form depends on no axis; it may use ${variables.join(', ')}`);
  if (along.length > 1 && (given.from ?? given.to) !== undefined)
    refuse(
      spanOf(map, given.from === undefined ? 'to' : 'from'),
      'unused-key',
      `a range needs one axis, but the form has ${along.join(' and ')}`,
    );
  return {
    name: name.text,
    of: readSelector(scalarOf(given.of, 'the name of a value'), known),
    unknowns,
    along,
    range: [given.from ?? -Infinity, given.to ?? Infinity],
    at(coordinates) {
      const value = formAt(form, names, withAll(coordinates));
      return (at) => new Report().attempt(() => value(at)) ?? NaN;
    },
  };
}
