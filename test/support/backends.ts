import { chooseKernels, kernels, useKernels } from '../../src/linalg/backend';
import type { Kernels } from '../../src/linalg/kernels';
import { findNativeKernels } from '../../src/linalg/native';
import { needs } from './tools';

/** One suite for each back end, with that back end in use. */
export function onEachBackend(title: string, suite: (get: () => Kernels, name: 'native' | 'wasm') => void) {
  for (const name of ['native', 'wasm'] as const) {
    describe(`${title} (${name})`, () => {
      let previous: Kernels | undefined;
      before(function () {
        const native = findNativeKernels();
        needs(this, name === 'native' && !native.kernels && native.reason);
        previous = kernels();
        useKernels(chooseKernels(name));
      });
      after(() => previous && useKernels(previous));
      suite(kernels, name);
    });
  }
}
