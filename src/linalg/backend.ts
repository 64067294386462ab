import { availableParallelism } from 'node:os';
import { spareAddressSpace } from './address-space';
import type { Kernels, Workspace } from './kernels';
import { findNativeKernels } from './native';
import { operand, Program } from './program';
import { team } from './team';
import { wasmKernels } from './wasm';
import { withGpu } from './webgpu';
import { storedAdvantage } from './webgpu/calibration';
import { Device, DeviceFailure } from './webgpu/device';

export const BACKENDS = ['auto', 'native', 'wasm', 'webgpu'] as const;
export type BackendChoice = (typeof BACKENDS)[number];

/** The back end that was asked for by name is not on this machine. */
export class BackendUnavailable extends Error {
  constructor(
    backend: string,
    readonly reason: string,
  ) {
    super(`the ${backend} back end is not available: ${reason}. See \`tn doctor\`.`);
  }
}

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

/** GFLOP/s of the fastest of `repeats` products of two real n x n matrices, in single precision if asked and possible. */
export function gemmRate(candidate: Kernels, n: number, repeats: number, isSingle = false): number {
  const workspace = candidate.workspace();
  const program = new Program();
  program.multiply(n, n, n, operand(0, 0, n), operand(1, 0, n), operand(2, 0, n));
  const [a, b, c] = [0, 1, 2].map(() => workspace.take(n * n).fill(0.5));
  const float32 = isSingle && workspace.bindFloat32?.(program, [a, b, c], false, { input: 1, output: 2 });
  const run = float32 ? (): void => float32(b, c) : workspace.bind(program, [a, b, c], false);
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

export function cpuKernels(choice: Exclude<BackendChoice, 'webgpu'>, threads = 1): Kernels {
  // More threads than cores only wait for each other.
  const [count, native] = [
    Math.min(threads, availableParallelism()),
    choice === 'wasm' ? undefined : findNativeKernels(),
  ];
  if (choice === 'native' && native && !native.kernels) throw new BackendUnavailable('native', native.reason);
  const own = native?.kernels;
  // The heap of `wasm` would keep much of a limited address space for good.
  const isTimed = choice === 'auto' && spareAddressSpace() === Infinity;
  const chosen = own && isTimed ? fasterOf(own, wasmKernels()) : (own ?? wasmKernels());
  if (chosen === own) own.setThreads(count);
  else team.resize(count);
  return chosen;
}

/** Even where the GPU was asked for, programs with fewer multiplications stay on the CPU. */
const LEAST_FOR_GPU = { work: 4096, boundWork: 64, intensity: 0 };

let device: Device | undefined;

/** Throws `BackendUnavailable`. */
export function gpuDevice(): Device {
  try {
    return (device ??= new Device());
  } catch (error) {
    if (!(error instanceof DeviceFailure)) throw error;
    throw new BackendUnavailable('webgpu', error.message);
  }
}

export const onGpu = (cpu: Kernels, own: Device): Kernels =>
  withGpu(cpu, { open: () => own, ...LEAST_FOR_GPU }, 'webgpu');

/** With the GPU for the sizes at which `tn doctor` found it faster. It is opened only when a run reaches them. */
function withMeasuredGpu(cpu: Kernels, threads: number): Kernels {
  const advantage = storedAdvantage(cpu.description, threads);
  if (!advantage) return cpu;
  const open = (): Device => {
    if ((device ??= new Device()).adapter.name === advantage.adapter) return device;
    throw new DeviceFailure('it is not the one that `tn doctor` measured');
  };
  const [least, againstSingle] = [advantage.side, advantage.singleSide].map((side) => ({
    work: side ** 3,
    intensity: side / 3,
  }));
  return withGpu(cpu, { open, ...least, againstSingle });
}

/** For a process that only gathers what others solved with this back end. It opens no GPU. */
export const gatheringKernels = (choice: BackendChoice): Kernels =>
  choice === 'webgpu'
    ? withGpu(cpuKernels('auto'), { open: gpuDevice, work: Infinity, intensity: 0 }, choice)
    : cpuKernels(choice);

export function chooseKernels(choice: BackendChoice, threads = 1): Kernels {
  if (choice === 'webgpu') return onGpu(cpuKernels('auto', threads), gpuDevice());
  const cpu = cpuKernels(choice, threads);
  return choice === 'auto' ? withMeasuredGpu(cpu, threads) : cpu;
}
