// How runs scale: npm run build && npx tsx bench/limits.ts [large] [threads] [sites] [spill] [start]
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { bestOf, blasShare, ours, output, peer, type Timing, TN } from './measure';

const costOf = ({ seconds, megabytes }: Timing): string => `${seconds.toFixed(2)} s and ${megabytes.toFixed(0)} MB`;

const PARTS: Record<string, () => void> = {
  large(): void {
    const [own, other] = [ours('cylinder-1024'), peer('cylinder-1024')];
    const { share } = blasShare('cylinder-1024');
    console.log(`chi 1024: ${costOf(own)}, ${(100 * share).toFixed(0)}% in BLAS and LAPACK; TeNPy ${costOf(other)}`);
  },
  threads(): void {
    for (const workload of ['cylinder', 'hotrg']) {
      const [one, two] = bestOf(
        3,
        ['1', '2'].map((count) => (): Timing => ours(workload, '--threads', count)),
      );
      console.log(
        `${workload}: ${one.seconds.toFixed(2)} s on one thread, ${(one.seconds / two.seconds).toFixed(2)} times as fast on two`,
      );
    }
  },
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
    console.log(`tn run on four spins, the median of 11: ${seconds.sort((a, b) => a - b)[5].toFixed(3)} s`);
  },
};

for (const name of process.argv.length > 2 ? process.argv.slice(2) : Object.keys(PARTS)) PARTS[name]();
