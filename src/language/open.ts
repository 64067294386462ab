// Quantum models on finite lattices that are coupled to baths.
import type { OpenSystem } from '../model/liouvillian';
import { NormalForm } from '../model/normal-form';
import { oddCount, type OperatorSum } from '../model/operator-sum';
import { definiteChange } from '../model/sector';
import type { Measure, QuantumSystem } from '../model/system';
import { refuse, type Report } from './diagnostic';
import { DOMAINS, memberScopes } from './domains';
import { refuseFollowing } from './evolving';
import { evaluateOperator, type Scope } from './expression/evaluate';
import { key, unread } from './fields';
import type { Sections, Subject } from './method';
import { QUANTUM, readMeasures, readSystem } from './quantum';
import { measureEntries } from './sections/measure';
import { type Line, LINES_SHAPE, modelShapeWith, partedFrom, readLines, stageOf } from './sections/model';
import { entryOf } from './yaml';

export interface OpenProblem {
  readonly system: OpenSystem;
  readonly measures: readonly Measure[];
}

const JUMPS_KEY = key(
  unread(LINES_SHAPE),
  'Jump operators of a Lindblad equation, one to a line, such as sqrt(0.5)*Sm(0). Each member of a domain is one jump.',
);

export const hasJumps = (sections: Sections): boolean => entryOf(sections.get('model')?.value, 'jumps') !== undefined;

function readJumps({ domain, source }: Line, system: QuantumSystem, scope: Scope, report: Report): OperatorSum[] {
  const { lattice, sites, sector } = system;
  const [scopeAt, form] = [memberScopes(scope, report), new NormalForm(sites)];
  const stage = { ...stageOf(lattice, sites), rootsAreRates: true };
  const jumps = (domain ? DOMAINS[domain].members(lattice, source.span) : [{}])
    .map((member) => [
      ...form.of(evaluateOperator(source, scopeAt(member), stage, domain !== undefined) ?? []).values(),
    ])
    .filter(({ length }) => length > 0);
  for (const jump of jumps) {
    if (new Set(jump.map(({ factors }) => oddCount(factors) % 2)).size > 1)
      refuse(source.span, 'odd-term', 'this mixes terms with odd and even numbers of fermion operators');
    const broken = sector.find(({ quantity }) => definiteChange(quantity, jump, sites) !== 0)?.quantity.name;
    if (broken)
      refuse(source.span, 'breaks-sector', `this jump does not conserve ${broken}; take ${broken} out of the sector`);
  }
  return jumps;
}

const { lattice, sector, measure } = QUANTUM.keys;

export const OPEN: Subject<OpenProblem> = {
  ...QUANTUM,
  keys: { lattice, model: key(unread(modelShapeWith({ jumps: JUMPS_KEY })), QUANTUM.keys.model.help), sector, measure },
  read(whole, params, method): OpenProblem {
    refuseFollowing(whole.sections);
    const [file, node] = partedFrom(whole, 'jumps');
    const { report, sections } = file;
    const lines = readLines(node);
    if (lines.length === 0) {
      const message = 'a steady state needs jumps in the model, as in "jumps: [sqrt(0.5)*Sm(0)]"';
      refuse(node?.span ?? sections.get('model')!.key.span, 'missing-key', message);
    }
    const closed = readSystem(file, params, method);
    const jumps = lines.flatMap((line, place) => {
      const scope = params.scope(`jump ${place}`);
      return report.attempt(() => readJumps(line, closed, scope, report)) ?? [];
    });
    return {
      system: { ...closed, jumps },
      measures: readMeasures(measureEntries(file, method), closed, params, report),
    };
  },
};
