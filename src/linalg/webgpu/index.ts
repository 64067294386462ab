import type { Kernels, Workspace } from '../kernels';
import type { Program } from '../program';
import { type GpuPolicy, Offloader, type Runnable } from './offloader';

/** The kernels of `cpu`, with programs on the GPU. The operands of a bound program stay there between its runs. */
export function withGpu(cpu: Kernels, policy: GpuPolicy, name = cpu.name): Kernels {
  const offloader = new Offloader(cpu, policy);
  const taken = new WeakSet<ArrayBufferLike>();
  function workspace(): Workspace {
    const inner = cpu.workspace();
    const bound = new Map<Runnable, Program>();
    const runnableOf = (program: Program): Runnable | undefined => [...bound].find(([, own]) => own === program)?.[0];
    return {
      take(length): Float64Array {
        const array = inner.take(length);
        taken.add(array.buffer);
        return array;
      },
      bind(program, buffers, complex): () => void {
        const runnable = offloader.prepare(program, buffers, complex, (array) => taken.has(array.buffer));
        if (runnable) bound.set(runnable, program);
        return runnable?.run ?? inner.bind(program, buffers, complex);
      },
      bindFloat32: (program, ...rest) =>
        runnableOf(program)?.beatsSingle ? undefined : inner.bindFloat32?.(program, ...rest),
      residentBasis: (program, ends, request) => runnableOf(program)?.basis(ends, request),
      betterFor: (program, complex) => (name === 'webgpu' ? undefined : inner.betterFor?.(program, complex)),
      release(): void {
        for (const runnable of bound.keys()) runnable.drop();
        inner.release();
      },
    };
  }
  const own: Partial<Kernels> = {
    name,
    workspace,
    takeGpuWork: () => offloader.takeWork(),
    execute(program, buffers, complex): void {
      const runnable = offloader.prepare(program, buffers, complex);
      if (!runnable) return cpu.execute(program, buffers, complex);
      runnable.run();
      runnable.drop();
    },
  };
  return Object.assign(Object.create(cpu) as Kernels, own);
}
