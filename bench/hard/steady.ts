// Steady states: exclusion processes with their matrix-product solution, and spin chains between weak or strong baths.
import type { Random } from '../../src/linalg/random';
import { between, type HardCase, type Kinds, listOf, oneOf, scaleBetween } from './case';

/**
 * Derrida, Evans, Hakim and Pasquier's solution for hops to the right alone: DE = D + E, <W|E = <W|/α, D|V> = |V>/β.
 * A word acts on |V> as a polynomial in E, since D Eⁿ = D + E + ... + Eⁿ.
 */
function exclusion(random: Random): HardCase {
  const [method, size] = oneOf(random, [
    ['steady-dmrg', 16],
    ['steady-dmrg', 24],
    ['{kind: steady-dmrg, chi: 8}', 20],
    ['{kind: steady-dmrg, chi: 4}', 16],
    ['exact', 11],
  ] as const);
  const [alpha, beta] = listOf(2, () => scaleBetween(random, 0.05, 1));
  const timesD = (powers: readonly number[]): number[] =>
    powers.map((_, n) => powers.slice(n).reduce((a, b) => a + b) / (n === 0 ? beta : 1));
  const timesC = (powers: readonly number[]): number[] =>
    [...timesD(powers), 0].map((own, n) => own + (powers[n - 1] ?? 0));
  const weight = (length: number, filled = -1): number =>
    listOf(length, (k) => length - 1 - k)
      .reduce((powers, site) => (site === filled ? timesD(powers) : timesC(powers)), [1])
      .reduce((sum, own, n) => sum + own / alpha ** n, 0);
  return {
    text: `lattice: {kind: chain, size: ${size}}
model: {kind: asep, p: 1, alpha: ${alpha}, beta: ${beta}}
method: ${method}
`,
    truth: {
      density: listOf(size, (site) => weight(size, site) / weight(size)),
      current: weight(size - 1) / weight(size),
    },
  };
}

/** Symmetric hops between reservoirs leave a linear profile, as through resistors in series. */
function reservoirs(random: Random): HardCase {
  const [size, rate] = [12, scaleBetween(random, 1e-4, 1)];
  const [left, right] = [between(random, 0.6, 0.9), between(random, 0.1, 0.5)];
  const current = (left - right) / (2 / rate + size - 1);
  return {
    text: `lattice: {kind: chain, size: ${size}}
model: {kind: asep, p: 1, q: 1, alpha: ${rate}*${left}, gamma: ${rate}*(1 - ${left}), delta: ${rate}*${right}, beta: ${rate}*(1 - ${right})}
method: steady-dmrg
`,
    truth: { density: listOf(size, (site) => left - current * (1 / rate + site)), current },
  };
}

/**
 * One bath fills an XXZ chain to its own polarisation. Between two, the XX chain with dephasing has a closed equation
 * for <c†c>, whose solution is linear in the bulk.
 */
function baths(random: Random): HardCase {
  const [method, size] = oneOf(random, [
    ['steady-dmrg', 6],
    ['{kind: steady-dmrg, chi: 24}', 7],
    ['exact', 5],
  ] as const);
  const [rate, left, right] = [scaleBetween(random, 1e-5, 2), between(random, 0.6, 0.9), between(random, 0.1, 0.5)];
  const [hasTwo, dephasing] = [random.uniform() < 0.5, oneOf(random, [0, 0.2])];
  const bath = (site: number, up: number): string =>
    `sqrt(${rate}*${up})*Sp(${site}), sqrt(${rate}*(1 - ${up}))*Sm(${site})`;
  const jumps = [
    bath(0, left),
    ...(hasTwo ? [bath(size - 1, right)] : []),
    ...(dephasing ? [`sites: sqrt(${dephasing})*Sz(i)`] : []),
  ];
  // With a hopping of 1/2, a bond resists by twice the rate at which its coherence decays.
  const resistances = listOf(
    size - 1,
    (bond) => 2 * dephasing + (bond === 0 ? rate : 0) + (bond === size - 2 ? rate : 0),
  );
  const before = (site: number): number => resistances.slice(0, site).reduce((a, b) => a + b, 1 / rate);
  const current = hasTwo ? (left - right) / (before(size) + 1 / rate) : 0;
  return {
    text: `lattice: {kind: chain, size: ${size}}
model:
  site: spin-1/2
  hamiltonian: [bonds: Sx(i)*Sx(j) + Sy(i)*Sy(j)${hasTwo ? '' : ` + ${scaleBetween(random, 0.2, 3)}*Sz(i)*Sz(j)`}]
  jumps: [${jumps.join(', ')}]
method: ${method}
measure: {sz: {sites: Sz(i)}, flow: Sx(2)*Sy(3) - Sy(2)*Sx(3)}
`,
    truth: { sz: listOf(size, (site) => left - 0.5 - current * before(site)), flow: current },
  };
}

/** Voters copy their neighbours, which keeps the mean opinion. So a weak noise alone sets it. */
function voters(random: Random): HardCase {
  const [size, noise, share] = [oneOf(random, [11, 13]), scaleBetween(random, 1e-6, 0.1), between(random, 0.1, 0.9)];
  return {
    text: `lattice: {kind: chain, size: ${size}}
model:
  kind: reaction-diffusion
  branching: 1
  death: 1
  moves: [{at: sites, from: 0, to: 1, rate: ${noise}*${share}}, {at: sites, from: 1, to: 0, rate: ${noise}*(1 - ${share})}]
method: steady-dmrg
`,
    truth: { density: listOf(size, () => share) },
  };
}

export const STEADY: Kinds = { exclusion, reservoirs, voters, baths };
