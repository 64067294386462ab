// The way down from infinite temperature. In a scan the steps lie on one grid, whatever the temperature, and only the
// last few are shortened to end at it. So a point can go on from a warmer one, and still give what it would alone.
import type { ThermalProblem } from '../../language/evolving';
import type { Problem } from '../../language/method';
import { besideAncillas, withAncilla } from '../../model/ancilla';
import { isScalar } from '../../model/multiplets';
import { textOfSum } from '../../model/operator-sum';
import { definiteChange, describeSector, independent, quantitiesOf } from '../../model/sector';
import { Space } from '../../model/space';
import { energyScales, withoutOffset } from '../../model/system';
import { buildMpo } from '../../networks/mpo/builder';
import { buildCoupledMpo } from '../../networks/mpo/coupled';
import type { Mpo } from '../../networks/mpo/mpo';
import { evenMixture } from '../../networks/mps/mixture';
import type { Mps } from '../../networks/mps/mps';
import { VidalMps } from '../../networks/mps/vidal-mps';
import { KEEP_ALL, type Truncation } from '../../tensor/truncate';
import { type Stretch, stretchesOf } from '../dynamics/clock';
import { asMultiplet, hasCoupledGates } from '../dynamics/multiplet';
import { Trotter } from '../dynamics/trotter';
import { COARSENING, coarsening, trotterReach } from '../estimates/in-time';
import type { Context } from '../solver';
import { coolingStep, type PurificationSettings } from './declarations';

export type PurificationProblem = Problem<ThermalProblem, PurificationSettings>;

/** Outside a scan, the energy is told this often on the way down. */
const REPORTS = 10;

/** The steps from one state of the grid to the next. Each stop costs a layer of gates, and order 4 has twelve in a step. */
export const STEPS_IN_BLOCK: Record<string, number> = { 1: 5, 2: 5, 4: 1 };

/** A second run tells the error only if its steps are at least this much longer. */
const LEAST_RATIO = 1.5;

export type Cooled = Pick<VidalMps, 'tensors' | 'schmidt' | 'logNorm'>;

export interface Descent {
  /** The sites with their ancillas. What H conserves is neutral there, whichever sectors are mixed, and so may be the spin. */
  readonly space: Space;
  readonly mpo: Mpo;
  readonly trotter: Trotter;
  readonly limit: Truncation;
  /** At infinite temperature. */
  readonly hottest: Pick<Mps, 'tensors'> & Pick<VidalMps, 'logNorm'>;
  /** The coldest state of the grid so far, after `done` stretches, with the largest weight dropped at each cut. */
  reached?: Cooled & { done: number; discarded: readonly number[] };
}

/** That of an earlier point, if one has had the same Hamiltonian and settings. A plain one has no coupled spins. */
export function descentOf(problem: PurificationProblem, { cooled, threads }: Context, isPlain: boolean): Descent {
  const { system, settings, correlations } = problem;
  const { sites, hamiltonian, sector } = system;
  const conserved = quantitiesOf(sites).filter(
    (quantity) =>
      definiteChange(quantity, hamiltonian, sites) === 0 &&
      correlations.every(({ after }) => !Number.isNaN(definiteChange(quantity, after, sites))),
  );
  const neutral = independent(conserved, sites).map((quantity) => ({ quantity, total: 0 }));
  const fixed = besideAncillas(withoutOffset(hamiltonian));
  const begun = (): Descent => {
    const space = new Space(sites.map(withAncilla), neutral);
    const trotter = new Trotter({ fixed }, space, { ...settings, gates: 'even-odd' }, true, threads);
    const plain = new VidalMps(space, evenMixture(new Space(sites, sector), space), KEEP_ALL);
    const isSinglet = sector.every(({ quantity }) => isScalar(quantity, sites)) && hasCoupledGates(hamiltonian, sites);
    const start = { state: plain.state, limit: settings };
    const { state, limit } = (isSinglet && !isPlain && asMultiplet(system, { fixed }, start)) || start;
    const mpo = (state.space.hasSpin ? buildCoupledMpo : buildMpo)(fixed, space.sites);
    return { space: state.space, mpo, trotter, limit, hottest: { tensors: state.tensors, logNorm: plain.logNorm } };
  };
  if (!cooled) return begun();
  const model = [
    sites.map(({ name }) => name),
    textOfSum(hamiltonian),
    describeSector(sector),
    describeSector(neutral),
  ];
  const way = [coolingStep(problem), settings.order, settings.chi, settings.cutoff, isPlain];
  return cooled.get(JSON.stringify([model, way]), begun) as Descent;
}

/** The stretches of exp(-βH/2), and how many of them lie on the grid of a scan. */
export function coolingPlan(
  { beta, settings }: PurificationProblem,
  dt: number,
  isInScan: boolean,
): { stretches: Stretch[]; shared: number } {
  const every = dt * (isInScan ? STEPS_IN_BLOCK[settings.order] : Math.ceil(beta / (2 * dt * REPORTS)) || 1);
  const stretches = stretchesOf({ time: beta / 2, dt, every }, 1);
  const isOnGrid = ({ to }: Stretch, k: number): boolean => to === Number(((k + 1) * every).toPrecision(14));
  return { stretches, shared: isInScan ? stretches.filter(isOnGrid).length : 0 };
}

/** For the errors in a scan: a longer step that every point can share, and how much longer it makes this one's. */
export function sharedCoarser(problem: PurificationProblem): { dtau: number; ratio: number } | undefined {
  const [dt, order] = [coolingStep(problem), Number(problem.settings.order)];
  const dtau =
    dt * Math.max(1, coarsening(dt, energyScales(problem.system).largest, COARSENING, trotterReach(order).longest));
  const errorWith = (step: number): number =>
    coolingPlan(problem, step, true).stretches.reduce((sum, own) => sum + own.steps * own.dt ** (order + 1), 0);
  const ratio = (errorWith(dtau) / errorWith(dt)) ** (1 / order);
  return ratio >= LEAST_RATIO ? { dtau, ratio } : undefined;
}
