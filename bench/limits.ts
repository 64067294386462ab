// How runs scale: npm run build && npx tsx bench/limits.ts [large] [threads] [gates] [large-threads] [serial] [scan] [long-scan] [sites] [spill] [start]
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { atOnce, blasShare, median, ours, output, peer, serialShare, type Timing, TN } from './measure';

const costOf = ({ seconds, megabytes }: Timing): string => `${seconds.toFixed(2)} s and ${megabytes.toFixed(0)} MB`;

/** Two runs at once share no work and wait for nothing, so their gain is the most that the machine allows threads. */
async function twoThreads(workload: string, rounds: number, ...flags: string[]): Promise<void> {
  // The `solve` of a scan adds up its points, whether or not they ran at once.
  const part = workload === 'scan' ? 'total' : 'solve';
  const timeOf = async (...flagLists: string[][]): Promise<number> =>
    (await atOnce(workload, ...flagLists)).reduce((sum, seconds) => sum + seconds[part], 0) / flagLists.length;
  const times: number[][] = [];
  for (let round = 0; round < rounds; round++)
    times.push([await timeOf(flags), await timeOf([...flags, '--threads', '2']), await timeOf(flags, flags)]);
  const [one, two, both] = [0, 1, 2].map((k) => median(times.map((round) => round[k])));
  console.log(
    `${[workload, ...flags].join(' ')}: ${one.toFixed(2)} s on one thread, ${(one / two).toFixed(2)} times as fast on two; two runs at once gain ${((2 * one) / both).toFixed(2)}`,
  );
}

const PARTS: Record<string, () => void | Promise<void>> = {
  large(): void {
    const [own, other] = [ours('cylinder-1024'), peer('cylinder-1024')];
    const { share } = blasShare('cylinder-1024');
    console.log(`chi 1024: ${costOf(own)}, ${(100 * share).toFixed(0)}% in BLAS and LAPACK; TeNPy ${costOf(other)}`);
  },
  async threads(): Promise<void> {
    await twoThreads('cylinder', 5);
    await twoThreads('hotrg', 5);
  },
  gates: () =>
    twoThreads(
      'quench',
      3,
      '--set',
      'method.chi=384',
      '--set',
      'method.cutoff=1e-15',
      '--set',
      'method.time=7',
      '--set',
      'method.every=7',
      '--set',
      'expect={}',
    ),
  'large-threads': () => twoThreads('cylinder-1024', 1),
  serial(): void {
    console.log(`chi 1024 on two threads: ${(100 * serialShare('cylinder-1024')).toFixed(1)}% of the work is serial`);
  },
  scan: () => twoThreads('scan', 3),
  'long-scan': () => twoThreads('scan', 1, '--set', 'scan.samples=192'),
  sites(): void {
    // A gapped chain, whose bonds are as large at every length.
    for (const size of [100, 1000]) console.log(`${size} spins 1: ${costOf(ours('spin1', '--set', `L=${size}`))}`);
  },
  spill(): void {
    const flags = ['--set', 'L=32'];
    console.log(`a cylinder 32 long: ${costOf(ours('cylinder', ...flags))}`);
    console.log(`with --memory 200M: ${costOf(ours('cylinder', ...flags, '--memory', '200M'))}`);
  },
  start(): void {
    const folder = mkdtempSync(join(tmpdir(), 'tn-bench-'));
    const seconds = Array.from({ length: 11 }, (_, k) => {
      const file = join(folder, `${k}.tn`);
      writeFileSync(file, 'lattice: {kind: chain, size: 4}\nmodel: heisenberg\nsector: {Sz: 0}\nmethod: dmrg\n');
      const start = performance.now();
      output(process.execPath, [TN, 'run', file]);
      return (performance.now() - start) / 1000;
    });
    rmSync(folder, { recursive: true });
    console.log(`tn run on four spins, the median of 11: ${median(seconds).toFixed(3)} s`);
  },
};

async function main(): Promise<void> {
  for (const name of process.argv.length > 2 ? process.argv.slice(2) : Object.keys(PARTS)) await PARTS[name]();
}

void main();
