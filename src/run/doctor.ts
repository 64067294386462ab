import { BackendUnavailable, fasterOf, gemmRate, gpuDevice, onGpu } from '../linalg/backend';
import type { Kernels } from '../linalg/kernels';
import { findNativeKernels } from '../linalg/native';
import { wasmKernels } from '../linalg/wasm';
import { firstFasterSide, type Rates, storeCalibration } from '../linalg/webgpu/calibration';
import { messageOf } from './files';

const SIZE = 512;

const INSTALL: Partial<Record<NodeJS.Platform, string>> = {
  linux: 'your system package (libopenblas0 on Debian and Ubuntu)',
  darwin: '`brew install openblas`',
};

const GPU_SIDES = [64, 128, 256, 512, 1024, 2048];

/** No larger product is tried after one that took this many seconds. */
const LONGEST_PRODUCT = 0.25;

function ratesBeside(gpu: Kernels, cpu: Kernels, sides: readonly number[]): Rates[] {
  const rates: Rates[] = [];
  for (const side of sides) {
    const own = { side, gpu: gemmRate(gpu, side, 3), cpu: gemmRate(cpu, side, 2) };
    if (gpu.takeGpuWork!().fallbacks.length > 0) break;
    rates.push(own);
    if ((2e-9 * side ** 3) / own.gpu > LONGEST_PRODUCT) break;
  }
  return rates;
}

/** Measures the GPU beside these kernels, and stores the rates for `auto`. */
function gpuLines(cpu: Kernels): string[] {
  try {
    const device = gpuDevice();
    const { adapter } = device;
    const rates = ratesBeside(onGpu(cpu, device), cpu, adapter.isSoftware ? GPU_SIDES.slice(0, 1) : GPU_SIDES);
    const calibration = { adapter, against: cpu.description, rates };
    const side = firstFasterSide(calibration, 1);
    const lines = [
      `webgpu: ${adapter.name}`,
      ...rates.map(
        (own) =>
          `  ${own.side} x ${own.side}: ${own.gpu.toPrecision(3)} GFLOP/s with the copies, against ${own.cpu.toPrecision(3)} for ${cpu.name}`,
      ),
      adapter.isSoftware
        ? 'That is a software adapter, which auto never takes.'
        : side === undefined
          ? 'auto leaves the GPU alone, since it is not the faster.'
          : `auto takes the GPU for products from ${side} x ${side} on.`,
    ];
    try {
      if (!adapter.isSoftware) storeCalibration(calibration);
    } catch (error) {
      lines.push(`These rates could not be stored (${messageOf(error)}), so auto does not know them.`);
    }
    return lines;
  } catch (error) {
    if (!(error instanceof BackendUnavailable)) throw error;
    return [`webgpu: not available: ${error.reason}`];
  }
}

/** What back ends this machine has, how fast each is, and how to get a faster one. */
export function diagnose(): string[] {
  const line = (kernels: Kernels): string =>
    `${kernels.name}: ${gemmRate(kernels, SIZE, 5).toFixed(1)} GFLOP/s, ${kernels.description}`;
  const [native, wasm] = [findNativeKernels(), wasmKernels()];
  const chosen = native.kernels ? fasterOf(native.kernels, wasm) : wasm;
  const lines = [
    native.kernels ? line(native.kernels) : `native: not available: ${native.reason}`,
    line(wasm),
    `auto takes ${chosen.name}. Rates are for a real ${SIZE} x ${SIZE} product on one thread.`,
  ];
  if (chosen === wasm) {
    const ways = [
      '`conda install -c conda-forge libopenblas`',
      '`pip install scipy-openblas32`',
      INSTALL[process.platform],
    ];
    lines.push(
      `For a faster back end, install OpenBLAS with ${ways.filter((way) => way !== undefined).join(', or ')}.`,
      'If it is installed but not found, set TN_BLAS to the path of the library.',
    );
  } else if (process.env.OPENBLAS_CORETYPE) {
    lines.push(
      `OPENBLAS_CORETYPE is set to ${process.env.OPENBLAS_CORETYPE}; OpenBLAS may choose faster kernels without it.`,
    );
  } else {
    lines.push(
      'If the kernels named above are for an older processor than yours, a newer OpenBLAS is faster; set TN_BLAS to its path.',
    );
  }
  return [...lines, ...gpuLines(chosen)];
}
