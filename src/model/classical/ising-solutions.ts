// The square-lattice Ising model without a field. Onsager, Phys. Rev. 65, 117; Kaufman, Phys. Rev. 76, 1232;
// Yang, Phys. Rev. 85, 808.
import type { ClassicalModel } from './model';

/** A value with its first and second derivatives by beta. */
type Jet = readonly [number, number, number];

const add = (a: Jet, b: Jet, factor = 1): Jet => [a[0] + factor * b[0], a[1] + factor * b[1], a[2] + factor * b[2]];
const scale = (a: Jet, factor: number): Jet => add([0, 0, 0], a, factor);
const times = (a: Jet, b: Jet): Jet => [
  a[0] * b[0],
  a[0] * b[1] + a[1] * b[0],
  a[0] * b[2] + 2 * a[1] * b[1] + a[2] * b[0],
];

/** f(x), from f and its two derivatives at x. */
const chain = (x: Jet, f: number, df: number, ddf: number): Jet => [f, df * x[1], df * x[2] + ddf * x[1] ** 2];
const log = (x: Jet): Jet => chain(x, Math.log(x[0]), 1 / x[0], -1 / x[0] ** 2);
const exp = (x: Jet): Jet => chain(x, Math.exp(x[0]), Math.exp(x[0]), Math.exp(x[0]));
const sqrt = (x: Jet): Jet => chain(x, Math.sqrt(x[0]), 0.5 / Math.sqrt(x[0]), -0.25 / x[0] ** 1.5);
const asinh = (x: Jet): Jet => chain(x, Math.asinh(x[0]), 1 / Math.hypot(1, x[0]), -x[0] / Math.hypot(1, x[0]) ** 3);

function tanh(x: Jet): Jet {
  const [t, slope] = [Math.tanh(x[0]), Math.cosh(x[0]) ** -2];
  return chain(x, t, slope, -2 * t * slope);
}

function logTwoCosh(x: Jet): Jet {
  const size = Math.abs(x[0]);
  return chain(x, size + Math.log1p(Math.exp(-2 * size)), Math.tanh(x[0]), Math.cosh(x[0]) ** -2);
}

/** Half the energy of the transfer matrix's mode at this angle. At angle 0 it is negative above the critical temperature. */
function halfMode(logSinh: Jet, angle: number): Jet {
  const mass = scale(add(exp(scale(logSinh, 0.5)), exp(scale(logSinh, -0.5)), -1), Math.SQRT1_2);
  return asinh(angle === 0 ? mass : sqrt(add(times(mass, mass), [Math.sin(angle / 2) ** 2, 0, 0])));
}

/** The sum of the modes in log Z per site, on a torus of `width` by `length`. */
function kaufman(logSinh: Jet, width: number, length: number): Jet {
  const [odd, even] = [1, 0].map((parity) => {
    let [sum, ratio]: Jet[] = [
      [0, 0, 0],
      [1, 0, 0],
    ];
    for (let r = 0; r < width; r++) {
      const x = scale(halfMode(logSinh, (Math.PI * (2 * r + parity)) / width), length);
      [sum, ratio] = [add(sum, logTwoCosh(x)), times(ratio, tanh(x))];
    }
    return { sum, weight: add([1, 0, 0], ratio) };
  });
  const both = add(odd.weight, times(even.weight, exp(add(even.sum, odd.sum, -1))));
  return scale(add(odd.sum, log(scale(both, 0.5))), 1 / (width * length));
}

const QUADRATURE_POINTS = 2048;

/** The same on the infinite lattice. The points crowd round angle 0, where the critical mode has a kink. */
function onsager(logSinh: Jet): Jet {
  let sum: Jet = [0, 0, 0];
  for (let n = 0; n < QUADRATURE_POINTS; n++) {
    const t = (Math.PI * (n + 0.5)) / QUADRATURE_POINTS;
    sum = add(sum, halfMode(logSinh, t - Math.sin(t)), (1 - Math.cos(t)) / QUADRATURE_POINTS);
  }
  return sum;
}

/** On a wider torus Kaufman's sums lose their digits, and Onsager's log Z per site is within 1e-9. */
const WIDEST = 2 ** 15;

/** Outside this range of beta J the formulas cancel or overflow. */
const COUPLINGS = [1e-4, 100];

/** So close to the critical point, the infinite lattice's specific heat is all rounding error. */
const CRITICAL = 1e-8;

function couplingOf(model: ClassicalModel): number | undefined {
  const { kind, size, boundary } = model.lattice;
  if (model.kind !== 'spins' || model.values.length !== 2 || size.length !== 2) return undefined;
  if (!['square', 'hypercubic'].includes(kind) || boundary[0] === 'open' || boundary[0] !== boundary[1])
    return undefined;
  if (model.bonds.length !== 2 * model.cell.count) return undefined;
  const J = model.bondEnergies[0][1];
  const isIsing =
    model.siteEnergies.every((table) => table.every((energy) => energy === 0)) &&
    model.bondEnergies.every((table) => table.every((energy, at) => energy === (at % 3 === 0 ? -J : J)));
  const isFrustrated = J < 0 && boundary[0] === 'periodic' && size.some((side) => side % 2 === 1);
  return isIsing && !isFrustrated ? J : undefined;
}

export interface Solution {
  readonly source: string;
  readonly value: number;
}

/** Exact values by name; none unless the model is the one that they solve. */
export function isingSolution(model: ClassicalModel, beta: number): Record<string, Solution> {
  const J = couplingOf(model) ?? 0;
  const K = Math.abs(beta * J);
  if (model.kind !== 'spins' || K < COUPLINGS[0] || K > COUPLINGS[1]) return {};
  const { size, boundary } = model.lattice;
  const s = Math.sinh(2 * K);
  const logSinh = chain([K, Math.abs(J), 0], Math.log(s), 2 / Math.tanh(2 * K), -4 / s ** 2);
  const isSummed = boundary[0] === 'periodic' && Math.min(...size) <= WIDEST;
  const modes = isSummed ? kaufman(logSinh, Math.min(...size), Math.max(...size)) : onsager(logSinh);
  const [logZ, first, second] = add(modes, add(logSinh, [Math.LN2, 0, 0]), 0.5);
  const source = isSummed ? "Kaufman's solution" : "Onsager's solution";
  const solution: Record<string, Solution> = {
    log_z_per_site: { source, value: logZ },
    free_energy_per_site: { source, value: -logZ / beta },
    energy_per_site: { source, value: -first },
  };
  if (isSummed || Math.abs(s - 1) > CRITICAL) solution.specific_heat = { source, value: beta ** 2 * second };
  if (boundary[0] === 'infinite' && J > 0 && model.order[0] * model.order[1] === -1 && model.order[0] ** 2 === 1) {
    solution.magnetization = { source: "Yang's solution", value: Math.max(0, 1 - s ** -4) ** (1 / 8) };
  }
  return solution;
}
