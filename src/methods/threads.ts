// Work that a solver may share among threads.
import { asPart, type Progressing } from '../networks/progress';
import type { Symmetry } from '../tensor/symmetry';

/**
 * A pure function, listed in `jobs.ts`. Its input and output are lists and records of numbers, arrays of doubles, spectra and
 * tensors. Each call is wholly in one thread, so the numbers do not depend on how many there are.
 */
export interface Job<Input, Output> {
  readonly name: string;
  run(input: Input): Progressing<Output>;
}

export type Inputs<T> = Pick<readonly T[], 'length' | 'at'>;

/** Inputs that are made as they are handed out, so that no thread waits for all of them. */
export const lazily = <S, T>(sources: readonly S[], make: (source: S) => T): Inputs<T> => ({
  length: sources.length,
  at: (index) => make(sources[index]),
});

export interface Threads {
  /** The outputs, in the order of the inputs. Tensors are plain, or have this `symmetry`. */
  map<Input, Output>(job: Job<Input, Output>, inputs: Inputs<Input>, symmetry?: Symmetry): Progressing<Output[]>;
}

export const ONE_THREAD: Threads = {
  *map<Input, Output>(job: Job<Input, Output>, inputs: Inputs<Input>): Progressing<Output[]> {
    const outputs: Output[] = [];
    for (let n = 0; n < inputs.length; n++) outputs.push(yield* asPart(job.run(inputs.at(n)!), n, inputs.length));
    return outputs;
  },
};
