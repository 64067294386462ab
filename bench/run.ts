// Times the workloads beside TeNPy (numpy for hotrg, quimb for boundary-*) and block2, one thread each:
// npm run bench -- [--repeats N] [--wasm] [WORKLOAD...]
import { cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { bestOf, blasShare, block2, ours, output, peer, PYTHON, type Timing, TN } from './measure';

const DMRG = ['heisenberg', 'spin1', 'ising-dense', 'hubbard', 'cylinder'];
const WORKLOADS = [...DMRG, 'quench', 'idmrg', 'hotrg', 'boundary-ising', 'boundary-potts'];

const COLUMNS = [
  'workload',
  's',
  'ratio to the peer',
  'to block2',
  '`wasm` to the peer',
  'off by',
  'peer off by',
  'block2 off by',
  'MB',
  'peer MB',
  'of peak rate',
];

const offBy = (timing?: Timing): string =>
  !timing
    ? ''
    : timing.verdict.passed
      ? timing.verdict.message.replace('off by ', '')
      : `FAILED: ${timing.verdict.message}`;

const meanOf = (ratios: number[]): string => (ratios.reduce((a, b) => a * b, 1) ** (1 / ratios.length)).toFixed(1);

function main(): void {
  const options = { repeats: { type: 'string', default: '3' }, wasm: { type: 'boolean' } } as const;
  const { values: flags, positionals } = parseArgs({ options, allowPositionals: true });
  const tenpy = output(PYTHON, ['-c', 'import tenpy; print(tenpy.__version__)'], 'Run `pip install physics-tenpy`.');
  console.log(
    `${cpus()[0].model}, Node ${process.versions.node}, TeNPy ${tenpy.stdout.trim()}; the best of ${flags.repeats}`,
  );
  const rates = output(process.execPath, [TN, 'doctor']).stdout.split('\n').slice(0, 2);
  const peak = Number(/^native: (\S+) GFLOP/.exec(rates[0])?.[1]);
  console.log(`${rates.join('\n')}\n\n| ${COLUMNS.join(' | ')} |\n|${'---|'.repeat(COLUMNS.length)}`);

  const rows = (positionals.length > 0 ? positionals : WORKLOADS).map((workload) => {
    const runs = [
      (): Timing => ours(workload, '--backend', flags.wasm ? 'wasm' : 'native'),
      (): Timing => peer(workload),
      (): Timing => ours(workload, '--backend', 'wasm'),
      (): Timing => block2(workload),
    ];
    const best = bestOf(Number(flags.repeats), runs.slice(0, flags.wasm ? 2 : DMRG.includes(workload) ? 4 : 3));
    if (best.some(({ verdict }) => !verdict.passed)) process.exitCode = 1;
    const [own, first, wasm = own, second] = best;
    const ratios = { own: first.seconds / own.seconds, wasm: first.seconds / wasm.seconds };
    const cells = [
      `\`${workload}\``,
      own.seconds.toFixed(2),
      ratios.own.toFixed(1),
      second ? (second.seconds / own.seconds).toFixed(1) : '',
      ratios.wasm.toFixed(1),
      ...[own, first, second].map(offBy),
      ...[own, first].map(({ megabytes }) => megabytes.toFixed(0)),
      flags.wasm ? '' : `${((100 * blasShare(workload).rate) / peak).toFixed(0)}%`,
    ];
    console.log(`| ${cells.join(' | ')} |`);
    return { workload, ...ratios };
  });
  console.log('');
  for (const [title, some] of Object.entries({
    all: rows,
    'dmrg, quench and hotrg': rows.filter(({ workload }) => [...DMRG, 'quench', 'hotrg'].includes(workload)),
    dmrg: rows.filter(({ workload }) => DMRG.includes(workload)),
  })) {
    const [own, wasm] = [some.map((row) => row.own), some.map((row) => row.wasm)];
    if (some.length > 0) console.log(`geometric mean of ${title}: ${meanOf(own)}, and ${meanOf(wasm)} on wasm`);
  }
}

main();
