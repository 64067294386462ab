// The states of a spin, recombined so that each carries a charge of the model's symmetry.
import { type Complex, complex, conjugate, exp, modulus, plus, scaled, times, ZERO } from '../../linalg/complex';
import { forEachEntry, tabulate } from '../../tensor/entries';
import { Leg } from '../../tensor/leg';
import { type Charge, NEUTRAL, Symmetry } from '../../tensor/symmetry';
import type { Tensor } from '../../tensor/tensor';

/** Energies that differ by this share of their size differ by rounding. */
const SAME = 1e-14;

/** A Fourier component of the order parameter below this share of the whole is rounding error. */
const ABSENT = 1e-12;

/** A charged part of the order parameter. In a pure phase it adds `weight` times the root of <f conj(f)>. */
export interface Component {
  readonly f: readonly Complex[];
  readonly charge: Charge;
  readonly weight: number;
}

const range = (n: number): number[] => [...Array(n).keys()];
const sum = (q: number, term: (s: number) => Complex): Complex => range(q).map(term).reduce(plus, ZERO);

const symmetries = new Map<number, Symmetry>();

/** Z_n, or U(1) for n = 0. One object for each, so that contraction plans serve a whole scan. */
export function groupOf(n: number): Symmetry {
  if (!symmetries.has(n)) symmetries.set(n, new Symmetry([n]));
  return symmetries.get(n)!;
}

export class Basis {
  readonly leg: Leg;
  /** Orthonormal functions of the spin's state, one for each state of `leg`. */
  private readonly functions: (readonly Complex[])[] = [];

  private constructor(order: number, functions: readonly (readonly Complex[])[], charges: readonly number[]) {
    const group = groupOf(order);
    const { leg, order: places } = Leg.grouping(
      group,
      charges.map((charge) => group.charge([charge])),
    );
    this.leg = leg;
    places.forEach((place, n) => (this.functions[place] = functions[n]));
  }

  /** The largest symmetry of these bond energies among Z_q, the Z_2 of a reflection, and none. */
  static of(q: number, energies: readonly Float64Array[]): Basis {
    const keeps = (moved: (a: number, b: number) => number): boolean =>
      energies.every((table) => {
        const tolerance = SAME * Math.max(...table.map(Math.abs));
        return table.every((energy, at) => Math.abs(energy - table[moved(Math.floor(at / q), at % q)]) <= tolerance);
      });
    if (keeps((a, b) => ((b + 1) % q) * q + ((a + 1) % q)) && keeps((a, b) => b * q + a)) {
      const waves = range(q).map((k) =>
        range(q).map((s) => scaled(exp(complex(0, (2 * Math.PI * k * s) / q)), q ** -0.5)),
      );
      return new Basis(q, waves, range(q));
    }
    const mirrors = [range(q).map((s) => q - 1 - s), range(q).map((s) => (q - s) % q)];
    const mirror = mirrors.find((image) => keeps((a, b) => image[a] * q + image[b])) ?? range(q);
    const combined = range(q).map((a) => {
      const size = mirror[a] === a ? 1 : Math.SQRT1_2;
      return range(q).map((s) => complex(s === a ? size : s === mirror[a] ? Math.sign(s - a) * size : 0));
    });
    return new Basis(
      2,
      combined,
      mirror.map((image, a) => Number(image < a)),
    );
  }

  /** Makes all its legs agree on the spin. `forward` legs are `leg`, and `backward` ones its dual. */
  copy(backward: readonly string[], forward: readonly string[]): Tensor {
    const { leg, functions } = this;
    const named = (names: readonly string[], of: Leg): Record<string, Leg> =>
      Object.fromEntries(names.map((name) => [name, of]));
    const products = new Map<readonly number[], Complex[]>();
    const productOf = (states: readonly number[]): Complex[] => {
      if (!products.has(states))
        products.set(
          states,
          range(leg.dim).map((s) => states.map((a) => functions[a][s]).reduce(times)),
        );
      return products.get(states)!;
    };
    return tabulate(named(backward, leg.dual), named(forward, leg), (row, col) => {
      const [a, b] = [productOf(row), productOf(col)];
      return a.reduce((total, { re, im }, s) => total + re * b[s].re + im * b[s].im, 0);
    });
  }

  /** A matrix between two spins, from `tail` to `head`. It takes up the charge of a function that multiplies it. */
  matrix(entry: (s: number, t: number) => Complex, charge: Charge = NEUTRAL): Tensor {
    const { leg, functions } = this;
    const q = leg.dim;
    const half = functions.map((f) => range(q).map((s) => sum(q, (t) => times(entry(s, t), f[t]))));
    const element = ([a]: readonly number[], [b]: readonly number[]): number =>
      sum(q, (s) => times(conjugate(functions[a][s]), half[b][s])).re;
    return tabulate({ tail: leg.dual }, { head: leg }, element, leg.symmetry.dual(charge));
  }

  /** The environment of a `matrix`, with `tail` as its row, as a table over the states of the two spins. */
  table(environment: Tensor): Float64Array {
    const { leg, functions } = this;
    const table = new Float64Array(leg.dim ** 2);
    forEachEntry(environment, (value, [a], [b]) =>
      functions[a].forEach((f, s) =>
        functions[b].forEach((g, t) => (table[s * leg.dim + t] += value * (f.re * g.re + f.im * g.im))),
      ),
    );
    return table;
  }

  /** The charge of a function of the spin that the symmetry turns into its negative. */
  chargeIfOdd(f: readonly number[]): Charge | undefined {
    const [part] = this.chargedParts(f);
    const isWhole = part?.f.every(({ re, im }, s) => Math.hypot(re - f[s], im) <= ABSENT * Math.hypot(...f));
    return isWhole && this.leg.symmetry.dual(part.charge) === part.charge ? part.charge : undefined;
  }

  /** Of two conjugate components, only one is listed, with the weight of both. */
  chargedParts(order: readonly number[]): Component[] {
    const { leg, functions } = this;
    const favoured = order.indexOf(Math.max(...order));
    return leg.charges.flatMap((charge, sector): Component[] => {
      const opposite = leg.symmetry.dual(charge);
      if (charge === NEUTRAL || opposite < charge) return [];
      const own = functions.slice(leg.starts[sector], leg.starts[sector] + leg.dims[sector]);
      const sizes = own.map((f) => sum(leg.dim, (s) => scaled(conjugate(f[s]), order[s])));
      if (sizes.every((size) => modulus(size) <= ABSENT * Math.hypot(...order))) return [];
      const part = range(leg.dim).map((s) => sum(own.length, (n) => times(sizes[n], own[n][s])));
      if (opposite === charge) return [{ f: part, charge, weight: 1 }];
      return [{ f: own[0], charge, weight: 2 * part[favoured].re * Math.sqrt(leg.dim) }];
    });
  }
}
