import { fasterOf, gemmRate } from '../linalg/backend';
import type { Kernels } from '../linalg/kernels';
import { findNativeKernels } from '../linalg/native';
import { wasmKernels } from '../linalg/wasm';

const SIZE = 512;

const INSTALL: Partial<Record<NodeJS.Platform, string>> = {
  linux: 'your system package (libopenblas0 on Debian and Ubuntu)',
  darwin: '`brew install openblas`',
};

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
  return lines;
}
