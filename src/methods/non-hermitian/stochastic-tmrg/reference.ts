import type { DecayProblem } from '../../../language/stochastic/subject';
import type { Tables } from '../../solver';

/** exp(-x) (I0(x) + I1(x)), from the integral over an angle, which the midpoint rule gives to rounding error. */
function scaledBessels(x: number): number {
  const points = 32 + Math.ceil(8 * Math.sqrt(x));
  let sum = 0;
  for (let k = 0; k < points; k++) {
    const cos = Math.cos((Math.PI * (k + 0.5)) / points);
    sum += Math.exp(x * (cos - 1)) * (1 + cos);
  }
  return sum / points;
}

/** The density in continuous time of diffusion with annihilation at twice its rate, from half filling (Spouge). */
export function annihilationReference(
  { process: { moves, sites }, start }: DecayProblem,
  times: readonly number[],
): Tables['reference'] {
  const diffusion = moves.find(({ from }) => from.join('') === '10')?.rate ?? 0;
  const wanted: Record<string, number> = { '10 01': diffusion, '01 10': diffusion, '11 00': 2 * diffusion };
  const arrows = moves.map(({ from, to }) => `${from.join('')} ${to.join('')}`);
  const isSolved =
    sites[0].dim === 2 &&
    new Set(moves.map((move, k) => `${move.sites[0]} ${arrows[k]}`)).size === 3 * sites.length &&
    moves.length === 3 * sites.length &&
    moves.every(({ rate }, k) => rate === wanted[arrows[k]]) &&
    start.every(([empty]) => empty === 0.5);
  if (!isSolved) return undefined;
  const value = { dims: ['time'], re: times.map((time) => scaledBessels(4 * diffusion * time) / 2) };
  return { density: { source: 'exact in continuous time', value } };
}
