// Times whole runs of the workloads beside TeNPy (numpy for hotrg, quimb for boundary-*, block2 for su2-*) and block2, one thread each:
// npm run bench -- [--repeats N] [--wasm] [WORKLOAD...]
import { cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { bestOf, block2, ours, output, peer, PYTHON, type Timing, TN } from './measure';

const WITH_SPIN = ['heisenberg', 'spin1', 'hubbard', 'cylinder', 'cylinder-6', 'hubbard-ladder'];

const FAMILIES = {
  dmrg: ['heisenberg', 'spin1', 'ising-dense', 'hubbard', 'cylinder'],
  'dmrg with SU(2)': WITH_SPIN.map((name) => `su2-${name}`),
  'dmrg with SU(2) and a tuned schedule': WITH_SPIN.map((name) => `su2-${name}-tuned`),
  molecules: ['su2-nitrogen'],
  idmrg: ['idmrg', 'idmrg-heisenberg', 'idmrg-spin1', 'idmrg-ising', 'idmrg-cylinder'],
  vumps: ['vumps-heisenberg', 'vumps-ising'],
  'time and temperature': ['quench', 'tdvp', 'purification', 'spin1-spectrum'],
  classical: ['hotrg', 'boundary-ising', 'boundary-potts'],
};

const COLUMNS = [
  'workload',
  's',
  'solver, s',
  'ratio to the peer',
  'of the solvers',
  'ratio to block2',
  'off by',
  'peer off by',
  'MB',
  'peer MB',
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
  console.log(`${rates.join('\n')}\n\n| ${COLUMNS.join(' | ')} |\n|${'---|'.repeat(COLUMNS.length)}`);

  const rows = (positionals.length > 0 ? positionals : Object.values(FAMILIES).flat()).map((workload) => {
    const best = bestOf(Number(flags.repeats), [
      (): Timing => ours(workload, '--backend', flags.wasm ? 'wasm' : 'native'),
      (): Timing => (workload.startsWith('su2-') ? block2 : peer)(workload),
      ...(FAMILIES.dmrg.includes(workload) && !flags.wasm ? [(): Timing => block2(workload)] : []),
    ]);
    if (best.some(({ verdict }) => !verdict.passed)) process.exitCode = 1;
    const [own, first, second] = best;
    const ratio = first.whole / own.whole;
    const cells = [
      `\`${workload}\``,
      ...[own.whole, own.seconds, ratio, first.seconds / own.seconds].map((number) =>
        number.toFixed(number < 3 ? 2 : 1),
      ),
      second?.verdict.passed ? (second.whole / own.whole).toFixed(1) : offBy(second),
      ...[own, first].map(offBy),
      ...[own, first].map(({ megabytes }) => megabytes.toFixed(0)),
    ];
    console.log(`| ${cells.join(' | ')} |`);
    return { workload, ratio, ofSolvers: first.seconds / own.seconds };
  });
  console.log('');
  for (const [title, family] of Object.entries(FAMILIES)) {
    const own = rows.filter(({ workload }) => family.includes(workload));
    const [whole, solvers] = [own.map(({ ratio }) => ratio), own.map(({ ofSolvers }) => ofSolvers)].map(meanOf);
    if (own.length > 0) console.log(`geometric mean of ${title}: ${whole}, and ${solvers} of the solvers`);
  }
}

main();
