// Finds that a file is past a limit before the work that the limit is there to prevent.
import { refuse } from './diagnostic';

/** Values of a file, with each alias counted as what it stands for. */
export const MOST_NODES = 2_000_000;
export const DEEPEST = 64;

/** Brackets in text need not pair up, so only a depth far past the limit tells without parsing. */
const SURELY_TOO_DEEP = 1000;

export const TOO_DEEP = `lists and maps nest more than ${DEEPEST} deep`;

/** One pass over the characters, since the YAML parser needs about a kilobyte for each value. Throws `InputError`. */
export function requireParsable(text: string, origin: string | undefined): void {
  let [commas, lines, depth, bullets] = [0, 0, 0, 0];
  const stop = (at: number, message: string): never =>
    refuse(origin === undefined ? { start: at, end: at + 1 } : { start: 0, end: 0, origin }, 'too-large', message);
  for (let at = 0; at < text.length; at++) {
    const character = text[at];
    if (character === ' ') continue;
    bullets = (character === '-' || character === '?') && text[at + 1] === ' ' ? bullets + 1 : 0;
    if (character === '[' || character === '{') depth++;
    else if (character === ']' || character === '}') depth = Math.max(0, depth - 1);
    else if (character === ',' && depth > 0 && ++commas > MOST_NODES)
      stop(at, `the file has over ${MOST_NODES} values; a large tensor can be a .npy file`);
    else if (character === '\n' && ++lines > MOST_NODES) stop(at, `the file has over ${MOST_NODES} lines`);
    if (Math.max(depth, bullets) > SURELY_TOO_DEEP) stop(at, TOO_DEEP);
  }
}

const [FEWEST_SAMPLES, MOST_SAMPLES] = [4, 256];

/** Samples stop once they have cost this much in all. */
const SAMPLED_COST = 50_000;

/** Multiples of this, modulo 1, are evenly spread and keep in step with no lattice. */
const GOLDEN = (Math.sqrt(5) - 1) / 2;

/**
 * Whether `count` costs add up to more than `limit`, going by a sample of them. It says so only if the total is over by
 * five standard errors; a total nearer to the limit has to be found by adding.
 */
export function isSurelyOver(limit: number, count: number, cost: (index: number) => number): boolean {
  let [n, sum, squares] = [0, 0, 0];
  while (n < FEWEST_SAMPLES || (n < MOST_SAMPLES && sum < SAMPLED_COST)) {
    const one = cost(Math.floor(count * ((++n * GOLDEN) % 1)));
    [sum, squares] = [sum + one, squares + one ** 2];
  }
  const spread = Math.sqrt(Math.max(0, squares / n - (sum / n) ** 2) / (n - 1));
  return count * (sum / n - 5 * spread) > limit;
}
