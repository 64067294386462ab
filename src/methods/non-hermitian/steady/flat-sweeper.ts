import { lasting } from '../../../linalg/arena';
import { withWorkspace } from '../../../linalg/backend';
import { imageOf } from '../../../linalg/operator';
import type { Space } from '../../../model/space';
import { imageNorm, productOfWeights } from '../../../networks/mps/distribution';
import { effectiveHamiltonian } from '../../../networks/environments/effective-hamiltonian';
import { Environments } from '../../../networks/environments/environments';
import type { Mpo, MpoEntry } from '../../../networks/mpo/mpo';
import { BLOCK_LEGS, type Mps, opposite, type Side } from '../../../networks/mps/mps';
import { arrange } from '../../../tensor/arrange';
import { gram } from '../../../tensor/entries';
import { scaledAlong } from '../../../tensor/operations';
import type { Tensor } from '../../../tensor/tensor';
import type { Truncation } from '../../../tensor/truncate';
import { type Kept, kept } from '../../loop';
import { type BondUpdate, sitesAt, type Step, Sweep, type Truncated, type Updater } from '../../sweep/sweep';
import { truncatedWithFlat } from './flat-basis';
import { rootsOf, settle, weightedEntries } from './probabilities';

/**
 * The finite-system algorithm for a generator that is not symmetric, in orthonormal bases. The left eigenvector is flat
 * and lies in every basis, so the generator of each superblock conserves probability, and has a stationary state of its own.
 *
 * It holds the probabilities over a product of one weight for each site, and a site is reweighted whenever it joins a
 * block, so that the two eigenvectors stay as near parallel as they can. For independent sites the weights are the roots
 * of the marginals. Where a shock mixes two phases they lie between, or its rare places would take up all the norm.
 */
export class FlatSweeper {
  private readonly tensors: Tensor[];
  private readonly weights: (readonly number[])[];
  /** The generator and the flat vector, with the weights. */
  private readonly entries: (readonly MpoEntry[])[];
  private readonly flat: Tensor[];
  private engine: Sweep | undefined;

  /** It starts from independent sites with about these probabilities. */
  constructor(
    private readonly generator: Mpo,
    private readonly space: Space,
    marginals: readonly (readonly number[])[],
    private readonly scale: number,
  ) {
    this.weights = marginals.map(rootsOf);
    const start = productOfWeights(space, this.weights);
    [this.tensors, this.flat] = [[...start.tensors], [...start.tensors]];
    this.entries = marginals.map((_, site) => this.weightedEntries(site));
  }

  /** Only between sweeps. */
  get kept(): Kept {
    return kept(
      () => ({ tensors: this.tensors, weights: this.weights, flat: this.flat }),
      ({ tensors, weights, flat }) => {
        Object.assign(this, { tensors, weights, flat, engine: undefined });
        for (const site of this.entries.keys()) this.entries[site] = this.weightedEntries(site);
      },
    );
  }

  /** The probabilities, up to a factor. They are not in canonical form, which would lose the small ones. */
  get state(): Mps {
    const tensors = this.tensors.map((tensor, site) => this.scaledAt(site, tensor, 'site', this.weights[site]));
    return { space: this.space, tensors };
  }

  /** There and back. Returns the residual. */
  *sweep(limit: Truncation): Generator<BondUpdate, number, void> {
    const { space, tensors } = this;
    const generator = { ...this.generator, entries: this.entries };
    const options = { kets: [{ tensors: this.flat }], isChanging: true };
    const engine = (this.engine ??= new Sweep(tensors, [
      new Environments(generator, space, options).absorbAll(tensors),
    ]));
    const updater: Updater = {
      update: (step) => [this.stationary(step)],
      truncate: ([state], step) => this.truncated(state, step, engine.environments[0], limit),
    };
    const cuts = [...Array(tensors.length - 1).keys()];
    for (const cut of cuts) yield engine.step(sitesAt(cut), 'right', updater);
    for (const cut of cuts.reverse()) yield engine.step(sitesAt(cut), 'left', updater);
    return imageNorm(generator, { space, tensors });
  }

  private scaledAt(site: number, tensor: Tensor, leg: string, factors: readonly number[]): Tensor {
    const inOrder: number[] = [];
    this.space.at[site].order.forEach((place, state) => (inOrder[place] = factors[state]));
    return scaledAlong(tensor, leg, inOrder);
  }

  private weightedEntries(site: number): MpoEntry[] {
    return weightedEntries(this.generator.entries[site], this.weights[site]);
  }

  /** Gives one of the two sites of a state the weights that make its norm times that of the flat vector least. */
  private reweighted(state: Tensor, site: number, side: Side): Tensor {
    const [leg] = BLOCK_LEGS[side];
    const squares = gram(state, [leg]);
    const shareOf = (place: number): number => Math.sqrt(squares.get({ [leg]: place, [`${leg}'`]: place }).re);
    const weights = rootsOf(this.space.at[site].order.map((place, s) => this.weights[site][s] * shareOf(place)));
    const ratios = weights.map((weight, s) => weight / this.weights[site][s]);
    this.weights[site] = weights;
    this.entries[site] = this.weightedEntries(site);
    this.flat[site] = lasting(() => this.scaledAt(site, this.flat[site], 'site', ratios));
    return this.scaledAt(
      site,
      state,
      leg,
      ratios.map((ratio) => 1 / ratio),
    );
  }

  /** The nearest state that the superblock's generator leaves alone. */
  private stationary({ windows: [window] }: Step): Tensor {
    withWorkspace((workspace) => {
      const generator = effectiveHamiltonian(window, workspace);
      settle(window.tensor.data, (x) => imageOf(generator, x), this.scale);
    });
    return window.tensor;
  }

  private truncated(state: Tensor, step: Step, environments: Environments, limit: Truncation): Truncated {
    const behind = opposite(step.heading);
    const site = step.sites[behind];
    const whole = arrange(this.reweighted(state, site, behind), state.rowNames, state.colNames);
    // The new weights have changed the generator at that site.
    const rows = environments.block(behind, site, whole.layout.rows);
    step.windows[0] = { ...step.windows[0], rows };
    return truncatedWithFlat(whole, step, environments, limit);
  }
}
