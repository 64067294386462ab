// Settings of V8 that leave the cores and the memory to the solver. They are for processes of our own, and are read at each use.
import { setFlagsFromString } from 'node:v8';

/** Once our threads fill the cores, the garbage collector's own only get in their way. */
export function collectInPlace(): void {
  setFlagsFromString('--no-parallel-scavenge --no-concurrent-array-buffer-sweeping');
}

/** This must come before any work: V8 aborts the process if a limit falls while the optimiser is at a function. */
export function tuneForSweeps(): void {
  // By default the optimiser inlines so much that it works for seconds on a sweep's bookkeeping, which runs slowly
  // meanwhile. Its inlined `map` also makes arrays of another kind than the plain one, which undoes what it has compiled.
  setFlagsFromString(
    '--max-inlined-bytecode-size=100 --max-inlined-bytecode-size-cumulative=100 --no-turbo-inline-array-builtins',
  );
  // V8 at times takes the objects of a step for lasting ones, and from then on makes them where they are dear to free.
  // That cost a molecule a quarter more time, and half a gigabyte.
  setFlagsFromString('--no-allocation-site-pretenuring');
}
