// The jobs of a solver, shared between this thread and the others of the team. Inputs and outputs are packed.
import { receiveMessageOnPort } from 'node:worker_threads';
import { kernels } from '../../linalg/backend';
import { isClosed } from '../../linalg/gate';
import type { Kernels } from '../../linalg/kernels';
import { ANSWERED, POSTED, signal, team } from '../../linalg/team';
import { type Inputs, type Job, ONE_THREAD, type Threads } from '../../methods/threads';
import type { Progressing } from '../../networks/progress';
import type { Symmetry } from '../../tensor/symmetry';
import { pack, unpack } from '../storage/packing';

export interface Order {
  readonly backend: Kernels['name'];
  readonly job: string;
  readonly index: number;
  readonly input: unknown;
  /** Of the symmetry of its tensors, unless they are plain. */
  readonly moduli?: readonly number[];
}

export type Answer = { readonly index: number; readonly output: unknown } | { readonly error: unknown };

/** Milliseconds that a wait for answers may hold up Stop. */
const LONGEST_WAIT = 30;

/** The ports serve one list of jobs at a time, and a program that uses the library may have two runs under way. */
let isBusy = false;

function* map<Input, Output>(
  job: Job<Input, Output>,
  inputs: Inputs<Input>,
  symmetry?: Symmetry,
): Progressing<Output[]> {
  const [{ count }, backend] = [team, kernels().name];
  // One thread feeds the GPU.
  if (count === 1 || isBusy || backend === 'webgpu') return yield* ONE_THREAD.map(job, inputs);
  const threads = team.started();
  const [{ control, helpers }, outputs] = [threads, [] as Output[]];
  const [given, moduli] = [symmetry ? [symmetry] : [], symmetry?.moduli];
  const owed = helpers.map(() => 0);
  let [next, done] = [0, 0];
  const exchange = (): void => {
    if (threads.failure) throw threads.failure;
    if (isClosed(threads.gate)) return;
    helpers.forEach(({ port }, k) => {
      for (let received; (received = receiveMessageOnPort(port)); owed[k]--, done++) {
        const answer = received.message as Answer;
        if ('error' in answer) throw answer.error;
        outputs[answer.index] = unpack(answer.output, given) as Output;
      }
      // A second job in hand spares a thread the wait for its next, but near the end it would leave others idle.
      for (; next < inputs.length && owed[k] < (inputs.length - next > 2 * count ? 2 : 1); owed[k]++) {
        port.postMessage({
          backend,
          job: job.name,
          moduli,
          index: next,
          input: pack(inputs.at(next++), given),
        } satisfies Order);
        signal(control, POSTED);
      }
    });
  };
  function* runHere(index: number): Progressing<void> {
    for (const work = job.run(team.alone(() => inputs.at(index)!)); !(index in outputs);) {
      const step = team.alone(() => (exchange(), work.next()));
      if (step.done) [outputs[index], done] = [step.value, done + 1];
      yield done / inputs.length;
    }
  }
  isBusy = true;
  try {
    while (next < inputs.length) yield* runHere(next++);
    for (;;) {
      // Another run has resized the team.
      if (isClosed(threads.gate)) for (let k = 0; k < inputs.length; k++) yield* runHere(k);
      const seen = Atomics.load(control, ANSWERED);
      exchange();
      if (done === inputs.length) return outputs;
      Atomics.wait(control, ANSWERED, seen, LONGEST_WAIT);
      yield done / inputs.length;
    }
  } finally {
    isBusy = false;
    if (done < inputs.length) team.stop();
  }
}

export const SHARED_JOBS: Threads = { map };
