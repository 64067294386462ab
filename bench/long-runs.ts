// The cost of a matrix measure, and whether a long scan slows or swells:
// node --expose-gc --import tsx bench/long-runs.ts matrix|scan
import { momentsOf } from './events';

function matrix(): void {
  const moments = [
    ...momentsOf(`lattice: {kind: ladder, size: 32}\nmodel: {kind: xxz, Jz: 0}\nsector: {Sz: 0}
method: {kind: dmrg, chi: [64, 200, 600, 600], sweeps: 4, cutoff: 0}\nmeasure: {zz: {matrix: Sz(i)*Sz(j)}}`),
  ];
  const [before, swept] = moments.filter(({ event }) => event?.type === 'sweep').slice(-2);
  const [state, end] = moments.slice(moments.findIndex(({ event }) => event?.type === 'state'));
  console.log(`last sweep: ${(swept.seconds - before.seconds).toFixed(1)} s, peak ${swept.megabytes.toFixed(0)} MB`);
  console.log(
    `variance and matrix: ${(end.seconds - state.seconds).toFixed(1)} s, peak ${end.megabytes.toFixed(0)} MB`,
  );
}

const [POINTS, BATCH] = [200, 25];

function scan(): void {
  const text = `lattice: {kind: chain, size: 16}\nmodel: xxz\nsector: {Sz: 0}\nmethod: {kind: dmrg, chi: 32, sweeps: 3}
measure: {zz: {matrix: Sz(i)*Sz(j)}, f: {overlap: previous}}\nscan: {Jz: {from: 0.5, to: 0.6, points: ${POINTS}}}`;
  let last: number | undefined;
  for (const { event, seconds, megabytes } of momentsOf(text)) {
    if (event && (event.type !== 'point' || event.index % BATCH !== 0)) continue;
    const done = event?.index ?? POINTS;
    gc!();
    const { heapUsed, arrayBuffers } = process.memoryUsage();
    const held = `${((heapUsed + arrayBuffers) / 2 ** 20).toFixed(0)} MB held`;
    if (last !== undefined)
      console.log(
        `up to point ${done}: ${((1000 * (seconds - last)) / BATCH).toFixed(0)} ms each, ${held}, peak ${megabytes.toFixed(0)} MB`,
      );
    last = seconds;
  }
}

(process.argv[2] === 'scan' ? scan : matrix)();
