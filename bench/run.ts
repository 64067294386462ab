// Times the workloads beside TeNPy (numpy for hotrg, quimb for boundary-*), one thread each: npm run bench -- [--repeats N] [--wasm] [WORKLOAD...]
import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { cpus, tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { check } from '../src/run/checks';
import { readText } from '../src/run/files';
import { readExperiment } from '../src/run/read';
import type { Check, Result } from '../src/run/result';

const DMRG = ['heisenberg', 'spin1', 'ising-dense', 'hubbard', 'cylinder'];
const WORKLOADS = [...DMRG, 'quench', 'idmrg', 'hotrg', 'boundary-ising', 'boundary-potts'];
const TN = join(__dirname, '../dist/tn.js');
const PYTHON = process.env.PYTHON ?? 'python3';

/** A forced core type would hold both programs to slower kernels than the machine has. */
const ENV = {
  ...process.env,
  OMP_NUM_THREADS: '1',
  OPENBLAS_NUM_THREADS: '1',
  MKL_NUM_THREADS: '1',
  OPENBLAS_CORETYPE: undefined,
  OPENBLAS_L2_SIZE: undefined,
};

interface Timing {
  readonly seconds: number;
  readonly megabytes: number;
  readonly verdict: Check;
}

const fileOf = (workload: string): string => join(__dirname, 'workloads', `${workload}.tn`);

function output(command: string, args: string[], advice = ''): { stdout: string; stderr: string } {
  const { stdout, stderr, error } = spawnSync(command, args, { env: ENV, encoding: 'utf8', maxBuffer: 2 ** 28 });
  if (error || stdout === '') throw new Error(`${command} failed: ${error?.message ?? stderr.trim()}\n${advice}`);
  return { stdout, stderr };
}

function ours(workload: string, backend: string): Timing {
  const out = mkdtempSync(join(tmpdir(), 'tn-bench-'));
  try {
    const args = [
      '--require',
      join(__dirname, 'peak-memory.cjs'),
      TN,
      'run',
      fileOf(workload),
      '--json',
      '--backend',
      backend,
      '--out',
      out,
    ];
    const { stdout, stderr } = output(process.execPath, args);
    const { seconds, checks } = JSON.parse(stdout) as Result;
    return {
      seconds: seconds.solve,
      verdict: checks[0],
      megabytes: Number(/^peak (\S+)/m.exec(stderr)?.[1]),
    };
  } finally {
    rmSync(out, { recursive: true });
  }
}

function peer(workload: string): Timing {
  const advice = 'The peer needs `pip install physics-tenpy quimb`; set PYTHON to choose the interpreter.';
  const { stdout } = output(PYTHON, [join(__dirname, 'peer.py'), workload], advice);
  const { value, ...cost } = JSON.parse(stdout) as Omit<Timing, 'verdict'> & { value: number };
  // The peer gives the one number that the workload's first test selects.
  const [expectation] = readExperiment(fileOf(workload), readText(fileOf(workload))).experiment!.expectations;
  return { ...cost, verdict: check({ ...expectation, indices: [] }, { [expectation.name]: value }) };
}

function main(): void {
  const options = { repeats: { type: 'string', default: '3' }, wasm: { type: 'boolean' } } as const;
  const { values: flags, positionals } = parseArgs({ options, allowPositionals: true });
  const backend = flags.wasm ? 'wasm' : 'native';
  const tenpy = output(
    PYTHON,
    ['-c', 'import tenpy; print(tenpy.__version__)'],
    'Run `pip install physics-tenpy`.',
  ).stdout.trim();
  console.log(`${cpus()[0].model}, Node ${process.versions.node}, TeNPy ${tenpy}; the best of ${flags.repeats}`);
  console.log(
    output(process.execPath, [TN, 'doctor'])
      .stdout.split('\n')
      .find((line) => line.startsWith(backend)),
  );
  console.log('\n| workload | TN Lab, s | peer, s | ratio | TN Lab, MB | peer, MB | TN Lab value | peer value |');
  console.log('|---|---|---|---|---|---|---|---|');

  const ratios = (positionals.length > 0 ? positionals : WORKLOADS).flatMap((workload) => {
    // In turns, so that a slow spell of the machine falls on both.
    const rounds = Array.from({ length: Number(flags.repeats) }, () => [ours(workload, backend), peer(workload)]);
    const best = [0, 1].map((side) => rounds.map((round) => round[side]).sort((a, b) => a.seconds - b.seconds)[0]);
    const verdicts = best.map(({ verdict }) => verdict);
    if (verdicts.some(({ passed }) => !passed)) process.exitCode = 1;
    const ratio = best[1].seconds / best[0].seconds;
    const cells = [
      ...best.map(({ seconds }) => seconds.toFixed(2)),
      ratio.toFixed(1),
      ...best.map(({ megabytes }) => megabytes.toFixed(0)),
      ...verdicts.map(({ passed, message }) => (passed ? message : `FAILED: ${message}`)),
    ];
    console.log(`| ${workload} | ${cells.join(' | ')} |`);
    return DMRG.includes(workload) ? [ratio] : [];
  });
  if (ratios.length > 0)
    console.log(
      `\ngeometric mean of the DMRG ratios: ${(ratios.reduce((a, b) => a * b) ** (1 / ratios.length)).toFixed(1)}`,
    );
}

main();
