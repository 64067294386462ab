// Matrix product states whose entries are themselves probabilities, or entries of a density matrix.
import { type Complex, complex, ONE, over, plus, times, ZERO } from '../../linalg/complex';
import type { Layout } from '../../model/liouvillian';
import type { LocalOperator } from '../../model/local-operator';
import type { OperatorSum } from '../../model/operator-sum';
import type { Site } from '../../model/sites';
import { Space } from '../../model/space';
import { contractAcrossSectors } from '../../tensor/across-sectors';
import { arrange } from '../../tensor/arrange';
import { once } from '../../tensor/cache';
import { contract } from '../../tensor/contract';
import { Leg } from '../../tensor/leg';
import { qr } from '../../tensor/split';
import { NEUTRAL } from '../../tensor/symmetry';
import { Tensor } from '../../tensor/tensor';
import { type Mpo, mpoTensors } from '../mpo/mpo';
import { canonical, type Mps } from './mps';
import { reinterpreted } from './reinterpret';

/** The part in the sector of a product of one vector of weights for each site. */
export function productOfWeights(space: Space, weights: readonly (readonly number[])[]): Mps {
  const { symmetry } = space;
  const paths = space.paths(weights)!;
  const bonds = paths.map((charges) => Leg.of(symmetry, charges, Array<number>(charges.length).fill(1)));
  const tensors = space.at.map(({ leg, charges, order }, i) => {
    const tensor = Tensor.zeros({ site: leg, left: bonds[i] }, { right: bonds[i + 1].dual });
    paths[i].forEach((before, left) =>
      charges.forEach((charge, s) => {
        const right = paths[i + 1].indexOf(symmetry.fuse(before, charge));
        if (right >= 0) tensor.set({ site: order[s], left, right }, complex(weights[i][s]));
      }),
    );
    return tensor;
  });
  return canonical(space, tensors);
}

/** The norm of mpo|state>. Unlike the root of an expectation value, it keeps its digits when it is tiny. */
export function imageNorm(mpo: Mpo, { space, tensors }: Mps): number {
  const operators = mpoTensors(mpo, space);
  const edge = tensors[0].leg('left');
  let carry = Tensor.zeros({ bond: edge }, { mpoLeft: edge, left: edge });
  carry.set({ bond: 0, mpoLeft: 0, left: 0 }, ONE);
  for (const [i, tensor] of tensors.entries()) {
    const product = contract(carry, tensor, operators[i]);
    if (product.norm() === 0) return 0;
    carry = qr(product.as({ bond: 'before' }), ['out', 'before']).rest.as({ right: 'left', mpoRight: 'mpoLeft' });
  }
  return carry.norm();
}

/** What a chain holds: the probabilities of a process, or a density matrix in one of its layouts. */
export type Holding = Layout | 'probabilities';

/** Means that are linear in the state: a sum over all configurations, or a trace. */
export class LinearMeans {
  /** The logarithm of the modulus of that sum or trace. */
  readonly logTotal: number = 0;
  private readonly plain: Space;
  /** With the rows (site, left). */
  private readonly tensors: readonly Tensor[];
  /** In the split layout, the tensor of each site's bra, without charges. Its bonds end in 2. */
  private readonly bras: readonly Tensor[] = [];
  private readonly scales: number[] = [];
  /** The sums over all that lies before each site, and over it and all after. */
  private readonly before: Tensor[];
  private readonly after: Tensor[] = [];
  /** A sum so far with the next tensor, which all operators on that site share. */
  private readonly halves = new WeakMap<Tensor, Tensor>();

  /** `sites` are the physical ones. */
  constructor(
    private readonly state: Mps,
    private readonly sites: readonly Site[],
    private readonly holding: Holding,
  ) {
    const isSplit = holding === 'split';
    this.plain = new Space(state.space.sites, []);
    this.tensors = state.tensors.slice(0, sites.length).map((tensor) => arrange(tensor, ['site', 'left']));
    if (isSplit) {
      const bras = reinterpreted(state, this.plain).tensors.slice(sites.length).reverse();
      this.bras = bras.map((tensor) => tensor.as({ site: 'bra', right: 'left2', left: 'right2' }));
    }
    const [edge, last] = [1, this.tensors.at(-1)!.leg('right').dim].map((dim) =>
      Leg.of(this.plain.symmetry, [NEUTRAL], [dim]),
    );
    const unit = (name: string): Tensor => Tensor.zeros({}, { [name]: edge }).withData(Float64Array.of(1));
    this.before = [isSplit ? contract(unit('left'), unit('left2')) : unit('left')];
    sites.forEach(({ identity }, i) => {
      const next = this.onward(this.before[i], i, identity, 1);
      this.scales.push(1 / next.norm());
      this.before.push(next.normalised());
    });
    this.logTotal = -this.scales.reduce((sum, scale) => sum + Math.log(scale), 0);
    this.after[sites.length] = isSplit ? Tensor.identity('left', 'left2', last.dual) : unit('left');
    for (let i = sites.length - 1; i >= 0; i--) {
      const ahead = this.after[i + 1].as(isSplit ? { left: 'right', left2: 'right2' } : { left: 'right' });
      const half = contractAcrossSectors(ahead, state.tensors[i], 'site', 'right');
      this.after[i] = contract(half, ...this.closers(i, sites[i].identity)).scaled(this.scales[i]);
    }
    const { re, im } = contract(this.before[0], this.after[0]).get();
    this.logTotal += Math.log(Math.hypot(re, im));
  }

  /** Of sums of plain matrices. Terms that begin alike share the work on them. */
  of(sums: readonly OperatorSum[]): Complex[] {
    const total = contract(this.before[0], this.after[0]).get();
    const ids = new Map<LocalOperator, number>();
    const known = new Map<string, Tensor>();
    const meanOf = ({ coefficient, factors }: OperatorSum[number]): Complex => {
      if (factors.length === 0) return coefficient;
      let [site, prefix] = [factors[0].site, ''];
      let carried = this.before[site];
      for (const factor of factors) {
        if (!ids.has(factor.operator)) ids.set(factor.operator, ids.size);
        for (; site <= factor.site; site++) {
          const acts = site === factor.site;
          if (acts) prefix += `${site}.${ids.get(factor.operator)} `;
          const name = `${prefix}${site}`;
          const operator = acts ? factor.operator : this.sites[site].identity;
          if (!known.has(name)) known.set(name, this.onward(carried, site, operator, this.scales[site]));
          carried = known.get(name)!;
        }
      }
      return times(coefficient, over(contract(carried, this.after[site]).get(), total));
    };
    return sums.map((sum) => sum.map(meanOf).reduce(plus, ZERO));
  }

  private onward(carried: Tensor, site: number, operator: LocalOperator, scale: number): Tensor {
    const half = once(this.halves, carried, () => contractAcrossSectors(carried, this.tensors[site], 'site', 'left'));
    const next = contract(half, ...this.closers(site, operator)).scaled(scale);
    return next.as(this.holding === 'split' ? { right: 'left', right2: 'left2' } : { right: 'left' });
  }

  /** What sums over the states of a site, with an operator on it. */
  private closers(site: number, operator: LocalOperator): Tensor[] {
    const [{ holding }, { leg }, { order }] = [this, this.plain.at[site], this.state.space.at[site]];
    const weights = Tensor.zeros({ site: leg }, holding === 'split' ? { bra: leg } : {}, operator.isComplex);
    for (const { to, from, value } of operator.entries) {
      const states = { site: order[holding === 'interleaved' ? from * operator.dim + to : from], bra: to };
      weights.set(states, plus(weights.get(states), value));
    }
    return holding === 'split' ? [weights, this.bras[site]] : [weights];
  }
}
