// Hamiltonians that are quadratic in fermions, at once or after a Jordan-Wigner transformation (Lieb, Schultz and
// Mattis). Each site is one or two qubits, and each qubit two Majorana operators: X and Y, behind a string of Z.
import { kernels } from '../linalg/backend';
import { type Complex, complex, modulus, ONE, plus, scaled, times, ZERO } from '../linalg/complex';
import { zeros } from '../linalg/matrix';
import { combinations } from './lattice';
import type { LocalOperator } from './local-operator';
import { withStrings } from './operator-sum';
import { reduced } from './sector';
import { chargeOf, repeating } from './sites';
import { energyScales, type QuantumSystem } from './system';

/** Limits on the work that may go into finding that a Hamiltonian is not quadratic. */
const MOST = { letters: 2e6, stringsOfTerm: 256, qubitsInCell: 8 };

/** A coefficient this far below the couplings is rounding error. */
const NOTHING = 1e-13;

/** <from|P|to> for the Pauli matrices. */
function pauliEntry(letter: string, from: number, to: number): Complex {
  if ((from === to) !== (letter === 'I' || letter === 'Z')) return ZERO;
  return letter === 'Y' ? complex(0, from === 0 ? -1 : 1) : complex(letter === 'Z' && from === 1 ? -1 : 1);
}

type Expansion = readonly (readonly [letters: string, factor: Complex])[];

/** Qubit k of a site is bit k of its state's number. */
function expansionOf({ dim, entries }: LocalOperator): Expansion {
  return combinations(Array<string[]>(Math.log2(dim)).fill([...'IXYZ'])).flatMap((letters) => {
    const trace = entries
      .map(({ from, to, value }) =>
        letters.reduce((all, letter, k) => times(all, pauliEntry(letter, (from >> k) & 1, (to >> k) & 1)), value),
      )
      .reduce(plus, ZERO);
    return modulus(trace) > 0 ? [[letters.join(''), scaled(trace, 1 / dim)] as const] : [];
  });
}

interface PauliString {
  readonly first: number;
  /** Neither begins nor ends with I. */
  readonly letters: string;
  coefficient: number;
}

/** On an infinite lattice each string begins in the cell. Undefined if they are too many to be those of free fermions. */
function pauliStrings({ hamiltonian, sites }: QuantumSystem, width: number): PauliString[] | undefined {
  const expansions = new Map<LocalOperator, Expansion>();
  const strings = new Map<string, PauliString>();
  let written = 0;
  for (const term of hamiltonian) {
    const start = term.factors[0]?.site ?? 0;
    const { coefficient, factors } = withStrings(term, (site) => repeating(sites, site).fermionSign, start);
    let parts: Expansion = [['', coefficient]];
    for (const { site, operator } of factors) {
      if (!expansions.has(operator)) expansions.set(operator, expansionOf(operator));
      parts = parts.flatMap(([before, factor]) =>
        expansions
          .get(operator)!
          .map(([own, by]) => [before.padEnd((site - start) * width, 'I') + own, times(factor, by)] as const),
      );
      written += parts.length * (site - start + 1);
      if (parts.length > MOST.stringsOfTerm || written > MOST.letters) return undefined;
    }
    for (const [padded, { re }] of parts) {
      const letters = padded.replace(/^I+|I+$/g, '');
      const first = letters === '' ? 0 : (start * width + padded.search(/[^I]/)) % (sites.length * width);
      const key = `${first} ${letters}`;
      if (!strings.has(key)) strings.set(key, { first, letters, coefficient: 0 });
      strings.get(key)!.coefficient += re;
    }
  }
  const { largest } = energyScales({ hamiltonian, sites });
  return [...strings.values()].filter(({ coefficient }) => Math.abs(coefficient) > NOTHING * largest);
}

/** The term i t γ_p γ_q, with p < q. Qubit j has the operators 2j and 2j + 1. */
interface Pair {
  readonly p: number;
  readonly q: number;
  readonly t: number;
}

/** `axes` are the letters that stand for X, Y and Z. */
function pairOf({ first, letters, coefficient }: PauliString, axes: string): Pair | undefined {
  const turned = [...letters].map((letter) => 'XYZ'[axes.indexOf(letter)] ?? 'I').join('');
  if (turned === 'Z') return { p: 2 * first, q: 2 * first + 1, t: -coefficient };
  if (!/^[XY]Z*[XY]$/.test(turned)) return undefined;
  const [isX, last] = [turned[0] === 'X', first + turned.length - 1];
  return {
    p: 2 * first + Number(isX),
    q: 2 * last + Number(turned.endsWith('Y')),
    t: isX ? -coefficient : coefficient,
  };
}

/** The mean over an interval by Simpson's rule, halving where it must: a Fermi point is a kink. */
function meanOf(f: (x: number) => number[], from: number, to: number, tolerance: number): number[] {
  const rule = (a: number[], m: number[], b: number[]): number[] => a.map((x, k) => (x + 4 * m[k] + b[k]) / 6);
  const part = (a: number, b: number, [fa, fm, fb]: number[][], depth: number): number[] => {
    const m = (a + b) / 2;
    const halves = [
      [fa, f((a + m) / 2), fm],
      [fm, f((m + b) / 2), fb],
    ];
    const [left, right] = halves.map(([x, y, z]) => rule(x, y, z));
    const whole = rule(fa, fm, fb);
    const gaps = whole.map((x, k) => (left[k] + right[k]) / 2 - x);
    if (depth >= 24 || (depth >= 4 && gaps.every((gap) => Math.abs(gap) <= tolerance * 2 ** (depth / 2))))
      return whole.map((x, k) => x + (16 * gaps[k]) / 15);
    const [first, second] = [part(a, m, halves[0], depth + 1), part(m, b, halves[1], depth + 1)];
    return first.map((x, k) => (x + second[k]) / 2);
  };
  return part(from, to, [from, (from + to) / 2, to].map(f), 0);
}

export class FreeFermions {
  private constructor(
    private readonly system: QuantumSystem,
    private readonly modes: number,
    private readonly constant: number,
    private readonly pairs: readonly Pair[],
  ) {}

  /** Undefined if the Hamiltonian is not quadratic. With a sector, its string must be of the sites' own states. */
  static of(system: QuantumSystem): FreeFermions | undefined {
    const { sites, sector, lattice } = system;
    const [{ dim }] = sites;
    if ((dim !== 2 && dim !== 4) || sites.some((site) => site.dim !== dim)) return undefined;
    const modes = (sites.length * dim) / 2;
    const isEndless = lattice.boundary[0] === 'infinite';
    if (lattice.boundary.includes('infinite', 1) || (isEndless && (modes > MOST.qubitsInCell || sector.length > 0)))
      return undefined;
    const strings = pauliStrings(system, dim / 2);
    const constant = strings?.find(({ letters }) => letters === '')?.coefficient ?? 0;
    for (const axes of sector.length > 0 ? ['XYZ'] : ['XYZ', 'YZX', 'ZXY']) {
      const pairs = strings?.filter(({ letters }) => letters !== '').map((string) => pairOf(string, axes));
      if (pairs?.every((pair) => pair !== undefined)) return new FreeFermions(system, modes, constant, pairs);
    }
    return undefined;
  }

  /** Undefined in a sector that is not a matter of how many modes are filled. */
  ground(): { energy_per_site: number } | undefined {
    const energy = this.system.sector.length > 0 ? this.inSector() : this.constant + this.summed((x) => [-x])[0];
    return energy === undefined ? undefined : { energy_per_site: energy / this.system.sites.length };
  }

  /** Undefined in a sector. */
  thermal(beta: number): (Record<string, number> & { energy_per_site: number }) | undefined {
    if (this.system.sector.length > 0) return undefined;
    const [logZ, energy, heat] = this.summed((x) => [
      beta * x + Math.log1p(Math.exp(-2 * beta * x)),
      -x * Math.tanh(beta * x),
      ((beta * x) / Math.cosh(beta * x)) ** 2,
    ]);
    const { length } = this.system.sites;
    const perSite = (logZ - beta * this.constant) / length;
    return {
      log_z_per_site: perSite,
      free_energy_per_site: -perSite / beta,
      energy_per_site: (energy + this.constant) / length,
      specific_heat: heat / length,
    };
  }

  /** Sums over the modes, of functions of half the energy that each costs. */
  private summed(f: (half: number) => number[]): number[] {
    const size = 2 * this.modes;
    const at = (momentum: number): number[] => {
      const matrix = zeros(size, size, true);
      for (const { p, q, t } of this.pairs) {
        const angle = momentum * Math.floor(q / size);
        const [re, im] = [-t * Math.sin(angle), t * Math.cos(angle)];
        const [upper, lower] = [2 * (p * size + (q % size)), 2 * ((q % size) * size + p)];
        [re, im].forEach((part, k) => (matrix.data[upper + k] += part));
        [re, -im].forEach((part, k) => (matrix.data[lower + k] += part));
      }
      const rows = Array.from(kernels().eigenvalues(matrix), (value) => f(Math.abs(value)));
      return rows[0].map((_, k) => rows.reduce((sum, row) => sum + row[k] / 2, 0));
    };
    if (!this.system.lattice.boundary.includes('infinite')) return at(0);
    return meanOf(at, 0, Math.PI, 1e-12 * Math.max(...at(1).map(Math.abs)));
  }

  /** With f = (X + iY)/2, the hopping matrix; modes of equal charge are filled from below. */
  private inSector(): number | undefined {
    const { modes, system } = this;
    const { sites, sector } = system;
    const width = modes / sites.length;
    const [hopping, pairing] = [new Map<number, Complex>(), new Map<number, Complex>()];
    const add = (table: Map<number, Complex>, p: number, q: number, value: Complex): unknown =>
      table.set((p >> 1) * modes + (q >> 1), plus(table.get((p >> 1) * modes + (q >> 1)) ?? ZERO, value));
    for (const pair of this.pairs) {
      for (const [p, q, t] of [
        [pair.p, pair.q, pair.t],
        [pair.q, pair.p, -pair.t],
      ]) {
        const right = times(complex(0, t), q % 2 ? complex(0, -1) : ONE);
        add(hopping, p, q, times(p % 2 ? complex(0, 1) : ONE, right));
        add(pairing, p, q, times(p % 2 ? complex(0, -1) : ONE, right));
      }
    }
    const floor = 10 * NOTHING * energyScales(system).largest;
    if ([...pairing.values()].some((value) => modulus(value) > floor)) return undefined;

    const chargesOf = (site: number, state: number): number[] =>
      sector.map(({ quantity }) => chargeOf(sites[site], quantity, state) - chargeOf(sites[site], quantity, 0));
    const kinds = new Map<string, { charges: number[]; members: number[] }>();
    for (let mode = 0; mode < modes; mode++) {
      const charges = chargesOf(Math.floor(mode / width), 1 << (mode % width));
      if (!kinds.has(charges.join())) kinds.set(charges.join(), { charges, members: [] });
      kinds.get(charges.join())!.members.push(mode);
    }
    const isAdditive = (site: number): boolean =>
      width === 1 ||
      chargesOf(site, 3).every(
        (both, k) => reduced(sector[k].quantity, both - chargesOf(site, 1)[k] - chargesOf(site, 2)[k]) === 0,
      );
    if (kinds.size > 2 || !sites.every((_, site) => isAdditive(site))) return undefined;

    const fillings = [...kinds.values()].map(({ charges, members }) => {
      const entries = members.flatMap((i) => members.map((j) => hopping.get(i * modes + j) ?? ZERO));
      const data = Float64Array.from(entries.flatMap(({ re, im }) => [re, im]));
      const levels = kernels().eigenvalues({ rows: members.length, cols: members.length, complex: true, data });
      let energy = -levels.reduce((a, b) => a + b) / 2;
      return [0, ...levels].map((level, count) => ({ energy: (energy += level), charges, count }));
    });
    const wanted = sector.map(({ quantity, total }) =>
      sites.reduce((rest, site) => rest - chargeOf(site, quantity, 0), total),
    );
    const energies = combinations(fillings)
      .filter((all) =>
        sector.every(
          ({ quantity }, k) =>
            reduced(
              quantity,
              all.reduce((rest, one) => rest - one.count * one.charges[k], wanted[k]),
            ) === 0,
        ),
      )
      .map((all) => all.reduce((sum, { energy }) => sum + energy, this.constant));
    return energies.reduce((a, b) => Math.min(a, b), Infinity);
  }
}
