import type { Kernels, Workspace } from './kernels';
import { findNativeKernels } from './native';
import { operand, Program } from './program';
import { wasmKernels } from './wasm';

export const BACKENDS = ['auto', 'native', 'wasm'] as const;
export type BackendChoice = (typeof BACKENDS)[number];

/** The back end that was asked for by name is not on this machine. */
export class BackendUnavailable extends Error {}

let current: Kernels | undefined;

/** The kernels that all tensors of this process use. */
export function kernels(): Kernels {
  return (current ??= chooseKernels('auto'));
}

export function useKernels(chosen: Kernels): void {
  current = chosen;
}

export function withWorkspace<T>(use: (workspace: Workspace) => T): T {
  const workspace = kernels().workspace();
  try {
    return use(workspace);
  } finally {
    workspace.release();
  }
}

/** GFLOP/s of the fastest of `repeats` products of two real n x n matrices. */
export function gemmRate(candidate: Kernels, n: number, repeats: number): number {
  const workspace = candidate.workspace();
  const program = new Program();
  program.multiply(n, n, n, operand(0, 0, n), operand(0, 0, n), operand(1, 0, n));
  const run = workspace.bind(program, [workspace.take(n * n).fill(0.5), workspace.take(n * n)], false);
  let best = Infinity;
  for (let i = 0; i < repeats; i++) {
    const start = performance.now();
    run();
    best = Math.min(best, performance.now() - start);
  }
  workspace.release();
  return (2 * n ** 3) / best / 1e6;
}

/** Times each for about a millisecond. An untuned BLAS loses to `wasm`. */
export function fasterOf(first: Kernels, second: Kernels): Kernels {
  return gemmRate(first, 96, 5) >= gemmRate(second, 96, 5) ? first : second;
}

export function chooseKernels(choice: BackendChoice, threads = 1): Kernels {
  if (choice === 'wasm') return wasmKernels();
  const native = findNativeKernels();
  if (!native.kernels) {
    if (choice === 'auto') return wasmKernels();
    throw new BackendUnavailable(`the native back end is not available: ${native.reason}. See \`tn doctor\`.`);
  }
  const chosen = choice === 'native' ? native.kernels : fasterOf(native.kernels, wasmKernels());
  native.kernels.setThreads(threads);
  return chosen;
}
