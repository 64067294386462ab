// Runs a workload in a process of its own, on one thread.
import { execFile, spawnSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import type { Profiler } from 'node:inspector';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { check } from '../src/run/results/checks';
import { readText } from '../src/run/input/files';
import { readExperiment } from '../src/run/input/read';
import type { Check, Result } from '../src/run/results/result';

export const TN = join(__dirname, '../dist/tn.js');
export const PYTHON = process.env.PYTHON ?? 'python3';

/** A forced core type would hold the programs to slower kernels than the machine has. */
const ENV = {
  ...process.env,
  OMP_NUM_THREADS: '1',
  OPENBLAS_NUM_THREADS: '1',
  MKL_NUM_THREADS: '1',
  OPENBLAS_CORETYPE: undefined,
  OPENBLAS_L2_SIZE: undefined,
};

export interface Timing {
  /** Of the solver alone, and of the whole process from its start to its exit. */
  readonly seconds: number;
  readonly whole: number;
  readonly megabytes: number;
  readonly verdict: Check;
}

export const median = (numbers: number[]): number => numbers.toSorted((a, b) => a - b)[numbers.length >> 1];

export const fileOf = (workload: string): string => join(__dirname, 'workloads', `${workload}.tn`);

interface Output {
  readonly stdout: string;
  readonly stderr: string;
  /** Seconds. */
  readonly whole: number;
}

export function output(command: string, args: string[], advice = '', env = {}): Output {
  const start = performance.now();
  const { stdout, stderr, error } = spawnSync(command, args, {
    env: { ...ENV, ...env },
    encoding: 'utf8',
    maxBuffer: 2 ** 28,
  });
  if (error || stdout === '') throw new Error(`${command} failed: ${error?.message ?? stderr.trim()}\n${advice}`);
  return { stdout, stderr, whole: (performance.now() - start) / 1000 };
}

/** With a script of this folder loaded first, which reports on stderr. */
function run(preloaded: string, workload: string, flags: readonly string[]): Output & { result: Result } {
  const out = mkdtempSync(join(tmpdir(), 'tn-bench-'));
  try {
    const args = [
      '--require',
      join(__dirname, preloaded),
      TN,
      'run',
      fileOf(workload),
      '--json',
      '--out',
      out,
      ...flags,
    ];
    const printed = output(process.execPath, args);
    return { ...printed, result: JSON.parse(printed.stdout) as Result };
  } finally {
    rmSync(out, { recursive: true });
  }
}

export function ours(workload: string, ...flags: string[]): Timing {
  const { result, stderr, whole } = run('peak-memory.cjs', workload, flags);
  return {
    seconds: result.seconds.solve,
    whole,
    verdict: result.checks[0] ?? { key: '', passed: false, message: result.warnings[0].message },
    megabytes: Number(/^peak (\S+)/m.exec(stderr)?.[1]),
  };
}

/** The seconds of one run for each list of flags, all at once. */
export async function atOnce(workload: string, ...flagLists: string[][]): Promise<Result['seconds'][]> {
  const outs = flagLists.map(() => mkdtempSync(join(tmpdir(), 'tn-bench-')));
  try {
    return await Promise.all(
      flagLists.map(async (flags, k) => {
        const args = [TN, 'run', fileOf(workload), '--json', '--out', outs[k], ...flags];
        const { stdout } = await promisify(execFile)(process.execPath, args, { env: ENV, maxBuffer: 2 ** 28 });
        return (JSON.parse(stdout) as Result).seconds;
      }),
    );
  } finally {
    for (const out of outs) rmSync(out, { recursive: true });
  }
}

/** Over the whole run, measuring included: the share of the time inside BLAS and LAPACK, and the GFLOP/s of products. */
export function blasShare(workload: string, ...flags: string[]): { share: number; rate: number } {
  const { result, stderr } = run('blas-share.cjs', workload, ['--backend', 'native', ...flags]);
  const [seconds, operations] = /^blas (\S+) (\S+)/m.exec(stderr)!.slice(1).map(Number);
  return { share: seconds / result.seconds.total, rate: operations / result.seconds.total / 1e9 };
}

/**
 * Amdahl's s, over a whole run on two threads: the main thread's time outside shared tasks, over that plus twice its time
 * inside them. Waiting counts as neither, so other work on the machine matters little.
 */
export function serialShare(workload: string): number {
  const out = mkdtempSync(join(tmpdir(), 'tn-bench-'));
  try {
    const profiling = ['--cpu-prof', '--cpu-prof-dir', out, '--cpu-prof-name', 'main'];
    output(process.execPath, [
      ...profiling,
      TN,
      'run',
      fileOf(workload),
      '--backend=native',
      '--threads=2',
      '--out',
      out,
    ]);
    const { nodes, samples, timeDeltas } = JSON.parse(
      readFileSync(join(out, 'main'), 'utf8'),
    ) as Required<Profiler.Profile>;
    type Part = 'serial' | 'waiting' | 'shared';
    const [byId, parts] = [new Map(nodes.map((node) => [node.id, node])), new Map<number, Part>()];
    // `SharedBlas.share` waits for the tasks, and this thread does its own in `Member.run`.
    const mark = (id: number, outer: Part): void => {
      const {
        callFrame: { functionName: name },
        children = [],
      } = byId.get(id)!;
      const part = name === 'share' ? 'waiting' : outer === 'waiting' && name === 'run' ? 'shared' : outer;
      parts.set(id, part);
      for (const child of children) mark(child, part);
    };
    mark(nodes[0].id, 'serial');
    const times = { serial: 0, waiting: 0, shared: 0 };
    samples.forEach((id, k) => (times[parts.get(id)!] += timeDeltas[k + 1] ?? 0));
    return times.serial / (times.serial + 2 * times.shared);
  } finally {
    rmSync(out, { recursive: true });
  }
}

function timingOf(workload: string, { stdout, whole }: Output): Timing {
  const { value, ...cost } = JSON.parse(stdout) as Omit<Timing, 'verdict' | 'whole'> & { value: number };
  // A peer gives the one number that the workload's first test selects.
  const [expectation] = readExperiment(fileOf(workload), readText(fileOf(workload))).experiment!.expectations;
  return {
    ...cost,
    whole,
    verdict: check({ ...expectation, indices: [] }, { values: { [expectation.name]: value }, errors: {} }),
  };
}

export function peer(workload: string): Timing {
  const advice = 'The peer needs `pip install physics-tenpy quimb`; set PYTHON to choose the interpreter.';
  return timingOf(workload, output(PYTHON, [join(__dirname, 'peer.py'), workload], advice));
}

/** With glibc's defaults, block2 spends a third of its time getting pages from the system and handing them back. */
const KEEP_PAGES = { MALLOC_TRIM_THRESHOLD_: '2000000000', MALLOC_MMAP_THRESHOLD_: '33000000' };

export function block2(workload: string): Timing {
  const advice = 'The second peer needs `pip install block2`; set BLOCK2_PYTHON if it has an interpreter of its own.';
  const [, withSpin] = /^su2-(.*?)(-tuned)?$/.exec(workload) ?? [];
  const args = [join(__dirname, withSpin ? 'block2_su2.py' : 'block2_peer.py'), withSpin ?? workload];
  return timingOf(workload, output(process.env.BLOCK2_PYTHON ?? PYTHON, args, advice, KEEP_PAGES));
}

/** Each in turn, so that a slow spell of the machine falls on all. The fastest round of each counts. */
export function bestOf(repeats: number, runs: readonly (() => Timing)[]): Timing[] {
  const rounds = Array.from({ length: repeats }, () => runs.map((one) => one()));
  return runs.map((_, k) => rounds.map((round) => round[k]).reduce((a, b) => (b.whole < a.whole ? b : a)));
}
