import { complex } from '../../linalg/complex';
import type { NormalForm } from '../../model/normal-form';
import { type OperatorSum, scaledSum } from '../../model/operator-sum';
import type { Measure, QuantumSystem } from '../../model/system';
import { refuse, type Report, type Span } from '../diagnostic';
import { type DomainName, DOMAINS, type Member, memberScopes, requireFewPairs, siteNumbers } from '../domains';
import { evaluateOperator, type Scope } from '../expression/evaluate';
import { either, integer, key, namedEntries, operatorText, readKeys, type Shape, spanOf, word } from '../fields';
import type { MethodDeclaration, ParsedFile } from '../method';
import { requireName } from '../params';
import { type Entry, entryOf, type Node } from '../yaml';
import { DOMAIN_KEYS, stageOf } from './model';

const FORMS = ['value', ...(Object.keys(DOMAINS) as DomainName[]), 'matrix', 'distance'] as const;

export const MEASURE_KEYS = {
  value: key(operatorText, 'One number.'),
  ...DOMAIN_KEYS,
  matrix: key(operatorText, 'A table over all sites. Variables: i, j.'),
  distance: key(operatorText, 'A list over r = 0 to `upto`. Variables: r.'),
  upto: key(integer({ min: 0, max: 100_000 }), 'The last distance; by default, half the sites.'),
  reduce: key(word({ sum: 'Add the entries.', mean: 'Average the entries.' }), 'Makes one number of a list or table.'),
  state: key(integer({ min: 0 }), 'The level to measure in, counting from the lowest.', '0'),
};

export const MEASURE_SHAPE: Shape = {
  type: 'named',
  of: either(operatorText.shape, { type: 'record', keys: MEASURE_KEYS }),
};

function membersOf(
  form: (typeof FORMS)[number],
  { lattice }: Pick<QuantumSystem, 'lattice'>,
  upto: number | undefined,
  at: Span,
): { axes: Measure['axes']; members: Member[] } {
  const along = (name: string, members: Member[]): ReturnType<typeof membersOf> => ({
    axes: [{ name, length: members.length }],
    members,
  });
  if (form === 'value') return { axes: [], members: [{}] };
  if (form === 'distance')
    return along(
      'distance',
      Array.from({ length: (upto ?? lattice.count >> 1) + 1 }, (_, r) => ({ r })),
    );
  if (form !== 'matrix') return along(DOMAINS[form].axis, DOMAINS[form].members(lattice, at));
  requireFewPairs(lattice, at);
  const all = siteNumbers(lattice);
  const axes = ['site', 'site2'].map((name) => ({ name, length: all.length }));
  return { axes, members: all.flatMap((i) => all.map((j) => ({ i, j }))) };
}

/** The entries under `measure` whose names are fit for values. */
export function measureEntries({ sections, report }: ParsedFile, method: MethodDeclaration): Entry[] {
  const isFit = ({ key: name }: Entry): boolean => {
    requireName(name, 'measure');
    if (!Object.hasOwn(method.values, name.text)) return true;
    refuse(name.span, 'bad-name', `${method.kind} already gives "${name.text}"; choose another name`);
  };
  const entries = namedEntries(sections.get('measure')?.value, 'names and observables, as in {sz: Sz(0)}');
  return entries.filter((entry) => report.attempt(() => isFit(entry)));
}

export function readMeasure(
  { key: name, value }: Entry,
  system: Pick<QuantumSystem, 'lattice' | 'sites'>,
  levels: number,
  scope: Scope,
  form: NormalForm,
  report: Report,
): Measure {
  const map: Node =
    value.kind === 'map'
      ? value
      : { kind: 'map', span: value.span, entries: [{ key: { ...name, text: 'value' }, value }] };
  const { upto, reduce, state } = readKeys(map, MEASURE_KEYS, scope);
  const given = FORMS.filter((candidate) => entryOf(map, candidate));
  if (given.length !== 1) refuse(value.span, 'missing-key', `a measure needs exactly one of ${FORMS.join(', ')}`);
  if (upto !== undefined && given[0] !== 'distance')
    refuse(spanOf(map, 'upto'), 'unused-key', 'upto goes with distance');
  if (state >= levels) {
    refuse(
      spanOf(map, 'state'),
      'out-of-range',
      `levels count from 0, so state ${state} needs the method to have states: ${state + 1}`,
    );
  }

  const source = operatorText.read(entryOf(map, given[0])!.value, scope);
  const { axes, members } = membersOf(given[0], system, upto, source.span);
  const [scopeAt, stage] = [memberScopes(scope, report), stageOf(system.lattice, system.sites)];
  const mayLeave = given[0] !== 'value' && given[0] !== 'distance';
  const entries = members.map((member) => evaluateOperator(source, scopeAt(member), stage, mayLeave));
  const inside = entries.filter((entry) => entry !== undefined);
  if (reduce === 'mean' && inside.length === 0)
    refuse(source.span, 'empty-sum', 'there is nothing to average on this lattice');
  if (!reduce && inside.length < entries.length) {
    report.warn(
      source.span,
      'leaves-lattice',
      `${entries.length - inside.length} of the entries of ${name.text} leave the lattice, and are given as 0`,
    );
  }
  const sums: OperatorSum[] = reduce
    ? [scaledSum(inside.flat(), complex(reduce === 'mean' ? 1 / inside.length : 1))]
    : entries.map((entry) => entry ?? []);
  return {
    name: name.text,
    axes: reduce ? [] : axes,
    operators: sums.map((sum) => [...form.of(sum).values()]),
    hermitian: sums.every((sum) => form.nonHermitianPart(sum).size === 0),
    level: state,
  };
}
