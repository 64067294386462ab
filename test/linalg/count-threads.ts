// Prints how many threads this process starts as it loads its BLAS, and then for products on two threads.
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as pause } from 'node:timers/promises';
import { useKernels } from '../../src/linalg/backend';
import { findNativeKernels } from '../../src/linalg/native';
import { Random } from '../../src/linalg/random';
import { team } from '../../src/linalg/team';
import { randomProgram } from './programs';

async function main() {
  const count = () => readdirSync('/proc/self/task').length;
  const before = count();
  const native = findNativeKernels().kernels!;
  const loaded = count();
  useKernels(native);
  native.setThreads(2, join(__dirname, '../../dist/thread.js'));
  const { program, buffers } = randomProgram(new Random('threads'), 120, 7, false);
  for (let turn = 0; turn < 20; turn++, await pause(30)) native.execute(program, buffers, false);
  console.log(JSON.stringify({ loading: loaded - before, working: count() - loaded, usable: team.count }));
}

void main();
