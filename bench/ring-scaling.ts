// The cost of a site in a sweep of ring-dmrg against chi: npx tsx bench/ring-scaling.ts
import { momentsOf } from './events';

const SWEEPS = 3;

/** In milliseconds, for each update of the last sweep. */
function cost(sites: number, rank: number | 'full', chi: number): number {
  const ends: number[] = [];
  const method = `{kind: ring-dmrg, chi: [4, 4, ${chi}], rank: ${rank}, sweeps: ${SWEEPS + 1}}`;
  for (const { event, seconds } of momentsOf(
    `lattice: {kind: chain, size: ${sites}, boundary: periodic}\nmodel: heisenberg\nmethod: ${method}`,
  ))
    if (event?.type === 'sweep' && ends.push(seconds) > SWEEPS) break;
  return (1000 * (ends[SWEEPS] - ends[SWEEPS - 1])) / (rank === 'full' ? 2 * sites : sites);
}

console.log('| rank | sites | chi 10, ms | chi 20, ms | chi 40, ms |\n|---|---|---|---|---|');
for (const [sites, rank, chis] of [
  [30, 16, [10, 20, 40]],
  [30, 32, [10, 20, 40]],
  [12, 'full', [10, 20]],
] as const)
  console.log(`| ${rank} | ${sites} | ${chis.map((chi) => cost(sites, rank, chi).toFixed(1)).join(' | ')} |`);
