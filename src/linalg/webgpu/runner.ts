/// <reference types="@webgpu/types" />
import { HEADER_ENTRIES, type Job } from './protocol';
import { COMBINE, GRID_WIDTH, SPLIT } from './shaders';

/** The table, the values, the words, and the copy that the host reads. */
type Buffers = readonly GPUBuffer[];

interface Loaded {
  readonly job: Job;
  readonly buffers: Buffers;
  readonly groups: readonly GPUBindGroup[];
}

/** Runs jobs on a device. */
export class Runner {
  private readonly layout: GPUBindGroupLayout;
  private readonly pipelines: Record<'split' | 'combine', GPUComputePipeline>;
  private readonly loaded = new Map<number, Loaded>();
  /** Those of the job dropped last, which the next one can often use. */
  private spare: Buffers = [];

  constructor(private readonly device: GPUDevice) {
    const types = ['uniform', 'read-only-storage', 'storage', 'storage'] as const;
    this.layout = device.createBindGroupLayout({
      entries: types.map((type, binding) => ({ binding, visibility: GPUShaderStage.COMPUTE, buffer: { type } })),
    });
    const layout = device.createPipelineLayout({ bindGroupLayouts: [this.layout] });
    const pipeline = (code: string): GPUComputePipeline =>
      device.createComputePipeline({ layout, compute: { module: device.createShaderModule({ code }) } });
    this.pipelines = { split: pipeline(SPLIT), combine: pipeline(COMBINE) };
  }

  async run(id: number, first: Job | undefined, input: Float64Array, at: number): Promise<Float64Array> {
    const { device } = this;
    if (first) this.loaded.set(id, this.load(first));
    const { job, buffers, groups } = this.loaded.get(id)!;
    const [, values, , copy] = buffers;
    if (input.length > 0) device.queue.writeBuffer(values, 8 * at, input as Float64Array<ArrayBuffer>);
    const encoder = device.createCommandEncoder();
    const pass = encoder.beginComputePass();
    job.dispatches.forEach(({ kernel, workgroups, once }, i) => {
      if (once && !first) return;
      pass.setPipeline(this.pipelines[kernel]);
      pass.setBindGroup(0, groups[i]);
      pass.dispatchWorkgroups(Math.min(workgroups, GRID_WIDTH), Math.ceil(workgroups / GRID_WIDTH));
    });
    pass.end();
    const bytes = 8 * (job.output[1] - job.output[0]);
    encoder.copyBufferToBuffer(values, 8 * job.output[0], copy, 0, bytes);
    device.queue.submit([encoder.finish()]);
    await copy.mapAsync(GPUMapMode.READ, 0, bytes);
    const output = new Float64Array(copy.getMappedRange(0, bytes)).slice();
    copy.unmap();
    return output;
  }

  drop(id: number): void {
    for (const buffer of this.spare) buffer.destroy();
    this.spare = this.loaded.get(id)?.buffers ?? [];
    this.loaded.delete(id);
  }

  private load(job: Job): Loaded {
    const { device, spare, layout } = this;
    const { STORAGE, UNIFORM, COPY_DST, COPY_SRC, MAP_READ } = GPUBufferUsage;
    const usages = [STORAGE | UNIFORM | COPY_DST, STORAGE | COPY_DST | COPY_SRC, STORAGE, MAP_READ | COPY_DST];
    const sizes = [job.table.byteLength, job.valueBytes, job.wordBytes, 8 * (job.output[1] - job.output[0])];
    const buffers = sizes.map((size, i) => {
      if (spare[i]?.size >= size) return spare[i];
      spare[i]?.destroy();
      return device.createBuffer({ size, usage: usages[i] });
    });
    this.spare = [];
    device.queue.writeBuffer(buffers[0], 0, job.table as Uint32Array<ArrayBuffer>);
    const groups = job.dispatches.map((_, i) => {
      const header = { buffer: buffers[0], offset: 4 * HEADER_ENTRIES * i, size: 16 };
      const resources = [header, ...buffers.slice(0, 3).map((buffer) => ({ buffer }))];
      return device.createBindGroup({ layout, entries: resources.map((resource, binding) => ({ binding, resource })) });
    });
    return { job, buffers, groups };
  }
}
