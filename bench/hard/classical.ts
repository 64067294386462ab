// Classical models next to a transition or with frustration, and quantum ones in two dimensions.
import type { Random } from '../../src/linalg/random';
import { between, type HardCase, type Kinds, listOf, oneOf, scaleBetween, sumOf } from './case';
import { resultOf } from './run';

/** Onsager's and Yang's solution, for couplings `J` along the two axes. */
function onsager([Jx, Jy]: number[], beta: number): HardCase['truth'] {
  const [[cx, sx], [cy, sy]] = [Jx, Jy].map((J) => [Math.cosh(2 * beta * J), Math.sinh(2 * beta * J)]);
  const points = 100_000;
  // One of the two integrals is log(A + sqrt(A² - B²)). Each list has a function and its two derivatives by beta.
  const terms = listOf(points, (n) => {
    const cos = Math.cos((Math.PI * (n + 0.5)) / points);
    const A = [
      cx * cy - sx * cos,
      2 * (Jx * sx * cy + Jy * cx * sy - Jx * cx * cos),
      4 * ((Jx ** 2 + Jy ** 2) * cx * cy + 2 * Jx * Jy * sx * sy - Jx ** 2 * sx * cos),
    ];
    const B = [sy, 2 * Jy * cy, 4 * Jy ** 2 * sy];
    const root = Math.sqrt((A[0] - B[0]) * (A[0] + B[0]));
    const slope = (A[0] * A[1] - B[0] * B[1]) / root;
    const bend = (A[1] ** 2 + A[0] * A[2] - B[1] ** 2 - B[0] * B[2] - slope ** 2) / root;
    const first = (A[1] + slope) / (A[0] + root);
    return [Math.log(2 * (A[0] + root)), first, (A[2] + bend) / (A[0] + root) - first ** 2];
  });
  const [logZ, first, second] = listOf(3, (order) => sumOf(terms.map((term) => term[order])) / (2 * points));
  const rates = [Jx, Jy].map((J, axis) => Math.abs(Math.log(Math.tanh(beta * J)) + 2 * beta * [Jy, Jx][axis]));
  return {
    log_z_per_site: logZ,
    energy_per_site: -first,
    specific_heat: beta ** 2 * second,
    magnetization: Math.max(0, 1 - (sx * sy) ** -2) ** (1 / 8),
    correlation_length: 1 / Math.min(...rates) / (sx * sy > 1 ? 2 : 1),
  };
}

/** The infinite Ising model with unequal couplings, at a share between `nearest` and 0.2 from its critical point. */
const isingPlane =
  (methods: readonly string[], nearest: number) =>
  (random: Random): HardCase => {
    const Jy = between(random, 0.6, 0.99);
    let critical = 0.5;
    for (let n = 0; n < 200; n++) critical -= Math.log(Math.sinh(2 * critical) * Math.sinh(2 * critical * Jy)) / 8;
    const beta = critical * (1 + oneOf(random, [-1, 1]) * scaleBetween(random, nearest, 0.2));
    return {
      text: `lattice: {kind: square, boundary: infinite}
model: {kind: ising, J: 1 + dir*(${Jy} - 1)}
beta: ${beta}
method: {kind: ${oneOf(random, methods)}}
`,
      truth: onsager([1, Jy], beta),
      precision: 1e-11,
    };
  };

/** The cold Blume-Capel model next to its first-order transition, from the series of its two phases to pairs of defects. */
function firstOrder(random: Random): HardCase {
  const beta = between(random, 4, 5);
  const D = 2 - (Math.exp(-2 * beta) / beta) * (1 + oneOf(random, [-1, 1]) * scaleBetween(random, 0.3, 3));
  const [spin, hole] = [2 * Math.exp(-beta * D), Math.exp(beta * (D - 4))];
  const empty = spin + spin ** 2 * (2 * Math.cosh(beta) - 2.5);
  const ordered = beta * (2 - D) + hole + hole ** 2 * (2 * Math.exp(beta) - 2.5);
  return {
    text: `lattice: {kind: square, boundary: infinite}
model: {site: {kind: classical, values: [-1, 0, 1]}, hamiltonian: [bonds: -s(i)*s(j), sites: ${D}*s(i)^2]}
beta: ${beta}
method: {kind: ${oneOf(random, ['ctmrg, chi: 12', 'trg, chi: 12', 'hotrg, chi: 8', 'block-bp, block: 2'])}}
`,
    truth: { log_z_per_site: Math.max(empty, ordered) },
    precision: 30 * Math.exp(-4 * beta),
  };
}

/** Against the method `exact`, at a size that is too large for a built-in reference. */
function againstExact(file: string, method: string, names: readonly string[], exact = 'exact'): HardCase {
  const { values } = resultOf({ text: `${file}method: {kind: ${exact}}\nerrors: false\n` });
  return {
    text: `${file}method: {kind: ${method}}\n`,
    truth: Object.fromEntries(names.map((name) => [name, values[name]])),
    precision: 1e-11,
  };
}

const THERMAL = ['log_z_per_site', 'energy_per_site', 'specific_heat', 'magnetization'];

function glass(random: Random, lattice: string, methods: readonly string[]): HardCase {
  const couplings = oneOf(random, ['choice(-1, 1)', 'normal(0.5, 1)', '1 - 2*bernoulli(0.1)']);
  const file = `seed: ${Math.floor(1e6 * random.uniform())}
lattice: {kind: square, ${lattice}}
model: {kind: ising, J: "${couplings}", h: "normal(0, ${scaleBetween(random, 0.03, 0.5)})"}
beta: ${between(random, 0.3, 1)}
measure: {spin: {sites: s(i)}}
`;
  return againstExact(file, oneOf(random, methods), [...THERMAL, 'spin']);
}

function openRectangle(random: Random): HardCase {
  const [size, model, beta] = oneOf(random, [
    ['[13, 20]', 'ising', 0.44],
    ['[8, 16]', 'potts, q: 3', 1],
  ] as const);
  const file = `lattice: {kind: square, size: ${size}}
model: {kind: ${model}, h: ${scaleBetween(random, 1e-3, 0.1)}}
beta: ${between(random, 0.9 * beta, 1.2 * beta)}
`;
  return againstExact(file, oneOf(random, ['ctmrg', 'ctmrg, chi: 8', 'boundary-mps, chi: 6']), THERMAL);
}

function kickedDiamond(random: Random): HardCase {
  const [size, kicks] = oneOf(random, [
    [8, 1],
    [4, 2],
  ]);
  const file = `lattice: {kind: diamond, size: ${size}}
model: {kind: kicked-ising, J: ${between(random, 0.05, 0.25)}, h: ${between(random, 0.05, 0.35)}}
`;
  const method = `ctmrg, chi: ${oneOf(random, [4, 8, 32])}, kicks: ${kicks}`;
  return againstExact(file, method, ['log_abs_trace', 'decay_rate'], `exact, kicks: ${kicks}`);
}

function smallPeps(random: Random): HardCase {
  const [model, operator] = oneOf(random, [
    [`xxz, Jz: ${between(random, 0.3, 2)}`, 'Sz'],
    [`transverse-ising, g: ${between(random, 1.5, 4)}`, 'Z'],
    [`transverse-ising, J: "normal(0, 1)", h: "normal(0, 0.3)", g: ${between(random, 0.2, 1)}`, 'Z'],
  ]);
  const [size, method] = oneOf(random, [
    ['4, 3', 'peps'],
    ['5, 3', 'peps, environment: bp'],
    ['7, 2', 'peps, environment: bp'],
    ['7, 2', 'peps, environment: bp, bond: 3'],
  ]);
  const file = `seed: ${Math.floor(1e6 * random.uniform())}
lattice: {kind: square, size: [${size}]}
model: {kind: ${model}}
measure: {local: ${operator}(4), pair: ${operator}(4)*${operator}(5)}
`;
  return { ...againstExact(file, method, ['energy', 'local', 'pair']), precision: 1e-7 };
}

/** The transverse Ising ring, from its free fermions. */
function pathIntegral(random: Random): HardCase {
  const [size, g] = [oneOf(random, [32, 64, 256]), between(random, 0.6, 1.5)];
  const angles = listOf(size, (n) => (Math.PI * (2 * n + 1)) / size);
  const mode = (k: number): number => Math.hypot(g - Math.cos(k), Math.sin(k));
  return {
    text: `lattice: {kind: chain, size: ${size}, boundary: periodic}
model: {kind: transverse-ising, g: ${g}}
method: tns
measure: {x: X(0)}
`,
    truth: {
      energy_per_site: -sumOf(angles.map(mode)) / size,
      x: sumOf(angles.map((k) => (g - Math.cos(k)) / mode(k))) / size,
    },
  };
}

export const CLASSICAL: Kinds = {
  'coarse-grained-plane': isingPlane(['trg, chi: 16', 'trg, chi: 10', 'hotrg, chi: 12', 'hotrg, chi: 8', 'tns'], 3e-4),
  'corner-plane': isingPlane(['ctmrg, chi: 16', 'ctmrg, chi: 8', 'block-bp', 'block-bp, block: 2'], 0.012),
  'first-order': firstOrder,
  'glass-torus': (random) =>
    glass(random, 'size: 8, boundary: periodic', [
      'trg',
      'trg, chi: 8',
      'trg, chi: 12',
      'hotrg, chi: 8',
      'hotrg, chi: 12',
      'tns',
    ]),
  'open-glass': (random) =>
    glass(random, 'size: 13', [
      'boundary-mps',
      'boundary-mps, chi: 8',
      'block-bp, block: 2, center: 2, derivatives: false',
    ]),
  'open-rectangle': openRectangle,
  'kicked-diamond': kickedDiamond,
  peps: smallPeps,
  'path-integral': pathIntegral,
};
