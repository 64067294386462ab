import { Arena, lasting } from '../../../linalg/arena';
import type { Random } from '../../../linalg/random';
import type { Space } from '../../../model/space';
import {
  bareBlock,
  closedValue,
  emptyEnvironment,
  type EnlargedBlock,
  type Environment,
  Environments,
  joinedBlocks,
  renormalise,
} from '../../../networks/environment';
import { EnvironmentStore } from '../../../networks/environment-store';
import { mirrorsOf } from '../../../networks/mirrors';
import type { Mpo } from '../../../networks/mpo';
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
import type { Cut } from '../../../tensor/split';
import type { Tensor } from '../../../tensor/tensor';
import { withDualCharges } from '../../../tensor/truncate';
import { type Kept, kept } from '../../loop';
import { expandedBasis, lowestStates, lowestTwoSiteState, type SweepPlan, truncateAll } from './step';

export interface Update extends Cut {
  readonly cut: number;
  readonly heading: Side;
  readonly energy: number;
}

export interface SweepStyle {
  /** Whether a step optimises only the site behind, on an expanded bond. */
  readonly oneSite: boolean;
  /** How many states share the blocks. They differ in one tensor, the centre. */
  readonly targets: number;
}

/** An enlarged block with this many times the states of its bond is worth truncating through a factor. */
const WIDE = 2.5;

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
  /** The site of the centre, and that tensor for each target after the first. */
  private centre = 0;
  private others: Tensor[] = [];
  private lastDiscarded = 0;
  private lastEnough = 0;
  private readonly space: Space;
  private readonly environments: Environments;
  /** Of all that lies to each side of a site: the Hamiltonian, and the overlap with each lower state. */
  private blocks = new EnvironmentStore();
  private hasBlocks = false;
  private readonly overlaps: Record<Side, Tensor[][]> = { left: [], right: [] };
  private arena = new Arena();

  constructor(
    mpo: Mpo,
    start: Mps,
    private readonly lower: readonly Mps[],
    private readonly penalty: number,
    private readonly random: Random,
    private readonly style: SweepStyle = { oneSite: false, targets: 1 },
  ) {
    this.space = start.space;
    this.tensors = [...promoted(start, mpo.complex || lower.some(isComplex)).tensors];
    this.environments = new Environments(mpo, start.space, mirrorsOf(mpo));
  }

  /** Only between sweeps. The blocks are most of the memory, and are built again. */
  get kept(): Kept {
    return kept(
      () => ({ tensors: this.tensors, others: this.others, lastDiscarded: this.lastDiscarded }),
      (saved) => {
        Object.assign(this, saved);
        this.rest();
      },
    );
  }

  /** Only between sweeps. */
  get state(): Mps {
    return { space: this.space, tensors: [...this.tensors] };
  }

  /** Only between sweeps: every target, with the expectation value of the Hamiltonian in it. */
  get targets(): { state: Mps; energy: number }[] {
    this.buildBlocks();
    return [this.tensors[0], ...this.others].map((centre) => ({
      state: { space: this.space, tensors: this.tensors.with(0, centre) },
      energy: closedValue(this.extended(0, centre)),
    }));
  }

  /** There and back. Returns the expectation value of the Hamiltonian in the truncated state. */
  *sweep(plan: SweepPlan): Generator<Update, number, void> {
    const lastCut = this.tensors.length - 2;
    const out = plan.isGrowing ? { ...plan, harmless: Infinity } : plan;
    const back = plan.isLast ? { ...plan, isGrowing: false } : plan;
    this.lastEnough = 0;
    this.buildBlocks();
    for (let cut = 0; cut < lastCut; cut++) yield this.arena.use(() => this.update(cut, 'right', out));
    for (let cut = lastCut; cut >= 0; cut--) yield this.arena.use(() => this.update(cut, 'left', back));
    return closedValue(this.extended(0));
  }

  /** Only between sweeps: lets go of all memory but the state's, until the next. */
  rest(): void {
    [this.blocks, this.hasBlocks, this.arena] = [new EnvironmentStore(), false, new Arena()];
  }

  private buildBlocks(): void {
    if (this.hasBlocks) return;
    this.hasBlocks = true;
    for (const [side, site] of [
      ['left', 0],
      ['right', this.tensors.length - 1],
    ] as const) {
      this.blocks.set(side, site, emptyEnvironment(side));
      this.overlaps[side][site] = this.lower.map(() => emptyOverlap(this.state, side));
    }
    for (let site = this.tensors.length - 1; site > 0; site--) this.advance('right', site, this.extended(site));
  }

  private extended(site: number, tensor = this.tensors[site]): Environment {
    return this.environments.extend(this.blocks.get('right', site), 'right', site, tensor);
  }

  /** The block on one side takes in a site. */
  private advance(side: Side, site: number, hamiltonian: Environment): void {
    const next = side === 'left' ? site + 1 : site - 1;
    this.overlaps[side][next] = this.overlaps[side][site].map((overlap, k) =>
      extendOverlap(overlap, side, this.tensors[site], this.lower[k].tensors[site]),
    );
    this.blocks.set(side, next, hamiltonian);
  }

  private update(cut: number, heading: Side, plan: SweepPlan): Update {
    const { tensors, centre } = this;
    const sites = { left: cut, right: cut + 1 };
    const behind = opposite(heading);
    const facing = (tensor: Tensor, side: Side): Tensor =>
      arrange(tensor, BLOCK_LEGS[side], BLOCK_LEGS[opposite(side)]);
    const guesses = [tensors[centre], ...this.others].map((own) =>
      centre === cut ? twoSiteTensor(own, tensors[cut + 1], behind) : twoSiteTensor(tensors[cut], own, behind),
    );
    const { rows, cols } = guesses[0].layout;
    const enlarge = (side: Side): EnlargedBlock =>
      this.environments.enlarge(this.blocks.get(side, sites[side]), side, sites[side], side === behind ? rows : cols);
    const enlarged = { left: enlarge('left'), right: enlarge('right') };
    const lower = this.lowerAt(cut, behind, guesses[0].complex);

    let found: { state: Tensor; energy: number }[];
    let basis: Tensor | undefined;
    if (this.style.oneSite) {
      const ahead = [tensors[sites[heading]], ...(centre === sites[heading] ? this.others : [])].map((tensor) =>
        tensor.as({ [behind]: 'old', site: BLOCK_LEGS[heading][0] }),
      );
      const turned = guesses.map((guess) => facing(guess, heading));
      basis = expandedBasis(ahead, turned, joinedBlocks(enlarged[heading], enlarged[behind]), {
        chi: plan.chi,
        lower: lower.map((other) => facing(other, heading)),
        penalty: this.penalty,
      }).as({ bond: 'wide' });
      const within = (pair: Tensor): Tensor => contract(pair, basis!.conj());
      const centres = guesses.map(within);
      const beyond = bareBlock(renormalise(enlarged[heading], basis), centres[0].leg('wide'));
      found = this.lowest(centres, joinedBlocks(enlarged[behind], beyond), lower.map(within), plan);
    } else {
      found = this.lowest(guesses, joinedBlocks(enlarged[behind], enlarged[heading]), lower, plan);
    }

    const states = found.map(({ state }) => state);
    const isLowRank = rows.dims.reduce((a, b) => a + b, 0) >= WIDE * tensors[cut].leg('right').dim;
    const harmless = this.lastDiscarded <= plan.harmless! ? plan.harmless : 0;
    const { isometry, rests, spectrum, discardedWeight, capped } = truncateAll(states, enlarged[behind], behind, {
      ...plan,
      isLowRank,
      harmless,
    });
    const centres = rests.map((rest) => (basis ? contract(rest, basis) : rest));
    lasting(() => this.moveOn(cut, heading, enlarged[behind], isometry.copy(), centres));
    this.lastDiscarded = discardedWeight;

    const own = spectrum.map(({ charge, values }) => ({ charge, values: values.slice() }));
    const leftCharges = behind === 'left' ? own : withDualCharges(own, this.space.symmetry);
    return { cut, heading, energy: found[0].energy, spectrum: leftCharges, discardedWeight, capped };
  }

  /** Leaves the isometry behind, and a normalised copy of each target's centre ahead. */
  private moveOn(cut: number, heading: Side, block: EnlargedBlock, isometry: Tensor, centres: readonly Tensor[]): void {
    const [{ tensors }, sites, behind] = [this, { left: cut, right: cut + 1 }, opposite(heading)];
    this.others = centres
      .toReversed()
      .map((rest) => {
        placeFactors(tensors, sites, heading, { isometry, rest });
        return tensors[sites[heading]];
      })
      .reverse()
      .slice(1);
    this.centre = sites[heading];
    // The block ahead is out of date now, and will be rebuilt on the way back.
    if (cut > 0 && cut < tensors.length - 2) this.blocks.set(heading, sites[heading], undefined);
    this.advance(behind, sites[behind], this.environments.absorb(block, behind, sites[behind], isometry));
  }

  /** The lower states as two-site tensors between the blocks. */
  private lowerAt(cut: number, rows: Side, complex: boolean): Tensor[] {
    return this.lower.map(({ tensors }, k) => {
      const first = inBraBasis(this.overlaps.left[cut][k], 'left', tensors[cut]);
      const second = inBraBasis(this.overlaps.right[cut + 1][k], 'right', tensors[cut + 1]);
      return twoSiteTensor(first, second, rows).promoted(complex);
    });
  }

  private lowest(
    guesses: readonly Tensor[],
    pairs: ReturnType<typeof joinedBlocks>,
    lower: readonly Tensor[],
    plan: SweepPlan,
  ): { state: Tensor; energy: number }[] {
    const { style, random, penalty } = this;
    const goal = plan.residual(this.lastDiscarded);
    if (style.targets > 1) return lowestStates(guesses, style.targets, pairs, plan, random, goal);
    const search = { goal, lastEnough: this.lastEnough, lower: lower.map(({ data }) => data), penalty };
    const found = lowestTwoSiteState(guesses[0], pairs, plan, random, search);
    this.lastEnough = found.enough;
    return [found];
  }
}
