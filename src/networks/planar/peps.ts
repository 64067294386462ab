// A projected entangled pair state. Each ket has the leg `p` and one on each side.
import { type Complex, ONE, over } from '../../linalg/complex';
import type { LocalOperator } from '../../model/local-operator';
import { arrange } from '../../tensor/arrange';
import { contract } from '../../tensor/contract';
import { primed } from '../../tensor/entries';
import { timesNumber } from '../../tensor/operations';
import { dimOf, merged, plain, plainReal } from '../../tensor/plain';
import { Tensor } from '../../tensor/tensor';
import { neighbour, type Pair, type Plane, type Shape, sideName, SIDES, type Spot } from './plane';
import type { Surround } from './surround';

/** The ket times a bra, with the two legs on each side as one. `open` legs stay apart, and the bra's are primed. */
export function doubled(ket: Tensor, open: readonly string[] = [], bra = ket): Tensor {
  const both = contract(ket, bra.conj().as(primed([...SIDES, ...open])));
  const single = open.flatMap((name) => [name, `${name}'`]).map((name) => [name, [name]]);
  return merged(
    both,
    Object.fromEntries([...SIDES.map((name) => [name, [name, `${name}'`]]), ...single]) as Record<string, string[]>,
  );
}

/** With a doubled leg as the ket's `name` and the bra's, which is primed. */
function layered(tensor: Tensor, leg: string, name = leg): Tensor {
  const dims: Record<string, number> = {};
  for (const own of tensor.names) {
    if (own === leg) for (const layer of [name, `${name}'`]) dims[layer] = Math.sqrt(dimOf(tensor, leg));
    else dims[own] = dimOf(tensor, own);
  }
  return plain(dims, {}, tensor);
}

/** An end of the row with one more column. The ket and the bra go in one by one, at χ² D⁶ in place of χ² D⁸. */
function halfFilled({ above, below, ...ends }: Surround, side: 'left' | 'right', ket: Tensor): Tensor {
  const [n, near, far] = side === 'left' ? [0, 'prev', 'next'] : [1, 'next', 'prev'];
  const [end, top] = [layered(ends[side].as({ top: 'a top', bottom: 'a bottom' }), 'middle', side), above[n]];
  const corner = contract(
    end,
    arrange(layered(top.as({ [near]: 'a top', [far]: 'top' }), 'leg', 'up'), ['a top'], ['up', "up'", 'top']),
  );
  const withKet = contract(ket, arrange(corner, [side, 'up'], [`${side}'`, "up'", 'a bottom', 'top']));
  const withBoth = contract(ket.conj().as(primed(ket.names)), withKet);
  const bottom = layered(below[n].as({ [near]: 'a bottom', [far]: 'bottom' }), 'leg', 'down');
  return contract(arrange(bottom, ['bottom'], ['down', "down'", 'a bottom']), withBoth);
}

/** A surround with one or two kets in its hole. Their other legs stay open, and those of the bras are primed. */
export function filledWithKets(surround: Surround, [first, second]: readonly Tensor[]): Tensor {
  const joined = (ket: Tensor, leg: string): Tensor => (ket.names.includes(leg) ? ket.as({ [leg]: 'middle' }) : ket);
  return contract(
    halfFilled(surround, 'left', joined(first, 'right')),
    second ? halfFilled(surround, 'right', joined(second, 'left')) : layered(surround.right, 'middle'),
  );
}

/** Its row is `${leg}'`, and its column `leg`. */
export function operatorOn(leg: string, { dim, entries, isComplex }: LocalOperator): Tensor {
  const tensor = plain({ [`${leg}'`]: dim }, { [leg]: dim }).promoted(isComplex);
  for (const { to, from, value } of entries) tensor.set({ [`${leg}'`]: to, [leg]: from }, value);
  return tensor;
}

/** With trace 1 between these legs and their primed ones. This also takes off the phase that a contraction leaves. */
export function withUnitTrace(density: Tensor, legs: readonly string[]): Tensor {
  const identities = legs.map((leg) => Tensor.identity(leg, `${leg}'`, density.leg(leg)));
  return timesNumber(density, over(ONE, contract(density, ...identities).get()));
}

/** Of operators that together have all the legs of a density matrix with trace 1. */
export const meanIn = (density: Tensor, ...operators: Tensor[]): Complex => contract(density, ...operators).get();

/** As a `Plane`, it is its own squared norm. Opened, a site has the legs `p` and `p'`, and the second of a bond `q` and `q'`. */
export class Peps implements Plane {
  readonly size: Pair;
  readonly infinite: boolean;
  private readonly doubles: (Tensor | undefined)[] = [];
  private all: Tensor[] | undefined;

  constructor(
    shape: Shape,
    private readonly tensors: Tensor[],
  ) {
    ({ size: this.size, infinite: this.infinite } = shape);
  }

  get kets(): readonly Tensor[] {
    return this.tensors;
  }

  get sites(): readonly Tensor[] {
    return (this.all ??= this.tensors.map((ket, site) => (this.doubles[site] ??= doubled(ket))));
  }

  replace(site: number, ket: Tensor): void {
    this.tensors[site] = ket;
    this.doubles[site] = this.all = undefined;
  }

  outside(site: number, side: number): Tensor {
    const dim = dimOf(this.tensors[site], sideName(side));
    return plainReal(
      { leg: dim * dim },
      {},
      Array.from({ length: dim * dim }, (_, at) => Number(at % (dim + 1) === 0)),
    );
  }

  /** Those of a site or of a bond, with the legs `p` and `q`. */
  ketsAt({ site, axis }: Spot): Tensor[] {
    const first = this.tensors[site];
    return axis === undefined ? [first] : [first, this.tensors[neighbour(this, site, axis + 2)!].as({ p: 'q' })];
  }

  opened(spot: Spot): Tensor[] {
    return this.ketsAt(spot).map((ket, n) => doubled(ket, ['pq'[n]]));
  }
}
