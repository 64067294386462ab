// Work that a solver may share among threads.
import { asPart, type Progressing } from '../networks/progress';

/**
 * A pure function, listed in `jobs.ts`. Its input and output are lists and records of numbers, typed arrays and plain
 * tensors. Each call is wholly in one thread, so the numbers do not depend on how many there are.
 */
export interface Job<Input, Output> {
  readonly name: string;
  run(input: Input): Progressing<Output>;
}

export interface Threads {
  /** The outputs, in the order of the inputs. */
  map<Input, Output>(job: Job<Input, Output>, inputs: readonly Input[]): Progressing<Output[]>;
}

export const ONE_THREAD: Threads = {
  *map<Input, Output>(job: Job<Input, Output>, inputs: readonly Input[]): Progressing<Output[]> {
    const outputs: Output[] = [];
    for (const input of inputs) outputs.push(yield* asPart(job.run(input), outputs.length, inputs.length));
    return outputs;
  },
};
