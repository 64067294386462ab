// Coupling coefficients of SU(2), in the convention of Condon and Shortley. Every spin and projection is given doubled.
import { once } from './cache';

const factorials = [1n];

/** Of half its argument. */
function factorial(twice: number): bigint {
  for (let n = factorials.length; n <= twice / 2; n++) factorials.push(factorials[n - 1] * BigInt(n));
  return factorials[twice / 2];
}

type Fraction = readonly [top: bigint, bottom: bigint];

const productOf = (twices: readonly number[]): bigint => twices.reduce((all, twice) => all * factorial(twice), 1n);

const fraction = (top: readonly number[], bottom: readonly number[]): Fraction => [productOf(top), productOf(bottom)];

/** √square · Σ (-1)^z term(z), over the whole z in a range. It is exact until the last step, since the terms cancel. */
function racahSum(square: Fraction, least: number, most: number, term: (z: number) => Fraction): number {
  let [top, bottom] = [0n, 1n];
  for (let z = least; z <= most; z += 2) {
    const [a, b] = term(z);
    [top, bottom] = [top * b + (z % 4 === 0 ? a : -a) * bottom, bottom * b];
  }
  const size = Math.sqrt(Number(((top * top * square[0]) << 512n) / (bottom * bottom * square[1])) / 2 ** 512);
  return top < 0n ? -size : size;
}

const isTriangle = (a: number, b: number, c: number): boolean =>
  c >= Math.abs(a - b) && c <= a + b && (a + b + c) % 2 === 0;

/** -j, ..., j */
export const projections = (j: number): number[] => Array.from({ length: j + 1 }, (_, k) => 2 * k - j);

/** |a - b|, ..., a + b */
export const outcomes = (a: number, b: number): number[] => projections(Math.min(a, b)).map((m) => Math.max(a, b) + m);

const edges = (a: number, b: number, c: number): number[] => [a + b - c, a - b + c, b + c - a];

function remembered<Args extends number[]>(f: (...args: Args) => number): (...args: Args) => number {
  const known = new Map<string, number>();
  return (...args) => {
    const key = args.join();
    return once(known, key, () => f(...args));
  };
}

/** ⟨a α; b β | c α + β⟩ */
export const clebschGordan = remembered((a: number, alpha: number, b: number, beta: number, c: number): number => {
  const gamma = alpha + beta;
  if (!isTriangle(a, b, c) || Math.abs(alpha) > a || Math.abs(beta) > b || Math.abs(gamma) > c) return 0;
  const pairs = [a + alpha, a - alpha, b + beta, b - beta, c + gamma, c - gamma];
  const [top, bottom] = fraction([...edges(a, b, c), ...pairs], [a + b + c + 2]);
  const [lows, highs] = [
    [0, b - c - alpha, a - c + beta],
    [a + b - c, a - alpha, b + beta],
  ];
  return racahSum([BigInt(c + 1) * top, bottom], Math.max(...lows), Math.min(...highs), (z) =>
    fraction([], [...lows.map((low) => z - low), ...highs.map((high) => high - z)]),
  );
});

/** {a b c; d e f} */
const sixJ = remembered((a: number, b: number, c: number, d: number, e: number, f: number): number => {
  const triads = [
    [a, b, c],
    [a, e, f],
    [d, b, f],
    [d, e, c],
  ] as const;
  if (!triads.every(([x, y, z]) => isTriangle(x, y, z))) return 0;
  const [lows, highs] = [triads.map(([x, y, z]) => x + y + z), [a + b + d + e, b + c + e + f, a + c + d + f]];
  const square = fraction(
    triads.flatMap(([x, y, z]) => edges(x, y, z)),
    lows.map((low) => low + 2),
  );
  return racahSum(square, Math.max(...lows), Math.min(...highs), (z) =>
    fraction([z + 2], [...lows.map((low) => z - low), ...highs.map((high) => high - z)]),
  );
});

type Triad = readonly [number, number, number];

/**
 * The reduced element of a product of two tensor operators, over those of its factors. Each triad is a block's, a
 * site's and their sum: the spins of the ket, the ranks of the operators, and the spins of the bra. A reduced element t
 * is that of ⟨j' m'|T_q|j m⟩ = t ⟨j m; k q|j' m'⟩, so the identity has t = 1.
 */
export function recoupling([a, b, c]: Triad, [d, e, f]: Triad, [g, h, i]: Triad): number {
  if (Math.min(a, c, g, i) < 0) return 0;
  const nineJ = outcomes(b, f).reduce(
    (sum, x) =>
      sum + (x % 2 === 0 ? 1 : -1) * (x + 1) * sixJ(a, b, c, f, i, x) * sixJ(d, e, f, b, x, h) * sixJ(g, h, i, x, a, d),
    0,
  );
  return Math.sqrt((c + 1) * (f + 1) * (g + 1) * (h + 1)) * nineJ;
}
