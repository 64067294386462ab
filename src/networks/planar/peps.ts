// A projected entangled pair state. Each ket has the leg `p` and one on each side.
import { type Complex, ONE, over } from '../../linalg/complex';
import type { LocalOperator } from '../../model/local-operator';
import { contract } from '../../tensor/contract';
import { primed } from '../../tensor/entries';
import { timesNumber } from '../../tensor/operations';
import { dimOf, merged, plain, plainReal } from '../../tensor/plain';
import { Tensor } from '../../tensor/tensor';
import { neighbour, type Pair, type Plane, type Shape, sideName, SIDES, type Spot } from './plane';

/** The ket times a bra, with the two legs on each side as one. `open` legs stay apart, and the bra's are primed. */
export function doubled(ket: Tensor, open: readonly string[] = [], bra = ket): Tensor {
  const both = contract(ket, bra.conj().as(primed([...SIDES, ...open])));
  const single = open.flatMap((name) => [name, `${name}'`]).map((name) => [name, [name]]);
  return merged(
    both,
    Object.fromEntries([...SIDES.map((name) => [name, [name, `${name}'`]]), ...single]) as Record<string, string[]>,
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

  opened({ site, axis }: Spot): Tensor[] {
    const first = doubled(this.tensors[site], ['p']);
    return axis === undefined
      ? [first]
      : [first, doubled(this.tensors[neighbour(this, site, axis + 2)!].as({ p: 'q' }), ['q'])];
  }
}
