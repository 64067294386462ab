// The file's `state` on a finite lattice, as an MPS.
import type { Problem } from '../language/method';
import type { QuantumProblem } from '../language/quantum';
import { Random } from '../linalg/random';
import { isComplexSum, type OperatorSum } from '../model/operator-sum';
import { describeSector, quantitiesOf, type Sector, sectorOf } from '../model/sector';
import { haveSameStates, type Site } from '../model/sites';
import { Space } from '../model/space';
import { energyScales, type QuantumSystem, type StartState, type StateOrigin } from '../model/system';
import { levelSpace } from '../model/total-spin';
import { applyMpo } from '../networks/mps/apply';
import { buildMpo } from '../networks/mpo/builder';
import { szOf, uncoupled } from '../networks/mps/coupled';
import { largestBond, type Mps, productState, randomState } from '../networks/mps/mps';
import { reinterpreted } from '../networks/mps/reinterpret';
import { compressed } from '../networks/mps/sum';
import { type Diagnostic, fault, within } from './convergence/diagnostics';
import { dmrgSettings } from './ground-states/dmrg/declaration';
import { byHiddenSymmetry } from './ground-states/dmrg/hidden-symmetry';
import { type Level, RANDOM_CHI } from './ground-states/dmrg/level';
import { lowestLevels, searchFor } from './ground-states/dmrg/search';
import { turned } from './ground-states/dmrg/spread';
import { verdictOn } from './ground-states/dmrg/verdict';
import { closeLevels } from './ground-states/verdict';
import { type Others, othersFor } from './probes';
import { BadStart, type Context, type Origin, type Solving, type StartFlaw } from './solver';

export const ZERO_START = 'the operator under apply turns this state into zero';

/** Why a state cannot serve on these sites in this sector, if it cannot. */
export function misfit(
  { sites, sector, infinite }: Space,
  wanted: { sites: readonly Site[]; sector: Sector; infinite?: boolean },
): string | undefined {
  if (infinite && !wanted.infinite) return 'is of an infinite lattice, and this one is finite';
  if (sites.length !== wanted.sites.length || sites.some((site, i) => !haveSameStates(site, wanted.sites[i])))
    return `is on other sites: ${sites.length} of kind ${sites[0].name}`;
  const has = ({ quantity, total }: Sector[number]): boolean =>
    sector.some((own) => own.quantity.name === quantity.name && own.total === total);
  if (wanted.sector.every(has)) return undefined;
  return `has ${describeSector(sector) || 'no sector'}, but ${describeSector(wanted.sector)} is needed`;
}

/** The work of another solver, told as steps towards the start state. */
export function* preparing<T>(solving: Solving<T>): Solving<T> {
  try {
    for (;;) {
      const { done, value } = solving.next();
      if (done) return value;
      if (value.type === 'step') yield { ...value, stage: 'start state', fraction: 0, sweep: undefined };
      else if (value.type === 'loop') yield value;
    }
  } finally {
    solving.return(undefined as never);
  }
}

/** How a `ground` origin is found. A preliminary one only starts another search. */
export interface GroundSearch {
  readonly chi: number | undefined;
  readonly cutoff: number;
  readonly preliminary: boolean;
  readonly random: Random;
}

export const FLAWLESS: StartFlaw = { weight: 0, chi: 1, blur: 0 };

/** A smaller angle towards another level is not worth an evolution of its own. */
const SLIGHT_ANGLE = 1e-6;

/** What the nearest level leaves in doubt. A small turn changes a mean alike either way, so one way will do. */
function mixingOf(
  { state, neighbours = [] }: Level,
  member: (state: Mps) => Mps,
): Pick<StartFlaw, 'blur' | 'alternatives'> {
  const nearest = neighbours.toSorted((a, b) => b.angle - a.angle).at(0);
  if (!nearest || nearest.angle < SLIGHT_ANGLE) return { blur: 2 * (nearest?.angle ?? 0) };
  const isExtreme = (_: Mps, k: number, all: readonly Mps[]): boolean =>
    k === 0 || (k === all.length - 1 && nearest.angle > Math.PI / 4);
  return { blur: 0, alternatives: () => turned(state, nearest).filter(isExtreme).map(member) };
}

export const unconvergedStart = (file: string): Diagnostic =>
  fault('unconverged', `start state: the result of ${file} is unconverged; mend that first`);

function* storedOrigin(
  { file, chi }: Extract<StateOrigin, { kind: 'from' }>,
  wanted: { sites: readonly Site[]; sector: Sector },
  context: Context,
): Solving<Origin> {
  const { state: whole, weight, blur, isConverged } = yield* context.storedState(file);
  const unfit = misfit(whole.space, wanted);
  if (unfit) throw new BadStart(`the state of ${file} ${unfit}`);
  const { state, discarded } = (chi && compressed(whole.space, whole.tensors, { chi, cutoff: 0 })) || {
    state: whole,
    discarded: [],
  };
  return {
    state,
    diagnostics: isConverged ? [] : [unconvergedStart(file)],
    flaw: { weight: weight + Math.max(0, ...discarded), chi: largestBond(state), blur },
  };
}

/** The state before `apply`, with every charge that it is known to have. */
export function* originState(
  { origin, sector }: StartState,
  system: QuantumSystem,
  { chi, cutoff, preliminary, random }: GroundSearch,
  context: Context,
): Solving<Origin> {
  const { sites } = system;
  if (origin.kind === 'ground') {
    const other = { ...system, sector, hamiltonian: origin.hamiltonian };
    const cap = origin.chi ?? chi;
    const settings = dmrgSettings({ chi: cap === undefined ? undefined : [cap], cutoff });
    const asWritten = { ...searchFor(other, settings, random), preliminary };
    const hidden = preliminary ? undefined : yield* preparing(byHiddenSymmetry(other, asWritten));
    const { search, plain } = hidden ?? { search: asWritten, plain: uncoupled };
    const [ground] = hidden?.levels ?? (yield* preparing(lowestLevels(other, search, undefined)));
    const state = plain(ground.state);
    if (preliminary) return { state, diagnostics: [], flaw: FLAWLESS };
    // A discarded weight w at each cut leaves a variance of about w J² for each site.
    const weight = ground.variance() / (sites.length * search.scales.typical ** 2);
    return {
      state,
      diagnostics: within('start state', [...verdictOn(ground, search), ...closeLevels(ground.neighbours)]),
      flaw: {
        weight: Math.max(weight, ground.schedule.last.largestDiscarded),
        chi: largestBond(state),
        ...mixingOf(ground, plain),
      },
    };
  }
  if (origin.kind === 'from') return yield* storedOrigin(origin, { sites, sector }, context);
  const state =
    origin.kind === 'product'
      ? productState(new Space(sites, sectorOf(quantitiesOf(sites), origin.states, sites)), origin.states)
      : uncoupled(
          randomState(levelSpace({ ...system, sector }), RANDOM_CHI, random, isComplexSum(system.hamiltonian)),
          szOf(sector),
        );
  return { state, diagnostics: [], flaw: FLAWLESS };
}

/** The state in a sector that fixes fewer quantities, after an operator that changes each by a definite amount. */
export function afterApply(origin: Mps, sector: Sector, apply: OperatorSum | undefined): Mps {
  const { sites } = origin.space;
  const state = reinterpreted(origin, new Space(sites, sector));
  if (!apply) return state;
  const applied = applyMpo(buildMpo(apply, sites), state, energyScales({ sites, hamiltonian: apply }).bound);
  if (!applied) throw new BadStart(ZERO_START);
  return applied;
}

/** Where a ground-state search begins: at the last point of a scan that follows, or else at the file's state. */
export function* searchStart(
  { system, start }: QuantumProblem,
  { chi, cutoff }: { chi: readonly number[] | undefined; cutoff: number },
  random: Random,
  context: Context,
): Solving<Mps | undefined> {
  const previous = context.previous?.state?.();
  if (previous && !misfit(previous.space, system)) return afterApply(previous, system.sector, undefined);
  if (!start) return undefined;
  const before = start.apply ? { ...system, spin: undefined } : system;
  const { state } = yield* originState(start, before, { chi: chi?.at(-1), cutoff, preliminary: true, random }, context);
  return afterApply(state, start.sector, start.apply);
}

/** What the overlaps of a ground-state search are taken with. */
export function othersOfSearch(problem: Problem<QuantumProblem, unknown>, context: Context): Solving<Others> {
  const random = new Random(...problem.randomKeys, 'overlap');
  const start = (): Solving<Mps | undefined> =>
    searchStart(problem, { chi: undefined, cutoff: 1e-12 }, random, { ...context, previous: undefined });
  return othersFor(problem.measures, context, start);
}
