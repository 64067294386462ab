// The gates of a time step as an operator that repeats with a cell, held as a state of the pairs (out, in) so that its bonds can be truncated.
import { ONE } from '../../linalg/complex';
import type { Space } from '../../model/space';
import { contract } from '../../tensor/contract';
import { fuse, unfuse } from '../../tensor/entries';
import { Fusion } from '../../tensor/layout';
import { Leg } from '../../tensor/leg';
import { NEUTRAL } from '../../tensor/symmetry';
import { Tensor } from '../../tensor/tensor';
import { diagonalOf, type Truncation } from '../../tensor/truncate';
import { underPieces } from './gates';
import { type LossLog, ROUNDING_ONLY, VidalMps } from './vidal-mps';

/**
 * Before a product is brought to canonical form, each bond keeps the pairs of states whose weights have the largest
 * product: this many times the states that may stay, given some growth, and down to this share of the cutoff.
 */
const SPARE = { factor: 4, growth: 8, cutoff: 1e-4 };

/** An isometry from the legs `left` and `mpoLeft` to `bond`, and the weight that it leaves out. */
function likeliestPairs(state: VidalMps, operator: VidalMps, site: number, limit: Truncation): [Tensor, number] {
  const [left, mpoLeft] = [state, operator].map(({ tensors }) => tensors[site].leg('left'));
  const [own, channels] = [state, operator].map(({ schmidt }) => Array.from(diagonalOf(schmidt[site])));
  const pairs = own.flatMap((a, i) => channels.map((b, k) => ({ i, k, weight: (a * b) ** 2 })));
  pairs.sort((a, b) => b.weight - a.weight);
  const room = SPARE.factor * Math.min(limit.chi, left.dim + SPARE.growth);
  const kept = pairs.filter(({ weight }, n) => n === 0 || (n < room && weight > SPARE.cutoff * limit.cutoff));
  const fusion = Fusion.of(left.symmetry, [left, mpoLeft]);
  const charges = kept.map(({ i, k }) => fusion.charges[fusion.place([i, k])[0]]);
  const { leg, order } = Leg.grouping(left.symmetry, charges);
  const isometry = Tensor.zeros({ left, mpoLeft }, { bond: leg.dual });
  kept.forEach(({ i, k }, n) => isometry.set({ left: i, mpoLeft: k, bond: order[n] }, ONE));
  return [isometry, pairs.slice(kept.length).reduce((sum, { weight }) => sum + weight, 0)];
}

export class CellPropagator {
  private constructor(private readonly chain: VidalMps) {}

  /** From the pieces of the gates that cover each site, as `underPieces` takes them. */
  static of(space: Space, pieces: readonly (readonly Tensor[])[]): CellPropagator {
    const one = Leg.of(space.symmetry, [NEUTRAL], [1]);
    const tensors = space.at.map(({ leg }, site) => {
      const identity = contract(Tensor.identity('site', 'in', leg), Tensor.identity('left', 'right', one));
      return fuse(underPieces(identity, pieces[site]), ['site', 'in'], 'site');
    });
    return new CellPropagator(new VidalMps(space, tensors));
  }

  /** This after an earlier one. */
  after(earlier: CellPropagator): CellPropagator {
    const opened = earlier.chain.tensors.map((_, site) => earlier.opened(site, 'site', 'in'));
    const tensors = this.product(earlier.chain, opened, ROUNDING_ONLY, () => {});
    const fused = tensors.map((tensor) => fuse(tensor, ['site', 'in'], 'site'));
    return new CellPropagator(new VidalMps(this.chain.space, fused));
  }

  applyTo(state: VidalMps, limit: Truncation, log: LossLog): void {
    state.tensors.splice(0, Infinity, ...this.product(state, state.tensors, limit, log));
    state.canonicalise(limit, log);
  }

  private opened(site: number, out: string, into: string): Tensor {
    const { leg } = this.chain.space.at[site];
    return unfuse(this.chain.tensors[site], 'site', { [out]: leg, [into]: leg.dual });
  }

  private product(state: VidalMps, tensors: readonly Tensor[], limit: Truncation, log: LossLog): Tensor[] {
    const bonds = tensors.map((_, site) => {
      const [isometry, dropped] = likeliestPairs(state, this.chain, site, limit);
      log((site || tensors.length) - 1, dropped);
      return isometry;
    });
    return tensors.map((tensor, site) => {
      const operator = this.opened(site, 'out', 'acted').as({ left: 'mpoLeft', right: 'mpoRight' });
      const ahead = bonds[(site + 1) % bonds.length].as({ left: 'right', mpoLeft: 'mpoRight', bond: 'next' });
      const whole = contract(bonds[site].conj(), tensor.as({ site: 'acted' }), operator, ahead);
      return whole.as({ bond: 'left', out: 'site', next: 'right' });
    });
  }
}
