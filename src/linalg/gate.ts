// Ending a thread while it is inside a native add-on, above all while it loads one, aborts the whole process. So a
// thread does such work inside a gate, which whoever ends it closes first.

const [INSIDE, CLOSED] = [0, 1];

/** Milliseconds. A thread that has died inside never leaves. */
const LONGEST_WAIT = 5000;

/** It crosses to a thread in `workerData`. */
export type Gate = Int32Array;

const open = new Set<Gate>();
const closeAll = (): void => open.forEach(closeGate);

/** It also closes when the process exits, which ends all threads. */
export function openGate(): Gate {
  const gate = new Int32Array(new SharedArrayBuffer(8));
  if (open.size === 0) process.on('exit', closeAll);
  open.add(gate);
  return gate;
}

export const isClosed = (gate: Gate): boolean => Atomics.load(gate, CLOSED) === 1;

/** Waits until no thread is inside. None enters afterwards. */
export function closeGate(gate: Gate): void {
  if (open.delete(gate) && open.size === 0) process.off('exit', closeAll);
  Atomics.store(gate, CLOSED, 1);
  for (let count; (count = Atomics.load(gate, INSIDE)) > 0;) {
    if (Atomics.wait(gate, INSIDE, count, LONGEST_WAIT) === 'timed-out') return;
  }
}

/** Undefined, with the work not done, if the gate is closed. */
export function inside<T>(gate: Gate, work: () => T): T | undefined {
  Atomics.add(gate, INSIDE, 1);
  try {
    return isClosed(gate) ? undefined : work();
  } finally {
    Atomics.sub(gate, INSIDE, 1);
    Atomics.notify(gate, INSIDE);
  }
}
