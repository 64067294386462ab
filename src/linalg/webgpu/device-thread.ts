// The thread that holds the device. WebGPU answers only through promises, and a solver waits for its products.
import { type MessagePort, workerData } from 'node:worker_threads';
import type { Reply, Request } from './protocol';
import { Runner } from './runner';

export interface DeviceSetup {
  readonly port: MessagePort;
  /** Counts the replies. */
  readonly replies: Int32Array;
}

const { port, replies } = workerData as DeviceSetup;

function reply(message: Reply): void {
  port.postMessage(message, 'output' in message ? [message.output.buffer as ArrayBuffer] : []);
  Atomics.add(replies, 0, 1);
  Atomics.notify(replies, 0);
}

const fail = (error: unknown): void =>
  reply({
    failure: String((error as Error | undefined)?.message ?? error)
      .trim()
      .split('\n')[0],
  });

const SOFTWARE = /swiftshader|llvmpipe|lavapipe|warp|basic render/i;

/** Dawn lives for as long as this is reachable. */
let gpu: GPU | undefined;

/** WebGPU does not throw: it goes on with invalid objects, and tells only those who ask. */
async function checked<T>(device: GPUDevice, work: () => T | Promise<T>): Promise<T> {
  const scopes = ['validation', 'internal', 'out-of-memory'] as const;
  for (const scope of scopes) device.pushErrorScope(scope);
  const working = (async (): Promise<T> => work())();
  const [outcome, ...errors] = await Promise.allSettled([working, ...scopes.map(() => device.popErrorScope())]);
  for (const error of errors) if (error.status === 'fulfilled' && error.value) throw new Error(error.value.message);
  if (outcome.status === 'rejected') throw outcome.reason;
  return outcome.value;
}

async function serve(): Promise<void> {
  const { create, globals } = await import('webgpu');
  Object.assign(globalThis, globals);
  gpu = create([]);
  const adapter = await gpu.requestAdapter({ powerPreference: 'high-performance' });
  if (!adapter) throw new Error('no adapter was found');
  const { maxBufferSize, maxStorageBufferBindingSize } = adapter.limits;
  const device = await adapter.requestDevice({ requiredLimits: { maxBufferSize, maxStorageBufferBindingSize } });
  let lost: string | undefined;
  void device.lost.then(({ message }) => (lost = `the device was lost: ${message}`));
  const runner = await checked(device, () => new Runner(device));
  const name = [adapter.info.device, adapter.info.description].filter(Boolean).join(', ');
  const isSoftware = adapter.info.isFallbackAdapter || SOFTWARE.test(name);
  reply({ adapter: { name, isSoftware, largestBuffer: Math.min(maxBufferSize, maxStorageBufferBindingSize) } });

  port.on('message', (request: Request) => {
    if (request.type === 'drop') runner.drop(request.id);
    else if (request.type === 'destroy') device.destroy();
    else {
      checked(device, () => runner.run(request.id, request.job, request.run)).then(
        (output) => (lost === undefined ? reply({ output }) : fail(lost)),
        (error: unknown) => fail(lost ?? error),
      );
    }
  });
}

process.on('uncaughtException', fail);
serve().catch(fail);
