import { complex } from '../../linalg/complex';
import type { Random } from '../../linalg/random';
import type { Space } from '../../model/space';
import {
  emptyEnvironment,
  type EnlargedBlock,
  type Environment,
  Environments,
  joinedBlocks,
  renormalise,
} from '../../networks/environment';
import { DONE, type Mpo, START } from '../../networks/mpo';
import { BLOCK_LEGS, opposite, placeFactors, type Side, twoSiteTensor } from '../../networks/mps';
import { SchmidtChain } from '../../networks/schmidt-chain';
import { arrange } from '../../tensor/arrange';
import { contract } from '../../tensor/contract';
import { diagonalOn, inverseAdjoint, polar } from '../../tensor/operations';
import { qr } from '../../tensor/split';
import { Tensor } from '../../tensor/tensor';
import { withDualCharges } from '../../tensor/truncate';
import { lowestTwoSiteState, type SweepPlan, truncate } from '../ground-states/dmrg/step';
import type { Update } from '../ground-states/dmrg/sweeper';

/** The singular values of these tensors are at most 1, so their squared norm falls this short only by rounding. */
const ISOMETRY_DEFECT = 1e-11;

/** Schmidt values below this are rounding error of the density matrix. */
const SMALLEST_INVERTED = 1e-8;

/** The matrix `bond`, with the legs left and right, taken into a tensor from one side. */
const joined = (bond: Tensor, side: Side, tensor: Tensor): Tensor =>
  contract(bond.as({ [opposite(side)]: 'bond' }), tensor.as({ [side]: 'bond' }));

const without = (bond: Tensor, side: Side, tensor: Tensor): Tensor =>
  joined(bond.conj().as({ left: 'right', right: 'left' }), side, tensor);

/** The last site of a pass, and the centre of the pass before. */
interface Closing {
  readonly last: Tensor;
  readonly before: Tensor;
  readonly heading: Side;
}

/** That site as a true isometry. */
function closed({ last, before, heading }: Closing): Tensor {
  const behind = opposite(heading);
  return without(polar(before, [behind]), heading, polar(last, ['site', behind]));
}

/**
 * The infinite-system algorithm. A window of one cell lies between two blocks. A pass optimises it pair by pair; its
 * sites then join the blocks on each side of the last pair, and a new cell is put in between.
 *
 *     L ─ A ─ A ─ A ─ C ─ B ─ R       after a pass to the right; the next window begins with the site of B
 *     └─── new L ───┘     └ R ┘
 *
 * The guess for the new window is McCulloch's, with polar factors in place of the inverse of C where that matters.
 */
export class Grower {
  private readonly space: Space;
  private readonly environments: Environments;
  private readonly blocks: Record<Side, Environment>;
  /** By site of the cell. All are isometries towards the side of the last pass's start. */
  private readonly tensors: Tensor[];
  /** C, between the two blocks. */
  private centre: Tensor;
  private lastDiscarded = 0;
  private closing: Closing | undefined;

  /** The blocks begin as `cells` cells of the start state. */
  constructor(
    mpo: Mpo,
    start: SchmidtChain,
    cells: number,
    private readonly random: Random,
  ) {
    this.space = start.space;
    this.environments = new Environments(mpo, start.space);
    const isComplex = mpo.complex || start.tensors.some((tensor) => tensor.complex);
    this.tensors = start.tensors.map((tensor) => tensor.promoted(isComplex));
    this.centre = diagonalOn('left', 'right', start.tensors[0].leg('left'), start.schmidt[0]).promoted(isComplex);
    this.blocks = { left: emptyEnvironment('left'), right: emptyEnvironment('right') };
    for (let cell = 0; cell < cells; cell++) {
      this.tensors.forEach((tensor, site) => {
        const { isometry, rest } = qr(joined(this.centre, 'left', tensor), ['site', 'left']);
        this.blocks.left = this.environments.extend(this.blocks.left, 'left', site, isometry);
        this.centre = rest.as({ bond: 'left' }).normalised();
      });
      this.blocks.right = this.tensors.reduceRight(
        (block, tensor, site) => this.environments.extend(block, 'right', site, tensor),
        this.blocks.right,
      );
    }
  }

  /** The cell that repeats the last pass's tensors. Only between sweeps. */
  get chain(): SchmidtChain {
    return new SchmidtChain(
      this.space,
      this.tensors.length === 2 ? [this.tensors[0], closed(this.closing!)] : this.tensors,
    );
  }

  /** There and back, which adds two cells. Returns the energy that they add. */
  *sweep(plan: SweepPlan): Generator<Update, number, void> {
    const there = [...this.tensors.keys()];
    const back = there.map((k) => (2 * there.length - 2 - k) % there.length);
    return (yield* this.pass(there, 'right', plan)) + (yield* this.pass(back, 'left', plan));
  }

  /** `window` has the sites in the order in which the pass meets them. */
  private *pass(window: readonly number[], heading: Side, plan: SweepPlan): Generator<Update, number, void> {
    const { tensors, blocks } = this;
    const behind = opposite(heading);
    const [farCentre, ahead] = [this.centre, this.blocksAhead(window, heading)];
    tensors[window[0]] = joined(this.centre, behind, tensors[window[0]]);
    let energy = 0;
    for (let k = 0; k < window.length - 1; k++) {
      const sites =
        heading === 'right' ? { left: window[k], right: window[k + 1] } : { left: window[k + 1], right: window[k] };
      const guess = twoSiteTensor(tensors[sites.left], tensors[sites.right]);
      const enlarge = (side: Side): EnlargedBlock =>
        this.environments.enlarge(
          side === behind ? blocks[behind] : ahead.at(-1)!,
          side,
          sites[side],
          guess.layout[side === 'left' ? 'rows' : 'cols'],
        );
      const enlarged = { left: enlarge('left'), right: enlarge('right') };
      ahead.pop();
      const lowest = lowestTwoSiteState(guess, joinedBlocks(enlarged.left, enlarged.right), plan, this.random, {
        goal: plan.residual(this.lastDiscarded),
      });
      const { isometry, rest, spectrum, ...kept } = truncate(
        arrange(lowest.state, BLOCK_LEGS[behind], BLOCK_LEGS[heading]),
        enlarged[behind],
        behind,
        plan,
      );
      blocks[behind] = renormalise(enlarged[behind], isometry);
      placeFactors(tensors, sites, heading, { isometry, rest });
      if (k === window.length - 2) this.close(sites[heading], heading, enlarged[heading], farCentre, plan);
      [energy, this.lastDiscarded] = [lowest.energy, kept.discardedWeight];
      const leftCharges = behind === 'left' ? spectrum : withDualCharges(spectrum, this.space.symmetry);
      yield { cut: sites.left, heading, energy, spectrum: leftCharges, ...kept };
    }
    this.subtract(energy, behind);
    return energy;
  }

  /** The environments on the far side of each pair, the first pair's last. */
  private blocksAhead(window: readonly number[], heading: Side): Environment[] {
    const { tensors } = this;
    const behind = opposite(heading);
    const ahead = [this.blocks[heading]];
    for (let k = window.length - 1; k > 1; k--) {
      const tensor = tensors[window[k]];
      // A product of polar factors falls short of an isometry where their bonds differ in size.
      if (Math.abs(tensor.leg(behind).dim - tensor.norm() ** 2) > ISOMETRY_DEFECT) {
        const { isometry, rest } = qr(tensor, ['site', heading]);
        tensors[window[k]] = isometry.as({ bond: behind });
        tensors[window[k - 1]] = joined(rest.as({ bond: heading }), heading, tensors[window[k - 1]]);
      }
      ahead.push(this.environments.extend(ahead.at(-1)!, heading, window[k], tensors[window[k]]));
    }
    return ahead;
  }

  /**
   * The last site of a pass joins the block ahead. In the next window it stands next to the block behind, so it
   * becomes an isometry from that side, and gives up the centre of the pass before: A = polar(C B) polar(C before)†.
   */
  private close(site: number, heading: Side, block: EnlargedBlock, before: Tensor, plan: SweepPlan): void {
    const last = arrange(this.tensors[site], ['site', heading]);
    const { isometry, rest } = plan.noise > 0 ? truncate(last, block, heading, plan) : qr(last, last.rowNames);
    this.blocks[heading] = renormalise(block, isometry);
    this.centre = rest.as({ bond: heading }).normalised();
    this.closing = { last, before, heading };
    // The inverse is cheaper, but would drop the states that noise adds, and a longer window needs an isometry.
    const floor = Math.max(SMALLEST_INVERTED, Math.sqrt(this.lastDiscarded));
    const inverts = plan.noise === 0 && this.tensors.length === 2;
    this.tensors[site] = inverts ? without(inverseAdjoint(before, floor), heading, last) : closed(this.closing);
  }

  /** Keeps the energy of the superblock near 0, so that the next pass finds what its cell adds. */
  private subtract(energy: number, side: Side): void {
    const channel = side === 'left' ? DONE : START;
    const own = this.blocks[side][channel];
    const shifted =
      own instanceof Tensor
        ? own.scaled(1)
        : Tensor.identity('bra', 'ket', this.centre.leg(side), this.centre.complex).scaled(own ? 1 : 0);
    shifted.addIdentity(complex(-energy));
    this.blocks[side] = this.blocks[side].with(channel, shifted);
  }
}
