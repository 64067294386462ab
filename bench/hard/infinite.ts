// Ground states of infinite chains: next to a transition, with a long period, or with a second phase close by.
import type { Random } from '../../src/linalg/random';
import { between, type HardCase, type Kinds, listOf, oneOf, scaleBetween, sumOf } from './case';

const CHAIN = 'lattice: {kind: chain, boundary: infinite}\n';

/** It keeps a model from being taken for a free one, and moves no answer by more than `PRECISION`. */
const [FAINT, PRECISION] = [1e-13, 1e-11];

/** Of a function with the period 2π. */
const meanOver = (f: (k: number) => number, points = 20_000): number =>
  sumOf(listOf(points, (n) => f((2 * Math.PI * (n + 0.5)) / points))) / points;

const isingMode = (g: number, k: number): number => Math.hypot(g - Math.cos(k), Math.sin(k));
const isingEnergy = (g: number): number => -meanOver((k) => isingMode(g, k));

/** Of half of the chain in a pure phase, from the levels of the corner transfer matrix (Peschel). */
function isingEntropy(g: number): number {
  const modulus = Math.min(g, 1 / g);
  const elliptic = (m: number): number => meanOver((k) => 1 / Math.sqrt(1 - m * Math.sin(k) ** 2));
  const spacing = (Math.PI * elliptic(1 - modulus ** 2)) / elliptic(modulus ** 2);
  const levels = listOf(200, (j) => (g > 1 ? 2 * j + 1 : 2 * j + 2) * spacing);
  return sumOf(levels.map((level) => Math.log1p(Math.exp(-level)) + level / (Math.exp(level) + 1)));
}

/** Pfeuty's solution. */
function transverseIsing(random: Random): HardCase {
  const method = oneOf(random, ['idmrg', 'idmrg', 'idmrg, chi: 4', 'idmrg, chi: 10', 'tebd, imaginary: true, chi: 12']);
  const distance = scaleBetween(random, method.startsWith('tebd') ? 0.25 : 0.01, 0.5);
  const g = 1 + oneOf(random, [-1, 1]) * distance;
  return {
    text: `${CHAIN}model:
  site: spin-1/2
  hamiltonian: [bonds: -Z(i)*Z(j) + ${FAINT}*X(i)*X(j), sites: -${g}*X(i)]
method: {kind: ${method}}
measure: {x: X(0), near: Z(0)*Z(1), far: Z(0)*Z(3000)}
`,
    truth: {
      energy_per_site: isingEnergy(g),
      correlation_length: 1 / Math.abs(Math.log(g)) / (g < 1 ? 2 : 1),
      entropy: listOf(2, () => isingEntropy(g)),
      x: meanOver((k) => (g - Math.cos(k)) / isingMode(g, k)),
      near: meanOver((k) => (1 - g * Math.cos(k)) / isingMode(g, k)),
      far: g < 1 ? (1 - g * g) ** (1 / 4) : 0,
    },
    precision: PRECISION,
  };
}

/** Classical couplings to third neighbours in a field, along any axis. No cycle of 8 windows has a longer period. */
function crystal(random: Random): HardCase {
  const couplings = [between(random, -1, 1), between(random, 0.2, 1), between(random, -0.3, 1)];
  const [field, axis] = [between(random, 0, 2), oneOf(random, ['Z', 'Z', 'X'])];
  const energyOf = (spins: number[]): number =>
    sumOf(spins.map((s, i) => s * (sumOf(couplings.map((J, d) => J * spins[(i + d + 1) % spins.length])) - field)));
  const energies = listOf(8, (n) => n + 1).flatMap((period) =>
    listOf(2 ** period, (bits) => energyOf(listOf(period, (i) => 1 - 2 * ((bits >> i) & 1))) / period),
  );
  const terms = couplings.map((J, d) => `(${J})*${axis}(i)*${axis}(i+${d + 1})`).join(' + ');
  return {
    text: `${CHAIN}model: {site: spin-1/2, hamiltonian: [sites: ${terms} - ${field}*${axis}(i)]}
method: {kind: ${oneOf(random, ['idmrg', 'idmrg', 'tebd, imaginary: true'])}}
`,
    truth: { energy_per_site: Math.min(...energies) },
  };
}

/** Of the Heisenberg chain of spins 1 (White and Huse). */
const HALDANE_ENERGY = -1.401484038971;

/** Two phases that a local conservation law keeps apart, or two wells of a weak field. */
function twoPhases(random: Random): HardCase {
  const offset = oneOf(random, [-1, 1]) * scaleBetween(random, 1e-3, 0.1);
  const g = between(random, 0.4, 0.8);
  return oneOf(random, [
    (): HardCase => {
      const rung = offset - HALDANE_ENERGY;
      return {
        text: `${CHAIN}model:
  site: spin-1/2
  hamiltonian: [sites: (1-i%2)*(${rung}*S(i)*S(i+1) + S(i)*S(i+2) + S(i)*S(i+3) + S(i+1)*S(i+2) + S(i+1)*S(i+3))]
sector: {Sz: 0}
method: {kind: idmrg, chi: 48}
measure: {rung: S(0)*S(1)}
`,
        truth: {
          energy_per_site: Math.min(-0.75 * rung, rung / 4 + HALDANE_ENERGY) / 2,
          rung: offset > 0 ? -0.75 : 0.25,
        },
        precision: PRECISION,
      };
    },
    // Sites with Sz = 0 cost nothing, and the others form a transverse Ising chain.
    (): HardCase => ({
      text: `${CHAIN}model:
  site: spin-1
  hamiltonian: [bonds: -Sz(i)*Sz(j), sites: ${offset - isingEnergy(1 / g)}*Sz(i)^2 - ${1 / g}*(Sx(i)^2 - Sy(i)^2)]
method: {kind: ${oneOf(random, ['idmrg', 'tebd, imaginary: true, chi: 8'])}}
measure: {filled: Sz(0)^2}
`,
      truth: { energy_per_site: Math.min(0, offset), filled: Number(offset < 0) },
      precision: PRECISION,
    }),
    // The field moves the order by its susceptibility, which is below 1.
    (): HardCase => {
      const [field, order] = [offset * 1e-5, (1 - g * g) ** (1 / 8)];
      return {
        text: `${CHAIN}model: {site: spin-1/2, hamiltonian: [bonds: -X(i)*X(j), sites: -${g}*Z(i) - (${field})*X(i)]}
method: idmrg
measure: {up: (1 + X(0))/200000}
`,
        truth: { energy_per_site: isingEnergy(g) - Math.abs(field) * order, up: (1 + Math.sign(field) * order) / 2e5 },
        precision: PRECISION,
      };
    },
  ])();
}

/** The filled lower band of the Rice-Mele chain. */
function bandInsulator(random: Random): HardCase {
  const [dimer, mass] = [scaleBetween(random, 0.03, 0.5), scaleBetween(random, 0.03, 1)];
  const [inner, outer] = [1 + dimer, 1 - dimer];
  const band = (k: number): number => Math.hypot(mass, inner + outer * Math.cos(k), outer * Math.sin(k));
  const hop = (r: number): number => {
    const cells = r >> 1;
    if (r % 2 === 0) return Number(r === 0) / 2 - meanOver((k) => (mass * Math.cos(cells * k)) / band(k)) / 2;
    return meanOver((k) => (inner * Math.cos(cells * k) + outer * Math.cos((cells + 1) * k)) / band(k)) / 2;
  };
  return {
    text: `${CHAIN}model:
  site: fermion
  hamiltonian:
    - bonds: -(1 + ${dimer}*(-1)^i)*cdag(i)*c(j) + hc
    - bonds: ${FAINT}*n(i)*n(j)
    - sites: ${mass}*(-1)^i*n(i)
sector: {N: 1}
method: {kind: idmrg, chi: ${oneOf(random, [6, 12, 24, 48])}}
measure: {hop: {distance: cdag(0)*c(r), upto: 24}}
`,
    truth: {
      energy_per_site: -meanOver(band) / 2,
      correlation_length: 2 / Math.acosh((mass ** 2 + inner ** 2 + outer ** 2) / (2 * inner * outer)),
      hop: listOf(25, hop),
    },
    precision: PRECISION,
  };
}

/** The critical XXZ chain, by the Bethe ansatz (Yang and Yang). */
function criticalChain(random: Random): HardCase {
  const anisotropy = between(random, -0.5, 0.95);
  const energyAt = (delta: number): number => {
    const [gamma, step] = [Math.acos(delta), 0.01];
    const ratio = (x: number): number =>
      (Math.exp(-gamma * x) * Math.expm1(-2 * (Math.PI - gamma) * x)) /
      Math.expm1(-2 * Math.PI * x) /
      Math.cosh(gamma * x);
    return delta / 4 - Math.sin(gamma) * step * sumOf(listOf(10_000, (n) => ratio((n + 0.5) * step)));
  };
  const [energy, zz] = [energyAt(anisotropy), (energyAt(anisotropy + 1e-5) - energyAt(anisotropy - 1e-5)) / 2e-5];
  const method = oneOf(random, ['chi: 12', 'chi: 24', 'chi: [12, 16, 24, 32], extrapolate: true']);
  return {
    text: `${CHAIN}model: {kind: xxz, Jz: ${anisotropy}}
sector: {Sz: 0}
method: {kind: idmrg, ${method}}
measure: {sz: Sz(0), zz: Sz(0)*Sz(1)}
`,
    truth: {
      energy_per_site: energy,
      energy_per_site_extrapolated: energy,
      central_charge: 1,
      sz: 0,
      zz,
      zz_extrapolated: zz,
    },
    precision: 1e-9,
  };
}

export const INFINITE: Kinds = {
  'transverse-ising': transverseIsing,
  crystal,
  'two-phases': twoPhases,
  'band-insulator': bandInsulator,
  'critical-chain': criticalChain,
};
