// `dmrg` and `exact` for a molecule. Its orbitals become electron sites, and the solvers of lattices do the rest.
import type { Problem } from '../../../language/method';
import type { MoleculeProblem } from '../../../language/molecule/subject';
import type { QuantumProblem } from '../../../language/quantum';
import { complex, ONE } from '../../../linalg/complex';
import type { Random } from '../../../linalg/random';
import { type Determinant, lowestDeterminants } from '../../../model/molecule/determinants';
import { energyUnit, molecularHamiltonian, type PairIntegrals, pairIntegrals } from '../../../model/molecule/integrals';
import { totalIn } from '../../../model/sector';
import { inverseOrder, moved } from '../../../model/site-order';
import { electronSite } from '../../../model/sites';
import { Space } from '../../../model/space';
import { largestBond, type Mps, productState, randomState } from '../../../networks/mps/mps';
import { reinterpreted } from '../../../networks/mps/reinterpret';
import { sumOf } from '../../../networks/mps/sum';
import { LEAST_CUTOFF } from '../../convergence/accuracy';
import { withOperators } from '../../probes';
import type { Context, Outcome, Solving } from '../../solver';
import { type DmrgKeys, dmrgSettings } from '../dmrg/declaration';
import { dmrg } from '../dmrg/dmrg';
import { type Guide, RANDOM_CHI } from '../dmrg/level';
import type { ExactSettings } from '../exact/declaration';
import { exact } from '../exact/exact';
import { orderFromGraph } from '../reorder/graph';
import { inOrder, restoredOrder } from '../reorder/reorder';
import { densityMeasure, withNaturalOccupations } from './values';

/** Of the random state beside the determinant. It holds the symmetries that no charge tells, such as Lz. */
const RANDOM_AMPLITUDE = 0.3;

/** Room at a bond for the pair excitations into each orbital. Multiplets have room for more states at the same cost. */
const LEAST_CHI = { perOrbital: 10, most: 256, withSpin: 2 };

/** To put a wider state back in the file's order would take longer than to find it. */
const WIDEST_STORED = 256;

/** Orbitals with a large exchange integral lie close together. Hopping decides where there is none, as in a lattice model. */
function orbitalOrder({ exchange, hopping }: PairIntegrals): number[] {
  const couplings = exchange.flatMap((row, i) =>
    row.slice(0, i).map((own, j) => ({ i, j, size: Math.abs(own) + 1e-3 * Math.abs(hopping[i][j]) })),
  );
  return orderFromGraph(
    exchange.length,
    couplings.filter(({ size }) => size > 0),
  );
}

/** Among coupled spins, up and down are steps of the total spin, which must not fall below zero: those up come first. */
function upFirst(states: Determinant): Determinant {
  const open = states.filter((state) => state % 3).sort();
  return states.map((state) => (state % 3 ? open.shift()! : state));
}

/** The first of the determinants that lies in the space, blurred. */
function startNear(determinants: readonly Determinant[], space: Space, random: Random): Mps {
  const blur = randomState(space, RANDOM_CHI, random, false);
  const own = determinants.find((states) =>
    space.sector.every(({ quantity, total }) => totalIn(quantity, states, space.sites) === total),
  );
  if (!own) return blur;
  const summands = [
    { weight: ONE, tensors: productState(space, space.hasSpin ? upFirst(own) : own).tensors },
    { weight: complex(RANDOM_AMPLITUDE), tensors: blur.tensors },
  ];
  return sumOf(space, summands, { chi: Infinity, cutoff: LEAST_CUTOFF })!.state;
}

/** On the plain electron sites that any file has, with N and Sz. */
const withoutPointGroup = (state: Mps): Mps =>
  reinterpreted(state, new Space(state.space.sites.map(electronSite), state.space.sector.slice(0, 2)));

function onSites({ integrals, lattice, sites, sector, spin, measures }: MoleculeProblem): QuantumProblem {
  const [hamiltonian, unit] = [molecularHamiltonian(integrals), energyUnit(pairIntegrals(integrals))];
  return {
    system: { lattice, sites, sector, spin, hamiltonian, unit, isInvariant: true },
    start: undefined,
    measures: [...measures, densityMeasure(integrals.count)],
  };
}

/** With each orbital at its place in the order. */
function inOrderOf({ system, start, measures }: QuantumProblem, order: readonly number[]): QuantumProblem {
  const places = inverseOrder(order);
  const placed = measures.map((measure) => withOperators(measure, (sum) => moved(sum, (orbital) => places[orbital])));
  return { system: inOrder(system, order), start, measures: placed };
}

export function* moleculeDmrg(
  problem: Problem<MoleculeProblem, Partial<DmrgKeys> & { states: number }>,
  context: Context,
): Solving<Outcome> {
  const pairs = pairIntegrals(problem.integrals);
  const order = orbitalOrder(pairs);
  const { sector, spin } = problem;
  const [electrons, twiceSz] = [sector[0].total, spin ?? sector[1].total];
  const determinants = lowestDeterminants(
    pairs,
    problem.generators,
    (electrons + twiceSz) / 2,
    (electrons - twiceSz) / 2,
  ).map((states) => order.map((orbital) => states[orbital]));
  const settings = { ...dmrgSettings({ cutoff: 0 }), cutoff: undefined, ...problem.settings };
  const guide: Guide = {
    startIn: (space, random) => startNear(determinants, space, random),
    leastChi:
      Math.min(LEAST_CHI.perOrbital * order.length, LEAST_CHI.most) * (spin === undefined ? 1 : LEAST_CHI.withSpin),
  };
  const placed = { ...problem, ...inOrderOf(onSites(problem), order), settings };
  const outcome = withNaturalOccupations(yield* dmrg(placed, { ...context, previous: undefined }, guide));
  return {
    ...outcome,
    multiplet: undefined,
    values: { ...outcome.values, order: { dims: ['place'], re: order } },
    state(): Mps | undefined {
      const state = outcome.state!()!;
      return largestBond(state) > WIDEST_STORED ? undefined : restoredOrder(withoutPointGroup(state), order);
    },
  };
}

export function* moleculeExact(problem: Problem<MoleculeProblem, ExactSettings>, context: Context): Solving<Outcome> {
  const outcome = withNaturalOccupations(yield* exact({ ...problem, ...onSites(problem) }, context));
  const state = (): Mps | undefined => {
    const own = outcome.state!();
    return own && withoutPointGroup(own);
  };
  return { ...outcome, vector: undefined, state };
}
