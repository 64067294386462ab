import { complex } from '../../linalg/complex';
import type { Random } from '../../linalg/random';
import type { Space } from '../../model/space';
import type { Environment } from '../../networks/environments/environment';
import { Environments } from '../../networks/environments/environments';
import type { UniformEnvironments } from '../../networks/environments/uniform-environments';
import { DONE, type Mpo, START } from '../../networks/mpo/mpo';
import { opposite, type Side } from '../../networks/mps/mps';
import { joined, schmidtMatrix, without } from '../../networks/mps/uniform-mps';
import { VidalMps } from '../../networks/mps/vidal-mps';
import { arrange } from '../../tensor/arrange';
import { contract } from '../../tensor/contract';
import { inverseAdjoint, polar } from '../../tensor/operations';
import { qr } from '../../tensor/split';
import { Tensor } from '../../tensor/tensor';
import type { Update } from '../ground-states/dmrg/sweeper';
import { DmrgUpdater, type SweepPlan } from '../ground-states/dmrg/updater';
import { type Kept, kept } from '../loop';
import { Sweep } from '../sweep/sweep';
import { truncated } from '../sweep/truncation';

/** The singular values of these tensors are at most 1, so their squared norm falls this short only by rounding. */
const ISOMETRY_DEFECT = 1e-11;

/** Schmidt values below this are rounding error of the density matrix. */
const SMALLEST_INVERTED = 1e-8;

/** For a centre in its Schmidt basis, as a sweep without noise leaves it. Undefined for any other. */
function inverted(centre: Tensor, floor: number): Tensor | undefined {
  const inverse = inverseAdjoint(centre, floor);
  const defect = contract(centre, contract(inverse.conj(), centre.as({ [centre.colNames[0]]: 'bond' })));
  defect.add(complex(-1), centre);
  return defect.norm() < floor * Math.sqrt(centre.leg('left').dim) ? inverse : undefined;
}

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
export class IdmrgSweeper {
  private readonly space: Space;
  private readonly environments: Environments;
  private readonly engine: Sweep;
  private readonly updater: DmrgUpdater;
  /** By site of the cell. All are isometries towards the side of the last pass's start. */
  private readonly tensors: Tensor[];
  /** C, between the two blocks. */
  private centre: Tensor;
  private closing: Closing | undefined;

  /** The blocks begin as so many cells of the start state, or as its environments on an endless chain. */
  constructor(mpo: Mpo, start: VidalMps, blocks: number | UniformEnvironments, random: Random) {
    this.space = start.space;
    this.environments = new Environments(mpo, start.space);
    const isComplex = mpo.complex || start.tensors.some((tensor) => tensor.complex);
    this.tensors = start.tensors.map((tensor) => tensor.promoted(isComplex));
    [this.engine, this.updater] = [
      new Sweep(this.tensors, [this.environments]),
      new DmrgUpdater(random, { space: start.space }),
    ];
    this.centre = schmidtMatrix(start, 0).promoted(isComplex);
    if (typeof blocks !== 'number') {
      this.environments.set('left', 0, blocks.get('left', 0));
      this.environments.set('right', this.tensors.length - 1, blocks.get('right', this.tensors.length - 1));
      return;
    }
    const rights = this.tensors.map((tensor) => arrange(tensor, ['site', 'right']));
    for (let cell = 0; cell < blocks; cell++) {
      this.tensors.forEach((tensor, site) => {
        const { isometry, rest } = qr(joined(this.centre, 'left', tensor), ['site', 'left']);
        this.environments.absorb('left', site, isometry.as({ bond: 'right' }));
        this.centre = rest.as({ bond: 'left' }).normalised();
      });
      for (let site = rights.length - 1; site >= 0; site--) this.environments.absorb('right', site, rights[site]);
    }
  }

  /** Only between sweeps, when the blocks lie on each side of the cell. */
  get kept(): Kept {
    const { environments, tensors, updater } = this;
    const blocks = (): Record<Side, Environment> => ({
      left: environments.get('left', 0),
      right: environments.get('right', tensors.length - 1),
    });
    return kept(
      () => ({
        blocks: blocks(),
        tensors,
        centre: this.centre,
        lastDiscarded: updater.lastDiscarded,
        closing: this.closing,
      }),
      (saved) => {
        environments.set('left', 0, saved.blocks.left);
        environments.set('right', tensors.length - 1, saved.blocks.right);
        Object.assign(tensors, saved.tensors);
        [this.centre, this.closing, updater.lastDiscarded] = [saved.centre, saved.closing, saved.lastDiscarded];
      },
    );
  }

  /** The cell that repeats the last pass's tensors. Only between sweeps. */
  get chain(): VidalMps {
    return new VidalMps(
      this.space,
      this.tensors.length === 2 ? [this.tensors[0], closed(this.closing!)] : this.tensors,
    );
  }

  /** There and back, which adds two cells. Returns the energy that they add. */
  *sweep(plan: SweepPlan): Generator<Update, number, void> {
    this.updater.startSweep();
    const there = [...this.tensors.keys()];
    const back = there.map((k) => (2 * there.length - 2 - k) % there.length);
    return (yield* this.pass(there, 'right', plan)) + (yield* this.pass(back, 'left', plan));
  }

  /** `window` has the sites in the order in which the pass meets them. */
  private *pass(window: readonly number[], heading: Side, plan: SweepPlan): Generator<Update, number, void> {
    const [{ tensors, engine, updater }, behind, before] = [this, opposite(heading), this.centre];
    this.buildAhead(window, heading);
    tensors[window[0]] = joined(before, behind, tensors[window[0]]);
    for (let k = 0; k < window.length - 1; k++) {
      const sites = { [behind]: window[k], [heading]: window[k + 1] } as Record<Side, number>;
      const update = engine.step(sites, heading, updater.of(plan));
      yield { ...update, energy: updater.energy };
    }
    this.close(window.at(-1)!, heading, before, plan);
    this.subtract(updater.energy, behind, window.at(-1)!);
    return updater.energy;
  }

  /** The environments on the far side of each pair. */
  private buildAhead(window: readonly number[], heading: Side): void {
    const { tensors } = this;
    const behind = opposite(heading);
    for (let k = window.length - 1; k > 1; k--) {
      const tensor = tensors[window[k]];
      // A product of polar factors falls short of an isometry where their bonds differ in size.
      if (Math.abs(tensor.leg(behind).dim - tensor.norm() ** 2) > ISOMETRY_DEFECT) {
        const { isometry, rest } = qr(tensor, ['site', heading]);
        tensors[window[k]] = isometry.as({ bond: behind });
        tensors[window[k - 1]] = joined(rest.as({ bond: heading }), heading, tensors[window[k - 1]]);
      }
      this.environments.absorb(heading, window[k], tensors[window[k]]);
    }
  }

  /**
   * The last site of a pass joins the block ahead. In the next window it stands next to the block behind, so it
   * becomes an isometry from that side, and gives up the centre of the pass before: A = polar(C B) polar(C before)†.
   */
  private close(site: number, heading: Side, before: Tensor, plan: SweepPlan): void {
    const last = arrange(this.tensors[site], ['site', heading]);
    const block = this.environments.block(heading, site, last.layout.rows);
    const noisy = plan.noise > 0 ? truncated([last], block, plan) : undefined;
    const { isometry, rest } = noisy ? { ...noisy, rest: noisy.rests[0] } : qr(last, last.rowNames);
    this.environments.absorb(heading, site, isometry.as({ bond: opposite(heading) }), block);
    this.centre = rest.as({ bond: heading }).normalised();
    this.closing = { last, before, heading };
    // The inverse is cheaper, but would drop the states that noise adds, and a longer window needs an isometry.
    const floor = Math.max(SMALLEST_INVERTED, Math.sqrt(this.updater.lastDiscarded));
    const inverse =
      plan.noise === 0 && this.tensors.length === 2 && inverted(arrange(before, [opposite(heading)]), floor);
    this.tensors[site] = inverse ? without(inverse, heading, last) : closed(this.closing);
  }

  /** Keeps the energy of the superblock near 0, so that the next pass finds what its cell adds. */
  private subtract(energy: number, side: Side, site: number): void {
    const [block, channel] = [this.environments.get(side, site), side === 'left' ? DONE : START];
    const own = block[channel];
    const shifted =
      own instanceof Tensor
        ? own.scaled(1)
        : Tensor.identity('bra', 'ket', this.centre.leg(side), this.centre.complex).scaled(own ? 1 : 0);
    shifted.addIdentity(complex(-energy));
    this.environments.set(side, site, block.with(channel, shifted));
  }
}
