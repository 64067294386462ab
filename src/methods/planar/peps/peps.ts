// A PEPS cooled in imaginary time (Guo, Poletti and Arad, Phys. Rev. B 108, 125111, appendix B).
import { complex } from '../../../linalg/complex';
import { energyScales } from '../../../model/system';
import { type Blocking, Partition } from '../../../networks/planar/partition';
import type { Shape } from '../../../networks/planar/plane';
import { exponential } from '../../../tensor/operations';
import type { Progressing } from '../../../networks/progress';
import type { Tensor } from '../../../tensor/tensor';
import { reporting } from '../../coarse-graining/levels';
import { kept, resumable, together, whole } from '../../loop';
import { type Diagnostic, fault, limit } from '../../convergence/diagnostics';
import type { Context, Outcome, Solving } from '../../solver';
import { ONE_THREAD } from '../../threads';
import { centerOf } from '../block-keys';
import { blocksOf, gridOf, isShown, partOf, shareSettled, type Stretch, sweepEvent, within } from '../views';
import { bondOf, type PepsProblem } from './declaration';
import { blockStepper, cornerStepper, simpleStepper, type Stepped, type Stepper } from './environments';
import { ownBars } from './errors';
import { bondHamiltonians } from './hamiltonian';
import { firstPeps } from './start';
import { pepsValues, settledCorners } from './values';

/** Couplings count as of size 1 if the terms that touch a site add up to this. */
const UNIT_COUPLINGS = 3;

/** In those units: the default steps, the time over which the energy's drift is taken, and a last step that is too long. */
const [STEPS, WINDOW, LONG_STEP] = [[0.1, 0.03, 0.01], 0.2, 0.3];

/** A bond's metric serves for the steps of so long a time. That changes the way to the fixed point, and not the point. */
const LIFETIME = 0.6;

/** It serves for one step only if a truncation has more slack, since the directions that it hardly weighs move. */
const MOST_SLACK = 1e3;

/** The energy is taken to relax at a rate between these. A faster one may hide a slow one. */
const [SLOWEST, FASTEST] = [0.1, 1];

/** How far the energy has still to go, if its drift dies away as it has in the last two windows of `window` steps. */
function remainingOf(energies: readonly number[], window: number, dt: number): number {
  if (energies.length <= 2 * window) return Infinity;
  const [before, now] = [energies.slice(-2 * window - 1, -window), energies.slice(-window - 1)].map(
    (part) => (Math.max(...part) - Math.min(...part)) / (window * dt),
  );
  return now > 0 ? now / Math.min(Math.max(Math.log(before / now) / (window * dt), SLOWEST), FASTEST) : 0;
}

/** The energy has passed its minimum if it rises by this share of the tolerance. */
const RISE = 0.3;

/** A step with fresh metrics, and the state after it. */
interface Check {
  readonly stepped: Stepped;
  readonly kets: readonly Tensor[];
}

/** An energy this far above the mean field's is more than the error of a step. */
const STUCK = 1e-3;

/** Messages that still move by more than this in the last step have not settled. */
const UNSETTLED = 1e-2;

/** An error of the environment only misweighs a truncation, so cooling needs fewer states than the values do. */
const LEAST_CHI = 8;

function blockingOf({ settings }: PepsProblem, { size, infinite }: Shape): Blocking | undefined {
  const { environment, block, center } = settings;
  if (environment === 'boundary-mps') return { block: Math.max(...size), center: Math.max(...size) };
  // Plain belief propagation is the simple update.
  if (environment !== 'block-bp' || block === 1) return undefined;
  return { block, center: infinite ? Math.min(centerOf(settings), ...size) : (center ?? block) };
}

export function* peps(problem: PepsProblem, { threads = ONE_THREAD }: Context): Solving<Outcome> {
  const { system, settings } = problem;
  const bond = bondOf(problem);
  const { environment, chi = 2 * bond ** 2 + 10, message_chi = bond ** 2 } = settings;
  const coolingChi = settings.chi ?? Math.max(bond ** 2, LEAST_CHI);
  const { size, boundary, count } = system.lattice;
  const shape: Shape = { size: [size[0], size[1]], infinite: boundary[0] === 'infinite' };
  const blocking = blockingOf(problem, shape);
  const blocks =
    blocking && environment === 'block-bp' ? blocksOf(new Partition(shape, blocking, [0, 0]), blocking.center) : {};
  yield {
    type: 'network',
    iteration: 'step',
    quantity: 'energy per site',
    residual: 'change of the messages',
    spectrum: 'bond spectrum',
    diagram: gridOf(shape, environment === 'ctmrg' ? { corners: 'square' } : blocks),
  };

  const { largest, offset } = energyScales(system);
  const scale = largest / UNIT_COUPLINGS;
  const hamiltonians = bondHamiltonians(system, shape);
  const { state, bound, equivalents } = firstPeps(problem, shape, hamiltonians);
  const total = { steps: 0 };
  const kets = kept(
    () => state.kets,
    (saved) => saved.forEach((ket, site) => state.replace(site, ket)),
  );

  /**
   * Until the energy, in units of the couplings, has less than the tolerance to go. Truncation bond by bond is no
   * descent, so the energy may also pass a minimum. The state then goes back to it, or to the check before it if a
   * shorter step is to follow.
   */
  function* cool(
    stepper: Stepper,
    dt: number,
    tolerance: number,
    stage: string,
    stretch: Stretch,
    isFinal = false,
  ): Solving<Stepped & { remaining: number }> {
    const steps = hamiltonians.map((hamiltonian) => ({ hamiltonian, gate: exponential(hamiltonian, complex(-dt)) }));
    const stride = stepper.repeat ? Math.max(1, Math.round(LIFETIME / (dt * scale))) : 1;
    const window = Math.max(2, stepper.repeat ? stride : Math.ceil(WINDOW / (dt * scale)));
    const most = settings.steps ?? settings.max_steps;
    const own: { energies: number[]; share: number; checks: Check[]; last?: Stepped & { remaining: number } } = {
      energies: [],
      share: 0,
      checks: [],
    };
    const parts = { state: kets, count: whole(total), place: whole(own), environment: together(...stepper.kept) };
    const loop = yield* resumable('peps', stage, parts);
    for (const { energies } = own; !own.last; yield loop.mark) {
      const at = within(stretch, own.share);
      const told = <T>(work: Progressing<T>): Solving<T> =>
        reporting(work, `${stage}, step ${energies.length + 1}`, energies.at(-1) ?? NaN, at, at);
      const stepped = yield* told(stepper.step(steps));
      const { energy, discardedWeight, spectrum, round } = stepped;
      const number = energies.push((energy + offset) / count);
      // The first energy at a new dt has the bias of the one before.
      const rise = (energy - (own.checks[1]?.stepped.energy ?? Infinity)) / (count * scale);
      const lowest = rise > RISE * tolerance ? own.checks[Number(isFinal)] : undefined;
      if (stepper.repeat && !settings.steps) own.checks = [...own.checks.slice(-1), { stepped, kets: [...state.kets] }];
      lowest?.kets.forEach((ket, site) => state.replace(site, ket));
      const remaining = lowest ? 0 : remainingOf(energies, window, dt * scale) / scale;
      const isLast = number >= most || (!settings.steps && remaining < tolerance);
      own.share = settings.steps ? number / settings.steps : Math.max(own.share, shareSettled(remaining, tolerance));
      const of = round
        ? ('messages' as const)
        : environment === 'ctmrg' && stage !== 'simple update'
          ? ('corners' as const)
          : undefined;
      const iteration = { stage, of, number: ++total.steps, estimate: energies.at(-1)!, discardedWeight };
      if (isLast || isShown(Math.ceil(number / stride)))
        yield sweepEvent({ ...iteration, residual: round?.change, residuals: round?.changes }, spectrum);
      if (isLast) [own.last, own.checks] = [{ ...(lowest?.stepped ?? stepped), remaining }, []];
      for (; !isLast && energies.length < Math.min(number + stride, most) - 1; total.steps++) {
        yield* told(stepped.slack! < MOST_SLACK ? stepper.repeat!(steps) : stepper.step(steps));
        energies.push(energies[number - 1]);
      }
    }
    yield loop.close;
    return own.last;
  }

  const dts = settings.dt ?? STEPS.map((dt) => dt / scale);
  let stepper = simpleStepper(state);
  // The simple update costs little, and brings the state most of the way.
  if (blocking || environment === 'ctmrg')
    yield* cool(stepper, dts[0], 10 * settings.tolerance, 'simple update', [0, 0.05]);
  if (blocking) stepper = blockStepper(state, blocking, message_chi, coolingChi, threads);
  if (environment === 'ctmrg')
    stepper = cornerStepper(state, (yield* settledCorners(state, coolingChi, 0.05)).corners, coolingChi);
  let last!: Stepped & { remaining: number };
  for (const [n, dt] of dts.entries()) {
    last = yield* cool(
      stepper,
      dt,
      settings.tolerance,
      `dt ${Number(dt.toPrecision(3))}`,
      partOf([0.05, 1], n, dts.length),
      n === dts.length - 1,
    );
  }

  yield { type: 'measuring' };
  const { values, diagnostics: doubts } = yield* pepsValues(problem, state, hamiltonians, chi);
  const [estimate, discardedWeight] = [values.energy_per_site, values.discarded_weight].map(({ re }) => re as number);
  yield sweepEvent({ stage: 'final state', number: total.steps + 1, estimate, discardedWeight }, undefined);
  if (!settings.steps && !(last.remaining < settings.tolerance)) {
    const message = `the energy had not settled after ${settings.max_steps} steps of the last size; raise max_steps, or begin dt with a longer step`;
    doubts.push(fault('not-settled', message));
  }
  const excess = estimate - (bound + offset) / count;
  if (!settings.steps && excess > STUCK * scale) {
    const message = `the energy per site is ${excess.toPrecision(2)} above that of the best product state, so this is not the ground state; leave out state, or end dt with a shorter step`;
    doubts.push(fault('stuck', message));
  }
  if (last.unsettled! > UNSETTLED) {
    const message = `the messages did not settle, and still moved by ${last.unsettled!.toPrecision(2)} in the last step; raise block or message_chi, or lower dt`;
    doubts.push(fault('messages-unsettled', message));
  }
  const message = `the last dt is long for couplings of size ${scale.toPrecision(2)}, so its error may show in the values; end dt with ${(STEPS[2] / scale).toPrecision(1)}`;
  const advice: Diagnostic[] = dts.at(-1)! * scale > LONG_STEP ? [limit('long-step', message)] : [];
  return {
    estimate: (report) =>
      ownBars(
        problem,
        values,
        { variance: last.lost! / dts.at(-1)! ** 2, dt: dts.at(-1)!, seen: (last.energy + offset) / count, equivalents },
        report,
      ),
    isFixed: settings.steps !== undefined,
    diagnostics: [...doubts, ...advice],
    values,
  };
}
