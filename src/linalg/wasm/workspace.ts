import type { Workspace } from '../kernels';
import type { Program } from '../program';
import { sizeOf } from './exports';
import type { Heap } from './heap';
import { load } from './steps';

export class HeapWorkspace implements Workspace {
  released = false;

  constructor(private readonly heap: Heap) {}

  take(length: number): Float64Array {
    const { heap } = this;
    this.requireOpen();
    if (!Number.isInteger(length) || length < 0) throw new RangeError(`a workspace cannot give ${length} doubles`);
    return heap.claim(this, () => heap.view(heap.allocate(length), length));
  }

  bind(program: Program, buffers: readonly Float64Array[], complex: boolean): () => void {
    const { heap } = this;
    this.requireOpen();
    const { table, outputs } = heap.claim(this, () => load(heap, program, buffers, complex));
    if (outputs.length > 0) throw new Error('a bound program writes to a buffer that did not come from `take`');
    const count = program.steps.length;
    const size = sizeOf(complex);
    return () => {
      this.requireOpen();
      heap.enter().runSteps(table, count, size);
    };
  }

  release(): void {
    this.released = true;
    this.heap.collect();
  }

  private requireOpen(): void {
    if (this.released) throw new Error('a workspace was used after its release');
  }
}
