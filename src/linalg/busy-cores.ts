import { setFlagsFromString } from 'node:v8';

/** Once our threads fill the cores, the garbage collector's own only get in their way. Both flags are read at each collection. */
export function collectInPlace(): void {
  setFlagsFromString('--no-parallel-scavenge --no-concurrent-array-buffer-sweeping');
}
