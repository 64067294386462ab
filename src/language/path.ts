// A quantum model along a path of one of its params.
import { complex } from '../linalg/complex';
import { NormalForm } from '../model/normal-form';
import { type OperatorSum, scaledSum } from '../model/operator-sum';
import { withoutOffset } from '../model/system';
import { refuse, Report } from './diagnostic';
import { refuseFollowing } from './evolving';
import { type Field, key, type Keys, real, scalarOf, type Settings, spanOf } from './fields';
import type { ParsedFile, Subject } from './method';
import { requireParamName } from './params';
import { QUANTUM, type QuantumProblem } from './quantum';
import { entryOf } from './yaml';

/** The problem at the beginning of the path, and the way to any other point of it. */
export interface PathProblem extends QuantumProblem {
  readonly path: {
    readonly name: string;
    readonly from: number;
    readonly to: number;
    at(value: number): QuantumProblem;
    /** The derivative of the Hamiltonian by the param, without its constant. */
    slope(value: number): OperatorSum;
  };
}

const paramName: Field<string> = {
  shape: { type: 'text' },
  read(node): string {
    const name = scalarOf(node, 'the name of a param');
    requireParamName(name);
    return name.text;
  },
};

export const PATH_KEYS = {
  vary: key(paramName, 'The param that changes along the path. It need not be under `params` too.'),
  from: key(real(), 'Its value where the path begins.'),
  to: key(real(), 'Its value where the path ends.'),
} satisfies Keys;

/** The derivative is a difference of second order over this share of the path, which leaves about ten digits. */
const DIFFERENCE = 1e-5;

/** The names of the axes of values. */
const AXES = ['level', 'site', 'bond', 'cut', 'index', 'sample'];

export const PATH: Subject<PathProblem> = {
  ...QUANTUM,
  read(file, params, method, settings): PathProblem {
    const { sections, report } = file;
    report.stopOnErrors();
    refuseFollowing(sections);
    const map = sections.get('method')!.value;
    const { vary: name, from, to } = settings as Settings<typeof PATH_KEYS>;
    if (name === undefined || from === undefined || to === undefined)
      refuse(
        map.span,
        'missing-key',
        `${method.kind} needs a path, as in {kind: ${method.kind}, vary: g, from: 2, to: 1}`,
      );
    if (from === to) refuse(spanOf(map, 'to'), 'out-of-range', 'the path ends where it begins');
    if (AXES.includes(name))
      refuse(spanOf(map, 'vary'), 'bad-name', `"${name}" names another axis; give the param another name`);
    const scanned = entryOf(sections.get('scan')?.value, name);
    if (scanned)
      refuse(scanned.key.span, 'duplicate-key', `${method.kind} varies ${name} itself; take it out of the scan`);

    const read = (own: ParsedFile, value: number): QuantumProblem => {
      const varied = params.with(new Map([[name, complex(value)]]));
      const problem = QUANTUM.read(own, varied, method, settings);
      own.report.stopOnErrors();
      for (const used of varied.used) params.used.add(used);
      return problem;
    };
    const first = read(file, from);
    const { sites } = first.system;
    const at = (value: number): QuantumProblem => {
      const problem = read({ ...file, report: new Report() }, value);
      if (problem.system.sites.length !== sites.length || problem.system.sites.some((site, i) => site !== sites[i]))
        refuse(
          spanOf(map, 'vary'),
          'other-sites',
          `${name} changes the sites, which must stay the same along the path`,
        );
      return problem;
    };
    const slope = (value: number): OperatorSum => {
      // Towards the middle, since the model need not exist beyond the ends.
      const step = DIFFERENCE * Math.abs(to - from) * (value < (from + to) / 2 ? 1 : -1);
      const terms = [-1.5, 2, -0.5].flatMap((weight, k) =>
        scaledSum(at(value + k * step).system.hamiltonian, complex(weight / step)),
      );
      return withoutOffset([...new NormalForm(sites).of(terms).values()]);
    };
    if ([to, from + Math.SQRT1_2 * (to - from)].map(slope).every(({ length }) => length === 0))
      refuse(spanOf(map, 'vary'), 'unused-param', `the Hamiltonian does not depend on ${name}`);
    return { ...first, path: { name, from, to, at, slope } };
  },
};
