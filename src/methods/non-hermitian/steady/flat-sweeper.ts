import { kernels, withWorkspace } from '../../../linalg/backend';
import { scaled } from '../../../linalg/complex';
import { gmres } from '../../../linalg/gmres';
import { imageOf, norm } from '../../../linalg/operator';
import { LocalOperator } from '../../../model/local-operator';
import type { Space } from '../../../model/space';
import { imageNorm, productOfWeights } from '../../../networks/distribution';
import {
  emptyEnvironment,
  type EnlargedBlock,
  type Environment,
  Environments,
  joinedBlocks,
  renormalise,
} from '../../../networks/environment';
import type { Mpo, MpoEntry } from '../../../networks/mpo';
import { BLOCK_LEGS, type Mps, opposite, placeFactors, type Side, twoSiteTensor } from '../../../networks/mps';
import { emptyOverlap, extendOverlap, inBraBasis } from '../../../networks/overlap';
import { arrange } from '../../../tensor/arrange';
import { contract } from '../../../tensor/contract';
import { gram, scaledAlong } from '../../../tensor/entries';
import { twoSidedOperator } from '../../../tensor/kronecker-products';
import { spectrumOf } from '../../../tensor/split';
import type { Tensor } from '../../../tensor/tensor';
import { type Truncation, withDualCharges } from '../../../tensor/truncate';
import { type Kept, kept } from '../../loop';
import { basisWithFlat } from './flat-basis';
import type { BondUpdate } from './relax';

/** A local solve ends after this many products, or when its residual has fallen this far or to rounding error. */
const KRYLOV_STEPS = 40;
const RESIDUAL_REDUCTION = 0.01;
const ROUNDING = 1e-14;

/** Added to each marginal, so that a state that never occurs does not make the generator huge. */
const LEAST_MARGINAL = 0.01;

function rootsOf(marginal: readonly number[]): number[] {
  const total = marginal.reduce((a, b) => a + b);
  const lifted = marginal.map((share) => Math.max(0, share / total || 0) + LEAST_MARGINAL);
  const sum = lifted.reduce((a, b) => a + b);
  return lifted.map((share) => Math.sqrt(share / sum));
}

/**
 * The finite-system algorithm for a generator that is not symmetric (Hieida, "Application of the Density Matrix
 * Renormalization Group Method to a Non-Equilibrium Problem"). Its left eigenvector is flat and lies in every basis,
 * so the generator of each superblock conserves probability, and has a stationary state of its own.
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
  private readonly environments: Environments;
  private readonly blocks: Record<Side, { generator: Environment; flat: Tensor }[]> = { left: [], right: [] };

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
    this.environments = new Environments({ ...generator, entries: this.entries }, space);
    const last = marginals.length - 1;
    this.blocks.left[0] = { generator: emptyEnvironment('left'), flat: emptyOverlap(start, 'left') };
    this.blocks.right[last] = { generator: emptyEnvironment('right'), flat: emptyOverlap(start, 'right') };
    for (let site = last; site > 0; site--) {
      const block = this.blocks.right[site].generator;
      this.advance('right', site, this.environments.extend(block, 'right', site, this.tensors[site]));
    }
  }

  /** Only between sweeps. */
  get kept(): Kept {
    return kept(
      () => ({ tensors: this.tensors, weights: this.weights, flat: this.flat, blocks: this.blocks }),
      (saved) => {
        Object.assign(this, saved);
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
    const lastCut = tensors.length - 2;
    for (let cut = 0; cut <= lastCut; cut++) yield this.update(cut, 'right', limit);
    for (let cut = lastCut; cut >= 0; cut--) yield this.update(cut, 'left', limit);
    return imageNorm({ ...this.generator, entries: this.entries }, { space, tensors });
  }

  private scaledAt(site: number, tensor: Tensor, leg: string, factors: readonly number[]): Tensor {
    const inOrder: number[] = [];
    this.space.at[site].order.forEach((place, state) => (inOrder[place] = factors[state]));
    return scaledAlong(tensor, leg, inOrder);
  }

  private weightedEntries(site: number): MpoEntry[] {
    const weights = this.weights[site];
    return this.generator.entries[site].map(({ operator, ...channels }) => {
      const own = operator.entries.map(({ to, from, value }) => ({
        to,
        from,
        value: scaled(value, weights[from] / weights[to]),
      }));
      return { ...channels, operator: new LocalOperator(operator.dim, own) };
    });
  }

  /** The flat vector of an enlarged block. */
  private flatAt(side: Side, site: number): Tensor {
    return inBraBasis(this.blocks[side][site].flat, side, this.flat[site]);
  }

  private advance(side: Side, site: number, generator: Environment): void {
    const flat = extendOverlap(this.blocks[side][site].flat, side, this.tensors[site], this.flat[site]).normalised();
    this.blocks[side][side === 'left' ? site + 1 : site - 1] = { generator, flat };
  }

  /** Gives one of the two sites of a state the weights that make its norm times that of the flat vector least. */
  private reweighted(state: Tensor, cut: number, side: Side): Tensor {
    const [site, leg] = [side === 'left' ? cut : cut + 1, BLOCK_LEGS[side][0]];
    const squares = gram(state, [leg]);
    const shareOf = (place: number): number => Math.sqrt(squares.get({ [leg]: place, [`${leg}'`]: place }).re);
    const weights = rootsOf(this.space.at[site].order.map((place, s) => this.weights[site][s] * shareOf(place)));
    const ratios = weights.map((weight, s) => weight / this.weights[site][s]);
    this.weights[site] = weights;
    this.entries[site] = this.weightedEntries(site);
    this.flat[site] = this.scaledAt(site, this.flat[site], 'site', ratios);
    return this.scaledAt(
      site,
      state,
      leg,
      ratios.map((ratio) => 1 / ratio),
    );
  }

  private update(cut: number, heading: Side, limit: Truncation): BondUpdate {
    const sites = { left: cut, right: cut + 1 };
    const state = twoSiteTensor(this.tensors[cut], this.tensors[cut + 1]);
    const enlarge = (side: Side): EnlargedBlock => {
      const fusion = side === 'left' ? state.layout.rows : state.layout.cols;
      return this.environments.enlarge(this.blocks[side][sites[side]].generator, side, sites[side], fusion);
    };
    withWorkspace((workspace) => {
      const generator = twoSidedOperator(joinedBlocks(enlarge('left'), enlarge('right')), state, workspace);
      const change = imageOf(generator, state.data);
      const goal = Math.max(RESIDUAL_REDUCTION * norm(change), ROUNDING * this.scale);
      kernels().axpy(-1, gmres((x) => imageOf(generator, x), change, KRYLOV_STEPS, goal).x, state.data);
    });

    const behind = opposite(heading);
    const whole = arrange(this.reweighted(state, cut, behind), BLOCK_LEGS[behind], BLOCK_LEGS[heading]);
    const block = enlarge(behind);
    const flat = this.flatAt(behind, sites[behind]).as({ site: BLOCK_LEGS[behind][0] });
    const { basis, ...loss } = basisWithFlat(whole, flat, limit, block);
    const rest = contract(basis.conj(), whole).normalised();
    placeFactors(this.tensors, sites, heading, { isometry: basis, rest });
    this.advance(behind, sites[behind], renormalise(block, basis));
    const spectrum = spectrumOf(rest, ['bond']);
    return {
      cut,
      heading,
      ...loss,
      spectrum: behind === 'left' ? spectrum : withDualCharges(spectrum, basis.symmetry),
    };
  }
}
