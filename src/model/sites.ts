import { complex } from '../linalg/complex';
import { LocalOperator } from './local-operator';

/** A quantity that a Hamiltonian may conserve. It is held as an integer: its physical value over `unit`. */
export interface Quantity {
  readonly name: string;
  /** n if it counts modulo n, and otherwise 0. */
  readonly modulus: number;
  readonly unit: number;
}

export const QUANTITIES: readonly Quantity[] = [
  { name: 'N', modulus: 0, unit: 1 },
  { name: 'Sz', modulus: 0, unit: 0.5 },
  { name: 'parity', modulus: 2, unit: 1 },
];

export interface Site {
  /** As a file writes it. Sites of one name are the same. */
  readonly name: string;
  readonly dim: number;
  /** States by name, and the number that stands for each state where there is one. */
  readonly stateNames: Readonly<Record<string, number>>;
  readonly stateValues: readonly number[];
  readonly operators: Readonly<Record<string, LocalOperator>>;
  /** The integer value in each state, for each quantity that the site carries. */
  readonly charges: Readonly<Record<string, readonly number[]>>;
  /** -1 to the number of fermions. */
  readonly fermionSign: LocalOperator;
  readonly identity: LocalOperator;
}

export const chargeOf = (site: Site, quantity: Quantity, state: number): number =>
  site.charges[quantity.name]?.[state] ?? 0;

/** Site numbers run on past the cell of an infinite lattice, in both directions. */
export const repeating = <T>(cell: readonly T[], site: number): T =>
  cell[((site % cell.length) + cell.length) % cell.length];

const diagonal = (values: readonly number[]): LocalOperator => LocalOperator.diagonal(values.map((x) => complex(x)));

function matrix(dim: number, entries: [to: number, from: number, value: number][], odd = false): LocalOperator {
  return new LocalOperator(
    dim,
    entries.map(([to, from, value]) => ({ to, from, value: complex(value) })),
    odd,
  );
}

function spinOperators(Sp: LocalOperator, Sz: LocalOperator): Record<string, LocalOperator> {
  const Sm = Sp.adjoint;
  const mix = (re: number, im: number): LocalOperator =>
    LocalOperator.sum([
      [complex(re, -im), Sp],
      [complex(re, im), Sm],
    ]);
  return { Sx: mix(0.5, 0), Sy: mix(0, 0.5), Sz, Sp, Sm };
}

const known = new Map<string, Site>();

function define(
  name: string,
  fermions: number[],
  make: () => Omit<Site, 'name' | 'dim' | 'fermionSign' | 'identity'>,
): Site {
  let site = known.get(name);
  if (!site) {
    const dim = fermions.length;
    const identity = LocalOperator.identity(dim);
    const fermionSign = fermions.some((n) => n > 0) ? diagonal(fermions.map((n) => (-1) ** n)) : identity;
    known.set(name, (site = { name, dim, fermionSign, identity, ...make() }));
  }
  return site;
}

/** States run from all up to all down. */
export function spinSite(spin: number): Site {
  const steps = [...Array(2 * spin + 1).keys()];
  const name = `spin-${Number.isInteger(spin) ? spin : `${2 * spin}/2`}`;
  return define(name, Array<number>(steps.length).fill(0), () => {
    const sz = steps.map((k) => spin - k);
    const raising = matrix(
      steps.length,
      steps.slice(1).map((k) => [k - 1, k, Math.sqrt(spin * (spin + 1) - sz[k] * (sz[k] + 1))]),
    );
    const operators = spinOperators(raising, diagonal(sz));
    if (spin === 0.5)
      for (const axis of 'xyz') operators[axis.toUpperCase()] = operators[`S${axis}`].scaled(complex(2));
    return {
      stateNames: { up: 0, down: 2 * spin },
      stateValues: sz,
      operators,
      charges: { Sz: sz.map((m) => 2 * m), parity: steps.map((k) => k % 2) },
    };
  });
}

export function fermionSite(): Site {
  return define('fermion', [0, 1], () => {
    const c = matrix(2, [[0, 1, 1]], true);
    return {
      stateNames: { empty: 0 },
      stateValues: [0, 1],
      operators: { c, cdag: c.adjoint, n: diagonal([0, 1]) },
      charges: { N: [0, 1], parity: [0, 1] },
    };
  });
}

/** The doubly occupied state is cdag_up * cdag_dn on the empty one. */
export function electronSite(): Site {
  const count = [0, 1, 1, 2];
  return define('electron', count, () => {
    // prettier-ignore
    const [up, down] = [matrix(4, [[0, 1, 1], [2, 3, 1]], true), matrix(4, [[0, 2, 1], [1, 3, -1]], true)];
    return {
      stateNames: { empty: 0, up: 1, down: 2, double: 3 },
      stateValues: [],
      operators: {
        c_up: up,
        c_dn: down,
        cdag_up: up.adjoint,
        cdag_dn: down.adjoint,
        n_up: diagonal([0, 1, 0, 1]),
        n_dn: diagonal([0, 0, 1, 1]),
        n: diagonal(count),
        ...spinOperators(up.adjoint.times(down), diagonal([0, 0.5, -0.5, 0])),
      },
      charges: { N: count, Sz: [0, 1, -1, 0], parity: [0, 1, 1, 0] },
    };
  });
}

export function bosonSite(max: number): Site {
  const count = [...Array(max + 1).keys()];
  return define(`boson (max ${max})`, Array<number>(max + 1).fill(0), () => {
    const b = matrix(
      max + 1,
      count.slice(1).map((n) => [n - 1, n, Math.sqrt(n)]),
    );
    return {
      stateNames: { empty: 0 },
      stateValues: count,
      operators: { b, bdag: b.adjoint, n: diagonal(count) },
      charges: { N: count, parity: count.map((n) => n % 2) },
    };
  });
}

/** The site of a stochastic process: empty, or holding one particle of some species. */
export function speciesSite(states: number): Site {
  const values = [...Array(states).keys()];
  const count = values.map((state) => Math.min(state, 1));
  return define(`species (${states} states)`, Array<number>(states).fill(0), () => ({
    stateNames: { empty: 0 },
    stateValues: values,
    operators: { s: diagonal(values), n: diagonal(count) },
    charges: { N: count, parity: count },
  }));
}

/** A site with one state, which adds nothing to a system. */
export const INERT_SITE = define('inert', [0], () => ({ stateNames: {}, stateValues: [], operators: {}, charges: {} }));

/** The site with this `name`. */
export function siteNamed(name: string): Site {
  const [, spin, halves, max] = /^(?:spin-(\d+)(\/2)?|boson \(max (\d+)\))$/.exec(name) ?? [];
  if (spin) return spinSite(Number(spin) / (halves ? 2 : 1));
  if (max) return bosonSite(Number(max));
  if (name === 'fermion' || name === 'electron') return name === 'fermion' ? fermionSite() : electronSite();
  throw new Error(`no site is called ${name}`);
}
