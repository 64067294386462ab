// At a temperature: free fermions on finite and infinite chains, and the classical Ising chain far below its coupling.
import type { Random } from '../../src/linalg/random';
import { between, type HardCase, type Kinds, listOf, oneOf, scaleBetween, sumOf } from './case';
import { FAINT, hopping } from './dynamics';
import { fermi, type Mode, overZone, propagator } from './modes';

function finiteChain(random: Random): HardCase {
  const [method, size] = oneOf(random, [
    ['purification', 12],
    ['purification, chi: 16', 14],
    ['purification, order: 2, dtau: 0.05, chi: 32', 12],
    ['exact', 8],
  ] as const);
  const [{ text, modes }, isTimed] = [hopping(random, size), random.uniform() < 0.4];
  const beta = scaleBetween(random, 0.3, isTimed || method === 'purification' ? 1 : 4);
  const filling = ({ energy }: Mode): number => fermi(beta * energy);
  const total = (f: (mode: Mode) => number): number => sumOf(modes.map(f));
  const later = [0, 0.2, 0.4].map((t) => propagator(modes, [4, 4], t, (mode) => 1 - filling(mode)));
  return {
    text: `${text}beta: ${beta}
method: {kind: ${method}${isTimed ? ', time: 0.4, every: 0.2' : ''}}
measure: {density: {sites: n(i)}, far: cdag(2)*c(5) + hc${isTimed ? ', g: {of: c(4), after: cdag(4)}' : ''}}
`,
    truth: {
      energy: total((mode) => mode.energy * filling(mode)),
      log_z_per_site: total(({ energy }) => Math.log1p(Math.exp(-beta * energy))) / size,
      specific_heat: total((mode) => (beta * mode.energy) ** 2 * filling(mode) * (1 - filling(mode))) / size,
      density: listOf(size, (i) => propagator(modes, [i, i], 0, filling).re),
      far: 2 * propagator(modes, [2, 5], 0, filling).re,
      ...(isTimed ? { g: { re: later.map(({ re }) => re), im: later.map(({ im }) => im) } } : {}),
    },
    precision: 100 * FAINT,
  };
}

/** The XY chain in a field, whose quasiparticles have the energy √((h - cos k)² + γ² sin² k). */
function xyChain(random: Random): HardCase {
  const [gamma, h] = [oneOf(random, [0, 0.5, 1]), between(random, 0.05, 1.4)];
  const isTimed = gamma === 0 && random.uniform() < 0.6;
  const beta = scaleBetween(random, 1, isTimed ? 3 : 12);
  const band = (k: number, field = h): number => Math.hypot(field - Math.cos(k), gamma * Math.sin(k));
  const moment = (field: number): number =>
    overZone((k) => ((field - Math.cos(k)) * Math.tanh((beta * band(k, field)) / 2)) / (2 * band(k, field)));
  const hop = (t: number, sign: number, part: (angle: number) => number): number =>
    overZone((k) => fermi(sign * beta * (Math.cos(k) - h)) * part(sign * t * (Math.cos(k) - h)));
  const later = [0, 0.5, 1].map((t) => [1, -1].flatMap((sign) => [hop(t, sign, Math.cos), hop(t, sign, Math.sin)]));
  const settings = oneOf(random, ['chi: 24', 'chi: 12', 'chi: 16, dtau: 0.2', 'chi: 20, mapping: one-column']);
  return {
    text: `lattice: {kind: chain, boundary: infinite}
model:
  site: spin-1/2
  hamiltonian:
    - bonds: -${1 + gamma}*Sx(i)*Sx(j) - ${1 - gamma}*Sy(i)*Sy(j) + ${FAINT}*Sz(i)*Sz(j)
    - sites: -${h}*Sz(i)
beta: ${beta}
method: {kind: tmrg, ${settings}${isTimed ? ', time: 1, every: 0.5' : ''}}
${isTimed ? 'measure: {zz: {of: Sz(0), after: Sz(0)}}' : ''}
`,
    truth: {
      free_energy_per_site: -overZone((k) => Math.log(2 * Math.cosh((beta * band(k)) / 2))) / beta,
      energy_per_site: -overZone((k) => band(k) * Math.tanh((beta * band(k)) / 2)) / 2,
      specific_heat: overZone((k) => ((beta * band(k)) / 2 / Math.cosh((beta * band(k)) / 2)) ** 2),
      ...(gamma > 0 && h < 0.9
        ? { correlation_length: -1 / overZone((k) => Math.log(Math.tanh((beta * band(k)) / 2))) }
        : {}),
      magnetization: moment(h),
      susceptibility: (moment(h + 1e-5) - moment(h - 1e-5)) / 2e-5,
      ...(isTimed
        ? {
            zz: {
              re: later.map(([a, b, c, d]) => moment(h) ** 2 + a * c - b * d),
              im: later.map(([a, b, c, d]) => a * d + b * c),
            },
          }
        : {}),
    },
    precision: 100 * FAINT,
  };
}

/** Its two orders differ by less than rounding once βJ is above about 17. */
function coldIsing(random: Random): HardCase {
  const [beta, h] = [between(random, 3, 22), oneOf(random, [0, 0, 1e-9, 1e-4])];
  const [field, flip] = [Math.sinh(beta * h), Math.exp(-2 * beta)];
  const root = Math.hypot(field, flip);
  const ratio = Math.log1p((2 * root) / (Math.cosh(beta * h) - root));
  return {
    text: `lattice: {kind: chain, boundary: infinite}
model: {kind: transverse-ising, h: ${h}}
beta: ${beta}
method: {kind: tmrg${oneOf(random, ['', ', dtau: 0.2'])}}
measure: {z: Z(0)}
`,
    truth: {
      z: field / root,
      correlation_length: 1 / ratio,
      susceptibility: (beta * Math.cosh(beta * h) * flip ** 2) / (4 * root ** 3),
    },
  };
}

export const THERMAL: Kinds = { 'finite-chain': finiteChain, 'xy-chain': xyChain, 'cold-ising': coldIsing };
