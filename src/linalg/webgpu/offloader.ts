import type { Ends, GpuWork, Kernels, KrylovBasis, KrylovRequest } from '../kernels';
import type { Program } from '../program';
import { type Device, DeviceFailure } from './device';
import { type Plan, planOf } from './plan';
import type { Job, Run } from './protocol';
import { lengthOf, type Region } from './regions';
import { layoutOf, type Places, ResidentBasis } from './resident-basis';

export interface GpuPolicy {
  /** Called when there is first work for it. Throws `DeviceFailure`. */
  open(): Device;
  /** The least that a program that runs once must have to go to the device: multiplications, and those for each double moved. */
  readonly work: number;
  /** In place of `work`, for a bound program. */
  readonly boundWork?: number;
  readonly intensity: number;
  /** The least, as above, with which it also beats the CPU in single precision. By default it always does. */
  readonly againstSingle?: Pick<GpuPolicy, 'work' | 'intensity'>;
  /** In place of the platform's limit on one submission. */
  readonly longestWork?: number;
}

export interface Runnable {
  readonly beatsSingle: boolean;
  run(): void;
  /** `Workspace.residentBasis`. It ends the life of the one before. */
  basis(ends: Ends, request: KrylovRequest): KrylovBasis | undefined;
  drop(): void;
}

/** A job, which goes to the device with the constants of its plan when it first runs. */
interface Loadable {
  readonly job: Job;
  send(run: Run): Float64Array | undefined;
  drop(): void;
}

const doublesIn = (regions: readonly Region[]): number => regions.reduce((sum, region) => sum + lengthOf(region), 0);

/** Of regions that follow each other on the device. */
function writesOf(regions: readonly Region[]): Run['writes'] {
  if (regions.length === 0) return [];
  const [{ at }, data] = [regions[0], new Float64Array(doublesIn(regions))];
  for (const { array, start, end, at: own } of regions) data.set(array!.subarray(start, end), own - at);
  return [{ at, data }];
}

/** Undefined unless the program reads all of one vector and replaces all of another. */
function placesOf({ job, inputs, outputs }: Plan, x: Float64Array, y: Float64Array): Places | undefined {
  const isWhole = (regions: readonly Region[], array: Float64Array): boolean =>
    regions.length === 1 && regions[0].array === array && lengthOf(regions[0]) === array.length;
  if (!isWhole(inputs, x) || !isWhole(outputs, y)) return undefined;
  return { length: x.length, input: inputs[0].at, image: outputs[0].at, free: job.valueBytes / 8 };
}

/** Runs programs on the device where the policy says so and the device can, and on the CPU otherwise. */
export class Offloader {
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
    const work = (complex ? 4 : 1) * program.work;
    const least = (changes && this.policy.boundWork) ?? this.policy.work;
    const plan =
      this.hasFailed || work < least
        ? undefined
        : planOf(program, buffers, complex, changes ?? ((): boolean => true), this.policy.longestWork);
    if (!plan) return undefined;
    const intensity = work / doublesIn([...plan.constants, ...plan.inputs, ...plan.outputs]);
    if (intensity < this.policy.intensity) return undefined;
    const device = this.attempt(() => (this.device ??= this.policy.open()));
    if (!device || !this.fits(device, plan.job)) return undefined;

    const plain = this.loadable(device, plan, plan.job, work);
    let withVectors: Loadable | undefined;
    const { againstSingle = { work: 0, intensity: 0 } } = this.policy;
    return {
      beatsSingle: work >= againstSingle.work && intensity >= againstSingle.intensity,
      run: (): void => {
        const answer = plain.send({ writes: writesOf(plan.inputs), output: plan.job.output });
        if (!answer) return this.cpu.execute(program, buffers, complex);
        for (const { array, start, end, at } of plan.outputs) {
          const from = at - plan.job.output[0];
          array!.set(answer.subarray(from, from + end - start), start);
        }
      },
      basis: ({ input, output }, request): KrylovBasis | undefined => {
        const places = placesOf(plan, buffers[input], buffers[output]);
        if (!places) return undefined;
        const { parts, end } = layoutOf(places, request);
        if (8 * end > device.adapter.largestBuffer) return undefined;
        if (withVectors?.job.valueBytes !== 8 * end) {
          withVectors?.drop();
          const answerBytes = 8 * Math.max(places.length, end - parts);
          withVectors = this.loadable(device, plan, { ...plan.job, valueBytes: 8 * end, answerBytes }, work);
        }
        return new ResidentBasis(places, request, (x, y) => this.cpu.dot(x, y), withVectors.send);
      },
      drop(): void {
        plain.drop();
        withVectors?.drop();
      },
    };
  }

  private fits({ adapter }: Device, job: Job): boolean {
    const bytes = Math.max(job.valueBytes, job.wordBytes, job.table.byteLength);
    if (bytes <= adapter.largestBuffer) return true;
    const [needed, limit] = [bytes, adapter.largestBuffer].map((size) => (size / 2 ** 20).toPrecision(4));
    this.fallbacks.set(
      'size',
      `a product needs a buffer of ${needed} MB and the GPU allows ${limit} MB, so it ran on the CPU`,
    );
    return false;
  }

  /** The device knows no infinities, so a run with any is left to the CPU. */
  private loadable(device: Device, { constants }: Plan, job: Job, work: number): Loadable {
    const id = ++this.lastId;
    let isLoaded = false;
    const send = (run: Run): Float64Array | undefined => {
      const writes = isLoaded ? run.writes : [...writesOf(constants), ...run.writes];
      if (!writes.every(({ data }) => Number.isFinite(this.cpu.dot(data, data)))) return undefined;
      const sent = writes.reduce((sum, { data }) => sum + data.byteLength, isLoaded ? 0 : job.table.byteLength);
      const answer = this.attempt(() => device.run(id, isLoaded ? undefined : job, { ...run, writes }));
      if (!answer) return undefined;
      const own = run.skipsJob ? [] : job.dispatches.filter(({ once }) => !once || !isLoaded);
      this.done.dispatches += own.length + (run.vectors ? 1 + Math.sign(run.vectors.dots) : 0);
      this.done.bytes += sent + answer.byteLength;
      if (!run.skipsJob) this.done.operations += 2 * work;
      isLoaded = true;
      return answer;
    };
    return { job, send, drop: (): void => void (isLoaded && device.drop(id)) };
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
