// Real time: pulses, ramps, quenches and propagators of free fermions, and a process whose empty intervals close.
import type { Random } from '../../src/linalg/random';
import { between, type HardCase, type Kinds, listOf, oneOf, scaleBetween, sumOf } from './case';
import { integrated, type Mode, modesOf, overZone, propagator } from './modes';

interface Field {
  readonly text: string;
  at(time: number): number;
  /** Where it jumps or has a kink, and a step that follows it between those. */
  readonly edges?: readonly number[];
  readonly step: number;
}

/** Two sites of an infinite chain are as these of one that is longer than their light cone. */
const ENDLESS = 40;

/**
 * H = -Σ X X - g(t) Σ Z from all spins up. With Z = -i a(2j) a(2j+1) and X X = -i a(2j+1) a(2j+2), the Majorana
 * operators turn by da(k)/dt = 2 c(k) a(k+1) - 2 c(k-1) a(k-1). Only the rows of the measured site are followed, back
 * from the end.
 */
function drivenIsing(size: number | 'infinite', field: Field, time: number, method: string): HardCase {
  const [sites, modes] = size === 'infinite' ? [ENDLESS, 2 * ENDLESS] : [size, 2 * size];
  const site = sites >> 1;
  const slope = (back: number, row: Float64Array): Float64Array => {
    const g = field.at(time - back);
    return row.map((_, k) => 2 * ((k % 2 ? g : 1) * (row[k - 1] ?? 0) - (k % 2 ? 1 : g) * (row[k + 1] ?? 0)));
  };
  const edges = [0, ...(field.edges ?? []).map((edge) => time - edge).reverse(), time];
  const rows = listOf(3, (n) =>
    integrated(Float64Array.from(listOf(modes, (k) => Number(k === 2 * site + n))), slope, edges, field.step),
  );
  const mean = (a: Float64Array, b: Float64Array): number =>
    sumOf(listOf(sites, (j) => a[2 * j] * b[2 * j + 1] - a[2 * j + 1] * b[2 * j]));
  const lattice = size === 'infinite' ? 'boundary: infinite' : `size: ${size}`;
  return {
    text: `lattice: {kind: chain, ${lattice}}
model: {site: spin-1/2, hamiltonian: [bonds: -X(i)*X(j), sites: "-(${field.text})*Z(i)"]}
state: up
method: {kind: ${method}, time: ${time}, every: ${time}}
measure: {z: Z(${site}), xx: X(${site})*X(${site + 1})}
`,
    truth: { z: [1, mean(rows[0], rows[1])], xx: [0, mean(rows[1], rows[2])] },
    precision: 1e-8,
  };
}

function pulseOf(random: Random, time: number): Field {
  const [base, area, width] = [between(random, 0.3, 1.5), between(random, 0.3, 1.5), scaleBetween(random, 1e-3, 0.05)];
  const [centre, omega] = [between(random, 0.2 * time, 0.8 * time), scaleBetween(random, 20, 600)];
  const [height, step] = [area / width, width / 100];
  const shapes: Field[] = [
    {
      text: `${height}*(abs(time - ${centre}) < ${width / 2})`,
      at: (t) => height * Number(Math.abs(t - centre) < width / 2),
      edges: [centre - width / 2, centre + width / 2],
      step,
    },
    {
      text: `${height}*exp(-((time - ${centre})/${width})^2)`,
      at: (t) => height * Math.exp(-(((t - centre) / width) ** 2)),
      step,
    },
    {
      text: `${height}*max(0, 1 - abs(time - ${centre})/${width})`,
      at: (t) => height * Math.max(0, 1 - Math.abs(t - centre) / width),
      edges: [centre - width, centre, centre + width],
      step,
    },
    {
      text: `${height / 2}*exp(-(cos(5*time)/${5 * width})^2)`,
      at: (t) => (height / 2) * Math.exp(-((Math.cos(5 * t) / (5 * width)) ** 2)),
      step,
    },
    { text: `${4 * area}*cos(${omega}*time)`, at: (t) => 4 * area * Math.cos(omega * t), step: 0.02 / omega },
  ];
  const shape = oneOf(random, shapes);
  return { ...shape, text: `${base} + ${shape.text}`, at: (t) => base + shape.at(t) };
}

function pulse(random: Random): HardCase {
  const time = between(random, 0.4, 0.8);
  const field = pulseOf(random, time);
  const [kind, size] = oneOf(random, [
    ['tebd', 14],
    ['tebd', 'infinite'],
    ['tdvp', 12],
    ['runge-kutta', 12],
    ['exact', 6],
  ] as const);
  return drivenIsing(size, field, time, `${kind}${oneOf(random, ['', '', '', ', dt: 0.02'])}`);
}

function ramp(random: Random): HardCase {
  const [time, from, to] = [between(random, 3, 6), between(random, 3, 6), between(random, 1.5, 2.5)];
  const field = {
    text: `${from} + ${to - from}*time/${time}`,
    at: (t: number): number => from + ((to - from) * t) / time,
    step: 1e-3,
  };
  const [kind, size] = oneOf(random, [
    ['tebd', 14],
    ['tebd', 'infinite'],
    ['tdvp', 12],
  ] as const);
  return drivenIsing(size, field, time, `${kind}, chi: ${oneOf(random, [12, 24])}`);
}

/** The faint interaction keeps a built-in reference away. */
export const FAINT = 1e-10;

/** Fermions on a chain with a random potential, and maybe hopping to second neighbours. */
export function hopping(random: Random, size: number, far = 0): { text: string; modes: Mode[]; potential: number[] } {
  const strength = oneOf(random, [0.1, 0.5, 2]);
  const potential = listOf(size, () => between(random, -strength, strength));
  const lines = [
    'bonds: -cdag(i)*c(j) + hc',
    `bonds: ${FAINT}*n(i)*n(j)`,
    'sites: "V[i]*n(i)"',
    ...(far ? [`bonds2: ${far}*cdag(i)*c(j) + hc`] : []),
  ];
  return {
    text: `params: {V: [${potential.join(', ')}]}
lattice: {kind: chain, size: ${size}}
model: {site: fermion, hamiltonian: [${lines.join(', ')}]}
`,
    modes: modesOf(size, (i, j) => [potential[i], -1, far][Math.abs(i - j)] ?? 0),
    potential,
  };
}

function quench(random: Random): HardCase {
  const [size, time] = [16, oneOf(random, [0.6, 1, 1.6, 4])];
  const { text, modes, potential } = hopping(random, size, oneOf(random, [0, 0, 0.4]));
  const filled = listOf(size, () => Number(random.uniform() < 0.5));
  const method = oneOf(random, ['tebd', 'tebd, order: 4, dt: 0.1', 'tdvp', 'tdvp, dt: 0.1', 'runge-kutta, dt: 0.05']);
  const times = [0, time / 2, time];
  const limit = oneOf(random, [', chi: 24', ', chi: 10', ...(time < 2 ? ['', ', cutoff: 1e-8'] : [])]);
  const states = times.map((t) => listOf(size, (i) => listOf(size, (j) => propagator(modes, [i, j], t))));
  /** <c†(i) c(j)> as the real matrix [[re, -im], [im, re]], whose eigenvalues come twice. */
  const pairing = (u: (typeof states)[number], a: number, b: number): number => {
    const [row, col, turn] = [u[a >> 1], u[b >> 1], (a % 2) - (b % 2)];
    const part = (k: number): number =>
      turn === 0
        ? row[k].re * col[k].re + row[k].im * col[k].im
        : turn * (row[k].re * col[k].im - row[k].im * col[k].re);
    return sumOf(filled.map((n, k) => n * part(k)));
  };
  const entropyOf = (u: (typeof states)[number], sites: number): number =>
    sumOf(
      modesOf(2 * sites, (a, b) => pairing(u, a, b)).flatMap(({ energy: n }) =>
        [n, 1 - n].map((p) => (p > 0 ? (-p * Math.log(p)) / 2 : 0)),
      ),
    );
  return {
    text: `${text}state: [${filled.join(', ')}]
method: {kind: ${method}, time: ${time}, every: ${time / 2}${limit}}
measure: {density: {sites: n(i)}}
`,
    truth: {
      density: states.map((u) => listOf(size, (i) => pairing(u, 2 * i, 2 * i))),
      entropy: states.map((u) => listOf(size - 1, (cut) => entropyOf(u, cut + 1))),
      energy: times.map(() => sumOf(filled.map((n, i) => n * potential[i]))),
    },
    precision: 20 * FAINT,
  };
}

/** A particle added to a ground state, which may have been found with too low a `chi`. */
function addedParticle(random: Random): HardCase {
  const [size, time, every] = [16, oneOf(random, [1, 2]), 0.1];
  const { text, modes, potential } = hopping(random, size);
  const [count, site] = [oneOf(random, [4, 6, 8]), oneOf(random, [5, 8])];
  const times = listOf(Math.round(time / every) + 1, (n) => n * every);
  const series = (i: number): { re: number; im: number }[] =>
    times.map((t) => propagator(modes, [i, site], t, (_, k) => Number(k >= count)));
  const tables = (part: 're' | 'im'): number[][] => times.map((_, n) => listOf(size, (i) => series(i)[n][part]));
  const spacing = Math.PI / (4 * time);
  const own = series(site);
  const spectrumAt = (omega: number): number =>
    sumOf(
      times.map((t, n) => {
        const weight = (n === 0 ? 1 : 2) * every * Math.cos((Math.PI * t) / (2 * time)) ** 2;
        return weight * (own[n].re * Math.cos(omega * t) - own[n].im * Math.sin(omega * t));
      }),
    );
  // The frequencies reach four times the couplings on one site.
  const coupling = Math.max(...potential.map((own, i) => Math.abs(own) / 2 + (i % (size - 1) === 0 ? 2 : 4)));
  const half = Math.floor((4 * coupling) / spacing);
  return {
    text: `${text}sector: {N: ${count}}
state: {ground: {${oneOf(random, ['', 'chi: 6', 'chi: 10', 'chi: 16'])}}}
method: {kind: ${oneOf(random, ['tebd', 'tebd', 'tdvp, dt: 0.1'])}, time: ${time}, every: ${every}, chi: ${oneOf(random, [24, 48])}}
measure:
  g: {sites: c(i), after: cdag(${site})}
  local: {of: c(${site}), after: cdag(${site}), spectrum: true}
`,
    truth: {
      g: { re: tables('re'), im: tables('im') },
      local_spectrum: listOf(2 * half + 1, (n) => spectrumAt((n - half) * spacing)),
      energy: times.map(() => sumOf(modes.slice(0, count).map(({ energy }) => energy))),
    },
    precision: 20 * FAINT,
  };
}

/** Particles hop and merge at one rate and branch at another, so the chance E(n) of n empty sites obeys a closed system. */
function coagulation(random: Random): HardCase {
  const [rate, branching, density] = [
    between(random, 0.3, 1),
    oneOf(random, [0, 0.2, 0.6]),
    between(random, 0.3, 0.95),
  ];
  const [isRing, time] = [random.uniform() < 0.25, oneOf(random, [1, 2])];
  const longest = isRing ? 10 : 80;
  const slope = (_: number, empty: Float64Array): Float64Array =>
    empty.map((own, n) =>
      n === 0 || n === longest
        ? 0
        : 2 * rate * (empty[n - 1] + empty[n + 1] - 2 * own) - 2 * branching * (own - empty[n + 1]),
    );
  const start = Float64Array.from(listOf(longest + 1, (n) => (1 - density) ** n));
  const states = [0, time / 2, time].map((t) => (t > 0 ? integrated(start, slope, [0, t], 1e-3) : start));
  const method = isRing ? 'exact' : oneOf(random, ['tmrg', 'tmrg, dt: 0.1', 'tmrg, dt: 0.1, chi: 12']);
  return {
    text: `lattice: {kind: chain, ${isRing ? `size: ${longest}, boundary: periodic` : 'boundary: infinite'}}
model: {kind: reaction-diffusion, diffusion: ${rate}, coagulation: ${rate}, branching: ${branching}}
state: {density: ${density}}
method: {kind: ${method}, time: ${time}, every: ${time / 2}}
measure: {pair: (1 - n(0))*(1 - n(1))}
`,
    truth: { density: states.map((empty) => 1 - empty[1]), pair: states.map((empty) => empty[2]) },
    precision: 1e-11,
  };
}

/** The field of the Ising chain jumps from its ground state, which an infinite MPS only comes near. */
function fieldQuench(random: Random): HardCase {
  const [before, after, time] = [between(random, 1.05, 2), between(random, 0.3, 3), oneOf(random, [1, 2])];
  const momentAt = (t: number): number =>
    overZone((k) => {
      const [old, now] = [before, after].map((g) => Math.atan2(Math.sin(k), g - Math.cos(k)));
      const turn = 4 * t * Math.hypot(after - Math.cos(k), Math.sin(k));
      return Math.cos(now) * Math.cos(now - old) + Math.sin(now) * Math.sin(now - old) * Math.cos(turn);
    });
  return {
    text: `params: {g: ${after}}
lattice: {kind: chain, boundary: infinite}
model: {site: spin-1/2, hamiltonian: [bonds: -X(i)*X(j), sites: -g*Z(i)]}
state: {ground: {params: {g: ${before}}${oneOf(random, ['', ', chi: 2', ', chi: 4', ', chi: 8'])}}}
method: {kind: tebd, time: ${time}, every: ${time / 2}, chi: ${oneOf(random, [8, 32])}}
measure: {z: Z(0)}
`,
    truth: { z: [0, time / 2, time].map(momentAt) },
  };
}

export const DYNAMICS: Kinds = {
  pulse,
  ramp,
  quench,
  'field-quench': fieldQuench,
  'added-particle': addedParticle,
  coagulation,
};
