// Starts many threads, which then load BLAS at different moments, and ends them after ever longer times.
import { join } from 'node:path';
import { setTimeout as pause } from 'node:timers/promises';
import { findNativeKernels } from '../../src/linalg/native';
import { Random } from '../../src/linalg/random';
import { randomProgram } from './programs';

async function main() {
  const native = findNativeKernels().kernels!;
  const { program, buffers } = randomProgram(new Random('start'), 70, 7, false);
  for (let k = 0; k < 60; k++) {
    native.setThreads(1);
    native.setThreads(5, join(__dirname, '../../dist/thread.js'));
    native.execute(program, buffers, false);
    await pause(40 + ((k * 7) % 160));
  }
}

void main();
