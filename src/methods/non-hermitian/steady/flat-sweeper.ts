import { kernels, withWorkspace } from '../../../linalg/backend';
import { complex, scaled } from '../../../linalg/complex';
import { gmres } from '../../../linalg/gmres';
import { imageOf, norm } from '../../../linalg/operator';
import { LocalOperator } from '../../../model/local-operator';
import { imageNorm, productOfWeights } from '../../../networks/distribution';
import {
  emptyEnvironment,
  type EnlargedBlock,
  type Environment,
  Environments,
  joinedBlocks,
  renormalise,
} from '../../../networks/environment';
import { DONE, type Mpo } from '../../../networks/mpo';
import { BLOCK_LEGS, type Mps, opposite, placeFactors, type Side, twoSiteTensor } from '../../../networks/mps';
import { emptyOverlap, extendOverlap, inBraBasis } from '../../../networks/overlap';
import { arrange } from '../../../tensor/arrange';
import { contract } from '../../../tensor/contract';
import { addTo, copyOf, gram, scaledAlong } from '../../../tensor/entries';
import { mixedDensity, twoSidedOperator } from '../../../tensor/kronecker-products';
import { leadingStates, qr, spectrumOf, split } from '../../../tensor/split';
import type { Tensor } from '../../../tensor/tensor';
import { type Truncation, withDualCharges } from '../../../tensor/truncate';
import type { BondUpdate } from './relax';

/** A local solve ends after this many products, or when its residual has fallen this far or to rounding error. */
const KRYLOV_STEPS = 100;
const RESIDUAL_REDUCTION = 0.01;
const ROUNDING = 1e-14;

/** Keeps the directions that a sum of projectors has, and none that are its rounding error. */
const SPAN: Truncation = { chi: Infinity, cutoff: 1e-11 };

/** The most states that are added to a basis only because the generator leads to them. */
const SPARE_STATES = 4;

const outside = (basis: Tensor, tensor: Tensor): Tensor =>
  addTo(copyOf(tensor), contract(basis, contract(basis.conj(), tensor)), -1);

const spanning = (first: Tensor, second: Tensor): Tensor =>
  leadingStates(addTo(gram(first, first.rowNames), gram(second, first.rowNames)), SPAN).isometry;

/**
 * An orthonormal basis for the rows of a state: the flat vector, which counts as one state however many charges it
 * has, and then what weighs most beside it. Room that is left goes to the states that `block` leads to.
 */
function basisWithFlat(
  state: Tensor,
  flat: Tensor,
  { chi, cutoff }: Truncation,
  block?: EnlargedBlock,
): { basis: Tensor; capped: boolean; discardedWeight: number } {
  const rows = state.rowNames;
  let basis = qr(flat, rows).isometry;
  const rest = outside(basis, state);
  const share = (rest.norm() / state.norm()) ** 2;
  const room = basis.leg('bond').dim + chi - 1;
  let [capped, discardedWeight] = [share > cutoff, share];
  if (chi > 1 && share > Math.max(cutoff, ROUNDING ** 2)) {
    const cut = split(rest, rows, { chi: chi - 1, cutoff: Math.max(cutoff, ROUNDING ** 2) / share });
    [basis, capped, discardedWeight] = [spanning(basis, cut.isometry), cut.capped, share * cut.discardedWeight];
  }
  const spare = Math.min(SPARE_STATES, room - basis.leg('bond').dim);
  const crossing = block?.slice(DONE + 1).filter((sum) => sum !== undefined) ?? [];
  if (spare > 0 && crossing.length > 0) {
    const images = mixedDensity(state, crossing);
    const projector = gram(basis, rows).scaled(-1);
    projector.addIdentity(complex(1));
    const inner = Object.fromEntries(rows.map((name) => [name, `${name}'`]));
    const back = Object.fromEntries(rows.map((name) => [`${name}'`, `${name}"`]));
    const times = (a: Tensor, b: Tensor): Tensor =>
      contract(a, b.as({ ...back, ...inner })).as(Object.fromEntries(rows.map((name) => [`${name}"`, `${name}'`])));
    const fresh = times(times(projector, images), projector);
    if (fresh.norm() > SPAN.cutoff * images.norm())
      basis = spanning(basis, leadingStates(fresh, { chi: spare, cutoff: 1e-4 }).isometry);
  }
  return { basis, capped, discardedWeight };
}

/** The generator on states whose entries are divided by a weight for each site. */
function inGauge(mpo: Mpo, weights: readonly (readonly number[])[]): Mpo {
  const entries = mpo.entries.map((all, site) =>
    all.map((entry) => {
      const own = entry.operator.entries.map(({ to, from, value }) => ({
        to,
        from,
        value: scaled(value, weights[site][from] / weights[site][to]),
      }));
      return { ...entry, operator: new LocalOperator(entry.operator.dim, own) };
    }),
  );
  return { ...mpo, entries };
}

/**
 * The finite-system algorithm for a generator that is not symmetric (Hieida, "Application of the Density Matrix
 * Renormalization Group Method to a Non-Equilibrium Problem"). Its left eigenvector is flat and lies in every basis,
 * so the generator of each superblock conserves probability, and has a stationary state of its own.
 *
 * It holds the probabilities over a product of `weights`. With the roots of the marginals as weights, that and the
 * flat vector both have a norm near 1, however long the chain.
 */
export class FlatSweeper {
  private readonly tensors: Tensor[];
  private readonly mpo: Mpo;
  private readonly flat: Mps;
  private readonly environments: Environments;
  private readonly blocks: Record<Side, { generator: Environment; flat: Tensor }[]> = { left: [], right: [] };

  /** `start` need not be canonical. */
  constructor(
    generator: Mpo,
    start: Mps,
    readonly weights: readonly (readonly number[])[],
    private readonly scale: number,
  ) {
    this.mpo = inGauge(generator, weights);
    this.flat = productOfWeights(start.space, weights);
    this.environments = new Environments(this.mpo, start.space);
    const tensors = (this.tensors = this.weighted(start.tensors, -1));
    const last = tensors.length - 1;
    for (let site = 0; site < last; site++) {
      const { isometry, rest } = qr(tensors[site], ['site', 'left']);
      tensors[site] = isometry.as({ bond: 'right' });
      tensors[site + 1] = contract(rest.normalised().as({ right: 'left' }), tensors[site + 1]).as({ bond: 'left' });
    }
    this.blocks.left[0] = { generator: emptyEnvironment('left'), flat: emptyOverlap(start, 'left') };
    this.blocks.right[last] = { generator: emptyEnvironment('right'), flat: emptyOverlap(start, 'right') };
    for (let site = last; site > 0; site--) {
      const centre = arrange(tensors[site], ['site', 'right']);
      const { basis } = basisWithFlat(centre, this.flatAt('right', site), { chi: Infinity, cutoff: 0 });
      const rest = contract(basis.conj(), centre).normalised();
      tensors[site] = basis.as({ bond: 'left' });
      tensors[site - 1] = contract(tensors[site - 1], rest.as({ left: 'right' })).as({ bond: 'right' });
      this.advance('right', site, this.environments.extend(this.blocks.right[site].generator, 'right', site, tensors[site]));
    }
  }

  /** The probabilities, up to a factor. They are not in canonical form, which would lose the small ones. */
  get state(): Mps {
    return { space: this.flat.space, tensors: this.weighted(this.tensors, 1) };
  }

  get residual(): number {
    return imageNorm(this.mpo, { space: this.flat.space, tensors: this.tensors });
  }

  *sweep(limit: Truncation): Generator<BondUpdate, void, void> {
    const lastCut = this.tensors.length - 2;
    for (let cut = 0; cut < lastCut; cut++) yield this.update(cut, 'right', limit);
    for (let cut = lastCut; cut >= 0; cut--) yield this.update(cut, 'left', limit);
  }

  private weighted(tensors: readonly Tensor[], power: number): Tensor[] {
    return tensors.map((tensor, site) => {
      const factors: number[] = [];
      this.flat.space.at[site].order.forEach((place, s) => (factors[place] = this.weights[site][s] ** power));
      return scaledAlong(tensor, 'site', factors);
    });
  }

  /** The flat vector of an enlarged block. */
  private flatAt(side: Side, site: number): Tensor {
    return inBraBasis(this.blocks[side][site].flat, side, this.flat.tensors[site]);
  }

  private advance(side: Side, site: number, generator: Environment): void {
    const flat = extendOverlap(this.blocks[side][site].flat, side, this.tensors[site], this.flat.tensors[site]);
    this.blocks[side][side === 'left' ? site + 1 : site - 1] = { generator, flat };
  }

  private update(cut: number, heading: Side, limit: Truncation): BondUpdate {
    const sites = { left: cut, right: cut + 1 };
    const state = twoSiteTensor(this.tensors[cut], this.tensors[cut + 1]);
    const [left, right] = (['left', 'right'] as const).map((side) => {
      const fusion = side === 'left' ? state.layout.rows : state.layout.cols;
      return this.environments.enlarge(this.blocks[side][sites[side]].generator, side, sites[side], fusion);
    });
    withWorkspace((workspace) => {
      const generator = twoSidedOperator(joinedBlocks(left, right), state, workspace);
      const change = imageOf(generator, state.data);
      const goal = Math.max(RESIDUAL_REDUCTION * norm(change), ROUNDING * this.scale);
      kernels().axpy(-1, gmres((x) => imageOf(generator, x), change, KRYLOV_STEPS, goal).x, state.data);
    });

    const behind = opposite(heading);
    const block = behind === 'left' ? left : right;
    const whole = arrange(state, BLOCK_LEGS[behind], BLOCK_LEGS[heading]);
    const flat = this.flatAt(behind, sites[behind]).as({ site: BLOCK_LEGS[behind][0] });
    const { basis, ...loss } = basisWithFlat(whole, flat, limit, block);
    const rest = contract(basis.conj(), whole).normalised();
    placeFactors(this.tensors, sites, heading, { isometry: basis, rest });
    this.advance(behind, sites[behind], renormalise(block, basis));
    const spectrum = spectrumOf(rest, ['bond']);
    return { cut, heading, ...loss, spectrum: behind === 'left' ? spectrum : withDualCharges(spectrum, basis.symmetry) };
  }
}
