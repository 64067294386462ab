// One thread of a pool. It answers tasks until it is ended.
import { workerData } from 'node:worker_threads';
import { chooseKernels, useKernels } from '../linalg/backend';
import { JOBS } from '../methods/jobs';
import { finished } from '../networks/progress';
import { packed, unpacked } from '../tensor/plain';
import type { Answer, Task, ThreadSetup } from './thread-protocol';

const { backend, port, answered } = workerData as ThreadSetup;
useKernels(chooseKernels(backend));

function answer({ job, index, input }: Task): Answer {
  try {
    const work = JOBS.find(({ name }) => name === job)!.run(unpacked(input) as never);
    return { index, output: packed(finished(work)) };
  } catch (error) {
    return { error };
  }
}

port.on('message', (task: Task) => {
  port.postMessage(answer(task));
  Atomics.add(answered, 0, 1);
  Atomics.notify(answered, 0);
});
