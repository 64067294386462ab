import { kernels, withWorkspace } from '../../../linalg/backend';
import { complex } from '../../../linalg/complex';
import { Lanczos } from '../../../linalg/lanczos';
import { norm, withPenalty } from '../../../linalg/operator';
import type { Random } from '../../../linalg/random';
import type { Space } from '../../../model/space';
import {
  closedValue,
  emptyEnvironment,
  type EnlargedBlock,
  type Environment,
  Environments,
  idleChannel,
  joinedBlocks,
  renormalise,
} from '../../../networks/environment';
import { DONE, type Mpo } from '../../../networks/mpo';
import {
  BLOCK_LEGS,
  isComplex,
  type Mps,
  opposite,
  placeFactors,
  promoted,
  type Side,
  twoSiteTensor,
} from '../../../networks/mps';
import { emptyOverlap, extendOverlap, inBraBasis } from '../../../networks/overlap';
import { arrange } from '../../../tensor/arrange';
import { contract } from '../../../tensor/contract';
import { mixedDensity, twoSidedOperator } from '../../../tensor/kronecker-products';
import { type Cut, DENSITY_RESOLUTION, type Factors, leadingStates, split } from '../../../tensor/split';
import type { Tensor } from '../../../tensor/tensor';
import { type Truncation, withDualCharges } from '../../../tensor/truncate';

export interface SweepPlan extends Truncation {
  /** The weight of the perturbation in the density matrix. */
  readonly noise: number;
  /** The length of a random vector added to the start of each local search, which breaks symmetries of the state. */
  readonly shake: number;
  /** A local search ends after this many products, or at the residual that is small beside a discarded weight. */
  readonly krylovSteps: number;
  residual(discardedWeight: number): number;
}

export interface Update extends Cut {
  readonly cut: number;
  readonly heading: Side;
  readonly energy: number;
}

/** A local search need not be exact, since its environment is not: it ends when its residual has fallen this far. */
const RESIDUAL_REDUCTION = 0.05;

/** A local problem of up to this many numbers costs less than the work around it, so it gets at least these steps. */
const SMALL_PROBLEM = { length: 512, steps: 16 };

/**
 * Keeps the states of an enlarged block that its density matrix weighs most. The perturbation adds the states that
 * the Hamiltonian's terms across the bond lead to, which a state cannot gain by two-site steps alone.
 */
export function truncate(state: Tensor, block: EnlargedBlock, side: Side, plan: SweepPlan): Factors & Cut {
  if (plan.noise === 0 && plan.cutoff < DENSITY_RESOLUTION) return split(state, state.rowNames, plan);
  const density = mixedDensity(state, [block[idleChannel(side)]!]);
  if (plan.noise > 0) {
    const perturbation = mixedDensity(
      state,
      block.slice(DONE + 1).filter((sum) => sum !== undefined),
    );
    if (perturbation.norm() > 0) density.add(complex(plan.noise / perturbation.norm()), perturbation);
  }
  const kept = leadingStates(density, plan);
  const rest = contract(kept.isometry.conj(), state);
  return { ...kept, rest, discardedWeight: plan.noise > 0 ? Math.max(0, 1 - rest.norm() ** 2) : kept.discardedWeight };
}

/** A few Lanczos steps on the superblock, towards the residual `goal`. The guess is used up. */
export function lowestTwoSiteState(
  guess: Tensor,
  pairs: ReturnType<typeof joinedBlocks>,
  plan: SweepPlan,
  random: Random,
  { goal, lower = [], penalty = 0 }: { goal: number; lower?: Float64Array[]; penalty?: number },
): { state: Tensor; energy: number } {
  if (plan.shake > 0) {
    const direction = random.fill(new Float64Array(guess.data.length));
    kernels().axpy(plan.shake / norm(direction), direction, guess.data);
  }
  // Each lifted state is an outlying eigenvalue, which takes up one step.
  const capacity =
    Math.max(plan.krylovSteps, guess.data.length <= SMALL_PROBLEM.length ? SMALL_PROBLEM.steps : 0) + lower.length;

  return withWorkspace((workspace) => {
    const hamiltonian = withPenalty(twoSidedOperator(pairs, guess, workspace), lower, penalty);
    const lanczos = new Lanczos(hamiltonian, guess.data, workspace, { capacity, restarts: false });
    lanczos.step();
    const enough = Math.max(goal, RESIDUAL_REDUCTION * lanczos.residual);
    if (lanczos.residual > 0) {
      do lanczos.step();
      while (lanczos.residual > enough && lanczos.steps < capacity);
    }
    return { state: guess.withData(lanczos.vector()), energy: lanczos.value };
  });
}

/**
 * The finite-system algorithm: each step finds the lowest state of the superblock, and moves one site on.
 *
 *     left block ── site ── next ── right block
 *     └─ enlarged block ┘  └ enlarged block ─┘
 *
 * States in `lower` are lifted by `penalty`, so that the search finds the one above them.
 */
export class Sweeper {
  readonly tensors: Tensor[];
  private lastDiscarded = 0;
  private readonly space: Space;
  private readonly environments: Environments;
  /** Of all that lies to each side of a site: the Hamiltonian, and the overlap with each lower state. */
  private readonly blocks: Record<Side, ({ hamiltonian: Environment; overlaps: Tensor[] } | undefined)[]>;

  constructor(
    mpo: Mpo,
    start: Mps,
    private readonly lower: readonly Mps[],
    private readonly penalty: number,
    private readonly random: Random,
  ) {
    this.space = start.space;
    this.tensors = [...promoted(start, mpo.complex || lower.some(isComplex)).tensors];
    this.environments = new Environments(mpo, start.space);
    this.blocks = { left: this.tensors.map(() => undefined), right: this.tensors.map(() => undefined) };
    const last = this.tensors.length - 1;
    for (const [side, site] of [
      ['left', 0],
      ['right', last],
    ] as const) {
      this.blocks[side][site] = {
        hamiltonian: emptyEnvironment(side),
        overlaps: lower.map(() => emptyOverlap(start, side)),
      };
    }
    for (let site = last; site > 0; site--) this.advance('right', site, this.extended(site));
  }

  /** Only between sweeps. */
  get state(): Mps {
    return { space: this.space, tensors: [...this.tensors] };
  }

  /** There and back. Returns the expectation value of the Hamiltonian in the truncated state. */
  *sweep(plan: SweepPlan): Generator<Update, number, void> {
    const lastCut = this.tensors.length - 2;
    for (let cut = 0; cut < lastCut; cut++) yield this.update(cut, 'right', plan);
    for (let cut = lastCut; cut >= 0; cut--) yield this.update(cut, 'left', plan);
    return closedValue(this.extended(0));
  }

  private extended(site: number): Environment {
    return this.environments.extend(this.blocks.right[site]!.hamiltonian, 'right', site, this.tensors[site]);
  }

  /** The block on one side takes in a site. */
  private advance(side: Side, site: number, hamiltonian: Environment): void {
    const overlaps = this.blocks[side][site]!.overlaps.map((overlap, k) =>
      extendOverlap(overlap, side, this.tensors[site], this.lower[k].tensors[site]),
    );
    this.blocks[side][side === 'left' ? site + 1 : site - 1] = { hamiltonian, overlaps };
  }

  private update(cut: number, heading: Side, plan: SweepPlan): Update {
    const sites = { left: cut, right: cut + 1 };
    const guess = twoSiteTensor(this.tensors[cut], this.tensors[cut + 1]);
    const enlarge = (side: Side): EnlargedBlock =>
      this.environments.enlarge(
        this.blocks[side][sites[side]]!.hamiltonian,
        side,
        sites[side],
        side === 'left' ? guess.layout.rows : guess.layout.cols,
      );
    const enlarged = { left: enlarge('left'), right: enlarge('right') };
    const { state, energy } = this.lowestState(cut, guess, enlarged.left, enlarged.right, plan);

    const behind = opposite(heading);
    const { isometry, rest, spectrum, ...kept } = truncate(
      arrange(state, BLOCK_LEGS[behind], BLOCK_LEGS[heading]),
      enlarged[behind],
      behind,
      plan,
    );
    placeFactors(this.tensors, sites, heading, { isometry, rest });
    this.lastDiscarded = kept.discardedWeight;
    this.advance(behind, sites[behind], renormalise(enlarged[behind], isometry));
    // The block ahead is out of date now, and will be rebuilt on the way back.
    if (cut > 0 && cut < this.tensors.length - 2) this.blocks[heading][sites[heading]] = undefined;

    const leftCharges = behind === 'left' ? spectrum : withDualCharges(spectrum, this.space.symmetry);
    return { cut, heading, energy, spectrum: leftCharges, ...kept };
  }

  private lowestState(
    cut: number,
    guess: Tensor,
    left: EnlargedBlock,
    right: EnlargedBlock,
    plan: SweepPlan,
  ): { state: Tensor; energy: number } {
    const lower = this.lower.map(({ tensors }, k) => {
      const first = inBraBasis(this.blocks.left[cut]!.overlaps[k], 'left', tensors[cut]);
      const second = inBraBasis(this.blocks.right[cut + 1]!.overlaps[k], 'right', tensors[cut + 1]);
      return twoSiteTensor(first, second).promoted(guess.complex).data;
    });
    return lowestTwoSiteState(guess, joinedBlocks(left, right), plan, this.random, {
      goal: plan.residual(this.lastDiscarded),
      lower,
      penalty: this.penalty,
    });
  }
}
