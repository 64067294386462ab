import type { Workspace } from '../kernels';
import type { Program } from '../program';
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
    const { run, outputs } = heap.claim(this, () => load(heap, program, buffers, complex));
    if (outputs.length > 0) throw new Error('a bound program writes to a buffer that did not come from `take`');
    return () => {
      this.requireOpen();
      run();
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
