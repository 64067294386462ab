import type { Lattice } from '../../model/lattice';
import { Space } from '../../model/space';
import type { Process } from '../../model/stochastic';
import type { Measure } from '../../model/system';
import { refuse, type Report } from '../diagnostic';
import { DOMAINS, memberScopes } from '../domains';
import { refuseFollowing } from '../evolving';
import type { Scope } from '../expression/evaluate';
import { either, integer, key, oneOrMore, readKeys, real, type Shape, unread } from '../fields';
import { readChainCell } from '../infinite';
import type { MethodDeclaration, ParsedFile, Subject } from '../method';
import type { Params } from '../params';
import { QUANTUM, readMeasures } from '../quantum';
import { readLattice } from '../sections/lattice';
import { measureEntries } from '../sections/measure';
import type { Node } from '../yaml';
import { isStochastic, readProcess, STOCHASTIC_MODEL_SHAPE } from './model';

export interface StochasticProblem {
  readonly process: Process;
  readonly measures: readonly Measure[];
}

export interface DecayProblem extends StochasticProblem {
  /** The sites start independent, each with these probabilities of its states. */
  readonly start: readonly (readonly number[])[];
}

const DENSITIES = oneOrMore(real());

const START_KEYS = {
  density: key(
    unread(DENSITIES.shape),
    'For a stochastic process: the chance that a site is not empty, or a list with one for each species. It may use i.',
  ),
};

const START_SHAPE: Shape = either({ type: 'record', keys: START_KEYS }, { type: 'list', of: { type: 'integer' } });

function readStart(node: Node, { lattice, sites }: Process, scope: Scope, report: Report): number[][] {
  const { dim } = sites[0];
  if (node.kind === 'list') {
    const states = oneOrMore(integer({ min: 0, max: dim - 1 })).read(node, scope);
    if (lattice.boundary[0] === 'infinite' && lattice.count % states.length !== 0)
      refuse(node.span, 'bad-start', `a list of ${states.length} states does not fill a cell of ${lattice.count}`);
    return sites.map((_, i) => Array.from({ length: dim }, (__, state) => Number(state === states[i % states.length])));
  }
  const density = node.kind === 'map' ? readKeys(node, START_KEYS, scope).density : undefined;
  if (!density) refuse(node.span, 'missing-key', 'a process starts from {density: 0.5}, or from a list of states');
  const scopeAt = memberScopes(scope, report);
  return DOMAINS.sites.members(lattice).map((member) => {
    const given = DENSITIES.read(density, scopeAt(member));
    if (given.length !== 1 && given.length !== dim - 1)
      refuse(density.span, 'wrong-type', `give one density, or one for each of the ${dim - 1} species`);
    const total = given.reduce((a, b) => a + b);
    if (given.some((share) => share < 0) || total > 1 + Number.EPSILON)
      refuse(density.span, 'out-of-range', 'a density is a probability, and cannot be negative or add up to above 1');
    return [Math.max(0, 1 - total), ...(given.length === 1 ? Array<number>(dim - 1).fill(total / (dim - 1)) : given)];
  });
}

function readOn(lattice: Lattice, file: ParsedFile, params: Params, method: MethodDeclaration): StochasticProblem {
  refuseFollowing(file.sections);
  const process = readProcess(file, lattice, params);
  return { process, measures: readMeasures(measureEntries(file, method), process, params, file.report) };
}

function withStart(problem: StochasticProblem, { sections, report }: ParsedFile, params: Params): DecayProblem {
  const node = sections.get('state')!.value;
  const { sites, sector } = problem.process;
  const start = readStart(node, problem.process, params.scope('state'), report);
  if (sector.length > 0 && !new Space(sites, sector).paths(start))
    refuse(node.span, 'bad-start', 'this state has no weight in the sector');
  return { ...problem, start };
}

const { lattice, sector, state, measure } = QUANTUM.keys;
const model = key(unread(STOCHASTIC_MODEL_SHAPE), QUANTUM.keys.model.help);
const start = key(unread(START_SHAPE), state.help);

/** On a finite lattice, for its stationary state. */
export const STOCHASTIC: Subject<StochasticProblem> = {
  noun: 'a stochastic process',
  keys: { lattice, model, sector, measure },
  required: { lattice: QUANTUM.required.lattice, model: 'model: {kind: asep, p: 1, alpha: 0.5, beta: 0.5}' },
  recognises: (sections) => isStochastic(sections.get('model')?.value),
  read: (file, params, method) =>
    readOn(
      readLattice(file.sections.get('lattice')!.value, params.scope('lattice'), method, { instead: 'tmrg' }),
      file,
      params,
      method,
    ),
};

export const STOCHASTIC_DECAY: Subject<DecayProblem> = {
  ...STOCHASTIC,
  keys: { ...STOCHASTIC.keys, state: start },
  required: { ...STOCHASTIC.required, state: 'state: {density: 0.5}' },
  read: (file, params, method, settings) => withStart(STOCHASTIC.read(file, params, method, settings), file, params),
};

export const STOCHASTIC_CHAIN: Subject<DecayProblem> = {
  ...STOCHASTIC_DECAY,
  keys: { lattice, model, state: start, measure },
  required: { ...STOCHASTIC_DECAY.required, lattice: 'lattice: {kind: chain, boundary: infinite}' },
  read: (file, params, method) =>
    withStart(readOn(readChainCell(file, params, method).unrolled(), file, params, method), file, params),
};
