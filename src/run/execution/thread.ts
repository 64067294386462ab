// A thread of the team. It works until it is ended.
import { receiveMessageOnPort, workerData } from 'node:worker_threads';
import type * as Koffi from 'koffi';
import { chooseKernels, useKernels } from '../../linalg/backend';
import { inside, isClosed } from '../../linalg/gate';
import { Library } from '../../linalg/native/library';
import { Member } from '../../linalg/native/tasks';
import { ANSWERED, POSTED, signal, type ThreadSetup, waitWhile } from '../../linalg/team';
import { JOBS } from '../../methods/jobs';
import { once } from '../../tensor/cache';
import { Symmetry } from '../../tensor/symmetry';
import { pack, unpack } from '../storage/packing';
import type { Answer, Order } from './shared-jobs';

const setup = workerData as ThreadSetup;
const { blas, gate, control, port } = setup;
// eslint-disable-next-line @typescript-eslint/no-require-imports -- it must load inside the gate
const load = (path: string): Member => new Member(new Library(require('koffi') as typeof Koffi, path), setup);
const member = blas ? inside(gate, () => load(blas)) : undefined;
let inUse: Order['backend'] | undefined;
const symmetries = new Map<string, Symmetry>();

/** Undefined if the gate closes first. */
function answer({ backend, job, index, input, moduli }: Order): Answer | undefined {
  try {
    if (backend !== inUse) useKernels(chooseKernels((inUse = backend)));
    const given = moduli ? [once(symmetries, moduli.join(), () => new Symmetry(moduli))] : [];
    const work = JOBS.find(({ name }) => name === job)!.run(unpack(input, given) as never);
    while (!isClosed(gate)) {
      const { done, value } = work.next();
      if (done) return { index, output: pack(value, given) };
    }
    return undefined;
  } catch (error) {
    return { error };
  }
}

while (!isClosed(gate)) {
  const seen = Atomics.load(control, POSTED);
  // Tasks need no gate: the thread that could close it is waiting for them.
  member?.work();
  const order = receiveMessageOnPort(port)?.message as Order | undefined;
  const message = order && inside(gate, () => answer(order));
  if (message) {
    port.postMessage(message);
    signal(control, ANSWERED);
  } else waitWhile(control, POSTED, seen);
}
