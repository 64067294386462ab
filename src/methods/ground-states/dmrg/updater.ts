// One step of DMRG: expand, solve, truncate.
import { kernels, withWorkspace } from '../../../linalg/backend';
import { diagonalPreconditioner, lowestEigenpairs } from '../../../linalg/davidson';
import { Lanczos } from '../../../linalg/lanczos';
import { norm, withPenalty } from '../../../linalg/operator';
import type { Random } from '../../../linalg/random';
import { effectiveHamiltonian, termsOf, type Window } from '../../../networks/environments/effective-hamiltonian';
import { kroneckerDiagonal } from '../../../tensor/kronecker';
import type { Tensor } from '../../../tensor/tensor';
import { expandedBasis } from '../../sweep/controlled-expansion';
import type { Pair, Step, Truncated, Updater } from '../../sweep/sweep';
import { type NoisyTruncation, truncated } from '../../sweep/truncation';
import type { Space } from '../../../model/space';
import { confined } from '../../../networks/mps/mps';

export interface SweepPlan extends NoisyTruncation {
  readonly noise: number;
  /** Whether the bonds are growing, so that these steps need not be exact. */
  readonly isGrowing?: boolean;
  /** The error of a product in float32, if that resolves the couplings. */
  readonly float32Error?: number;
  /** Whether the environments may wait in float32. */
  readonly mayRound?: boolean;
  /** Asks for a diagonal preconditioner, which tells energies apart from this difference on. */
  readonly preconditioner?: number;
  /** The length of a random vector added to the start of each local search, which breaks symmetries of the state. */
  readonly perturbation: number;
  /** A local search ends after this many products, or at the residual that is small beside a discarded weight. */
  readonly krylovSteps: number;
  residual(discardedWeight: number): number;
}

/** Of the couplings on one site. */
export const isInRangeOfFloat32 = (coupling: number): boolean => coupling > 1e-3 && coupling < 1e6;

export interface DmrgOptions {
  /** How many states share the blocks. They differ in one tensor, the centre. */
  readonly targets?: number;
  /** The energy by which the kets of the environments are lifted, so that the search finds the state above them. */
  readonly penalty?: number;
  /** Needed if it is one of coupled spins. */
  readonly space?: Space;
}

/** A local search need not be exact, since its environment is not: it ends when its residual has fallen this far. */
const RESIDUAL_REDUCTION = 0.05;

/** Less will do while the bonds grow, since the next step sees many states that this one lacks. */
const GROWING_REDUCTION = 0.25;

/** A local problem of up to this many numbers costs less than the work around it, so it gets at least these steps. */
const SMALL_PROBLEM = { length: 512, steps: 16 };

/** In a one-site step a bond gains this share of its states, or more while it is small or below `chi`; and the probes for each. */
const EXPANSION = { share: 0.2, least: 8, probes: 1.5 };

/** Keeps guesses independent when a truncation has made two of them alike. */
const LEAST_PERTURBATION = 1e-8;

/** The updater of finite and infinite DMRG. Each step sets its tolerances by the one before. */
export class DmrgUpdater {
  /** Of the last step. */
  energy = NaN;
  lastDiscarded = 0;
  /** The residual that the last search was content with. If rounding errs less, no product needs float64. */
  private lastResidual = 0;

  constructor(
    private readonly random: Random,
    private readonly options: DmrgOptions = {},
  ) {}

  /** A sweep must not depend on more of the one before than a checkpoint holds. */
  startSweep(): void {
    this.lastResidual = 0;
  }

  of(plan: SweepPlan, isOneSite = false): Updater {
    const { targets = 1, space } = this.options;
    const expand = (pair: Pair): Tensor => {
      const bond = pair.next.leg('bond');
      const room = Math.min(1, plan.chi / (space?.statesOn(bond) ?? bond.dim) - 1);
      const states = Math.ceil(Math.max(Math.max(EXPANSION.share, room) * bond.dim, EXPANSION.least));
      return expandedBasis(pair, { states, probes: EXPANSION.probes * states, tolerance: 0 }, this.random).basis;
    };
    return {
      expand: isOneSite ? expand : undefined,
      update: (step): Tensor[] => {
        const isPreconditioned = plan.preconditioner !== undefined && step.states[0].data.length > SMALL_PROBLEM.length;
        return targets > 1 || isPreconditioned
          ? this.lowestStates(step, plan)
          : [this.lowestState(step.windows[0], plan, step.kets, step.sites.left)];
      },
      truncate: (states, { windows }): Truncated => {
        const kept = truncated(states, windows[0].rows, {
          ...plan,
          ...space?.counting,
        });
        this.lastDiscarded = kept.discardedWeight;
        return kept;
      },
    };
  }

  /** A few Lanczos steps from the window's tensor, which is used up. */
  lowestState(window: Window, plan: SweepPlan, kets: readonly Tensor[] = [], site = 0): Tensor {
    const data = this.perturbed(window.tensor, site, plan.perturbation);
    // Each lifted state is an outlying eigenvalue, which takes up one step.
    const capacity =
      Math.max(plan.krylovSteps, data.length <= SMALL_PROBLEM.length ? SMALL_PROBLEM.steps : 0) + kets.length;
    return withWorkspace((workspace) => {
      const lifted = kets.map((ket) => ket.data);
      const hamiltonian = withPenalty(effectiveHamiltonian(window, workspace), lifted, this.options.penalty ?? 0);
      const float32 = plan.float32Error === undefined ? undefined : hamiltonian.float32?.();
      // Single precision is the CPU's, so with it the vectors stay here.
      const operator = float32 ? { ...hamiltonian, residentBasis: undefined } : hamiltonian;
      const lanczos = new Lanczos(operator, data, workspace, { capacity, restarts: false });
      lanczos.step(this.lastResidual > plan.float32Error! ? float32 : undefined);
      const reduction = plan.isGrowing ? GROWING_REDUCTION : RESIDUAL_REDUCTION;
      const goal = Math.max(plan.residual(this.lastDiscarded), reduction * lanczos.residual);
      if (lanczos.residual > 0) {
        do lanczos.step(float32);
        while (lanczos.residual > goal && lanczos.steps < capacity);
      }
      [this.energy, this.lastResidual] = [lanczos.value, goal];
      return window.tensor.withData(lanczos.vector());
    });
  }

  /** Davidson iteration for all the targets, or as many of them as the superblock has. */
  private lowestStates({ states, windows: [window], kets, sites }: Step, plan: SweepPlan): Tensor[] {
    const { targets = 1, penalty = 0 } = this.options;
    const perturbation = Math.max(plan.perturbation, targets > 1 ? LEAST_PERTURBATION : 0);
    const starts = Array.from({ length: targets }, (_, k) =>
      k < states.length
        ? this.perturbed(states[k], sites.left, perturbation)
        : this.perturbed(window.tensor.withData(new Float64Array(window.tensor.data.length)), sites.left, 1),
    );
    const effort = {
      steps: plan.krylovSteps + kets.length,
      residual: plan.residual(this.lastDiscarded),
      reduction: RESIDUAL_REDUCTION,
    };
    const precondition =
      plan.preconditioner === undefined
        ? undefined
        : diagonalPreconditioner(kroneckerDiagonal(termsOf(window), window.tensor), plan.preconditioner);
    const pairs = withWorkspace((workspace) => {
      const operator = withPenalty(
        effectiveHamiltonian(window, workspace),
        kets.map(({ data }) => data),
        penalty,
      );
      return lowestEigenpairs({ operator, precondition }, starts, effort);
    });
    this.energy = pairs[0].value;
    return pairs.map(({ vector }) => window.tensor.withData(vector));
  }

  /** The data of a tensor whose first site is `site`, with a random vector of this length added in place. */
  private perturbed(tensor: Tensor, site: number, length: number): Float64Array {
    const [{ data }, { space }] = [tensor, this.options];
    if (length > 0) {
      const direction = this.random.fill(new Float64Array(data.length));
      kernels().axpy(length / norm(direction), direction, data);
    }
    return space ? confined(tensor, space, site).data : data;
  }
}
