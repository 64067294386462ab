import type { GpuWork, Kernels, Workspace } from '../kernels';
import { type Program, workOf } from '../program';
import { type Device, DeviceFailure } from './device';
import { type Plan, planOf } from './plan';
import { lengthOf, type Region } from './regions';

export interface GpuPolicy {
  /** Called when there is first work for it. Throws `DeviceFailure`. */
  open(): Device;
  /** The least that a program that runs once must have to go to the device: multiplications, and those for each double moved. */
  readonly work: number;
  /** In place of `work`, for a bound program. */
  readonly boundWork?: number;
  readonly intensity: number;
}

interface Runnable {
  run(): void;
  drop(): void;
}

const doublesIn = (regions: readonly Region[]): number => regions.reduce((sum, region) => sum + lengthOf(region), 0);

/** Runs programs on the device where the policy says so and the device can, and on the CPU otherwise. */
class Offloader {
  private device: Device | undefined;
  private hasFailed = false;
  private lastId = 0;
  private done = { dispatches: 0, bytes: 0, operations: 0 };
  /** By cause. */
  private readonly fallbacks = new Map<string, string>();

  constructor(
    private readonly cpu: Kernels,
    private readonly policy: GpuPolicy,
  ) {}

  takeWork(): GpuWork {
    const work = { adapter: this.device?.adapter.name ?? '', ...this.done, fallbacks: [...this.fallbacks.values()] };
    this.done = { dispatches: 0, bytes: 0, operations: 0 };
    this.fallbacks.delete('size');
    return work;
  }

  /** Undefined if the program is for the CPU. A bound one comes with a test for the buffers that change. */
  prepare(
    program: Program,
    buffers: readonly Float64Array[],
    complex: boolean,
    changes?: (array: Float64Array) => boolean,
  ): Runnable | undefined {
    const work = (complex ? 4 : 1) * workOf(program.steps);
    const least = (changes && this.policy.boundWork) ?? this.policy.work;
    const plan =
      this.hasFailed || work < least ? undefined : planOf(program, buffers, complex, changes ?? ((): boolean => true));
    if (!plan || work < this.policy.intensity * doublesIn([...plan.constants, ...plan.inputs, ...plan.outputs]))
      return undefined;
    const device = this.attempt(() => (this.device ??= this.policy.open()));
    if (!device) return undefined;
    const bytes = Math.max(plan.job.valueBytes, plan.job.wordBytes, plan.job.table.byteLength);
    if (bytes > device.adapter.largestBuffer) {
      const [needed, limit] = [bytes, device.adapter.largestBuffer].map((size) => (size / 2 ** 20).toPrecision(4));
      this.fallbacks.set(
        'size',
        `a product needs a buffer of ${needed} MB and the GPU allows ${limit} MB, so it ran on the CPU`,
      );
      return undefined;
    }
    const id = ++this.lastId;
    let isLoaded = false;
    return {
      run: (): void => {
        const isDone = this.attempt(() => this.runOnDevice(device, id, plan, isLoaded));
        if (!isDone) return this.cpu.execute(program, buffers, complex);
        isLoaded = true;
        this.done.operations += 2 * work;
      },
      drop: (): void => void (isLoaded && device.drop(id)),
    };
  }

  /** Writes nothing unless it succeeds. The device knows no infinities, so those are left to the CPU. */
  private runOnDevice(
    device: Device,
    id: number,
    { job, constants, inputs, outputs }: Plan,
    isLoaded: boolean,
  ): boolean {
    const [sent, at] = isLoaded ? [inputs, doublesIn(constants)] : [[...constants, ...inputs], 0];
    const input = new Float64Array(doublesIn(sent));
    for (const { array, start, end, at: own } of sent) input.set(array!.subarray(start, end), own - at);
    if (!Number.isFinite(this.cpu.dot(input, input))) return false;
    const bytes = input.byteLength + (isLoaded ? 0 : job.table.byteLength);
    const output = device.run(id, isLoaded ? undefined : job, input, at);
    for (const { array, start, end, at: own } of outputs) {
      const from = own - job.output[0];
      array!.set(output.subarray(from, from + end - start), start);
    }
    this.done.dispatches += job.dispatches.filter(({ once }) => !once || !isLoaded).length;
    this.done.bytes += bytes + output.byteLength;
    return true;
  }

  private attempt<T>(use: () => T): T | undefined {
    try {
      return this.hasFailed ? undefined : use();
    } catch (error) {
      if (!(error instanceof DeviceFailure)) throw error;
      this.hasFailed = true;
      this.fallbacks.set('failure', `the GPU failed (${error.message}), so the run went on with the CPU`);
      return undefined;
    }
  }
}

/** The kernels of `cpu`, with programs on the GPU. The operands of a bound program stay there between its runs. */
export function withGpu(cpu: Kernels, policy: GpuPolicy, name = cpu.name): Kernels {
  const offloader = new Offloader(cpu, policy);
  const taken = new WeakSet<ArrayBufferLike>();
  function workspace(): Workspace {
    const inner = cpu.workspace();
    const bound = new Map<Runnable, Program>();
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
      bindRough: (program, ...rest) =>
        [...bound.values()].includes(program) ? undefined : inner.bindRough?.(program, ...rest),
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
