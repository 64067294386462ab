// Gates that share no site, which threads can apply at once.
import { team } from '../../linalg/team';
import { type GateOutcome, type GateStep, underGate } from '../../networks/mps/gate-step';
import type { LossLog, VidalMps } from '../../networks/mps/vidal-mps';
import type { Progressing } from '../../networks/progress';
import type { Tensor } from '../../tensor/tensor';
import type { Truncation } from '../../tensor/truncate';
import type { Job, Threads } from '../threads';

/** A gate on the sites from `at` on. */
export interface Placed {
  readonly at: number;
  readonly tensor: Tensor;
}

/** Each gate joins the first wave after those of the earlier gates on its sites. */
export function wavesOf(gates: readonly Placed[], sites: number): Placed[][] {
  const [waves, next] = [[] as Placed[][], Array<number>(sites).fill(0)];
  for (const gate of gates) {
    const own = gate.tensor.rowNames.map((_, k) => (gate.at + k) % sites);
    const wave = Math.max(...own.map((site) => next[site]));
    (waves[wave] ??= []).push(gate);
    for (const site of own) next[site] = wave + 1;
  }
  return waves;
}

export const APPLY_GATE: Job<GateStep, GateOutcome> = {
  name: 'gate',
  *run(step): Progressing<GateOutcome> {
    yield 0;
    return underGate(step);
  },
};

/** A gate is worth sending to another thread from this many doubles in its first tensor on. */
const LEAST_SENT = 5000;

/** Stop waits for a batch, which has this many gates for each thread. */
const BATCH = 16;

/** Yields between gates or batches. The outcomes are taken in the order of the gates, so threads change no digit. */
export function* applied(
  wave: readonly Placed[],
  chain: VidalMps,
  { limit, log, threads }: { limit: Truncation; log: LossLog; threads: Threads },
): Generator<void, void, void> {
  const size = team.count > 1 ? BATCH * team.count : 1;
  for (let first = 0; first < wave.length; first += size) {
    const gates = wave.slice(first, first + size);
    const steps = gates.map(({ at, tensor }) => chain.stepOf(at, tensor, limit));
    const large = steps.filter(({ tensors }) => tensors[0].data.length >= LEAST_SENT);
    // A few gates would leave most threads idle, which can share the blocks of each instead.
    const sent =
      large.length >= Math.max(2, team.count / 2) ? finished(threads.map(APPLY_GATE, large, chain.space.symmetry)) : [];
    steps.forEach((step, k) => chain.accept(gates[k].at, sent[large.indexOf(step)] ?? underGate(step), log));
    yield;
  }
}

/** Without a pause, in which another state's gates could ask for the same threads. */
function finished<T>(work: Progressing<T>): T {
  for (;;) {
    const { done, value } = work.next();
    if (done) return value;
  }
}
