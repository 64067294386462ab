// The process that solves a file for a front, or some of its points for a run. Its first message says which.
import { on } from 'node:events';
import { InputError } from '../../language/diagnostic';
import { tuneForSweeps } from '../../linalg/busy-cores';
import { drive } from './drive';
import { memoryDiagnostics } from '../machine/memory-need';
import { failureMessage, pace } from './pace';
import { NothingToMeasure } from '../storage/point-keeper';
import type { Fault, FrontMessage, RunRequest, ShareMessage, ShareRequest, WorkerMessage } from './protocol';
import type { RunEvent } from '../results/result';
import { experimentFor, shareOf } from './share';
import { STOP_SIGNALS } from './signals';
import { fromWire, toWire } from './wire';

tuneForSweeps();

const stop = new AbortController();
const { signal } = stop;

/** It answers in the form in which it was asked. */
let isText = false;

/** Resolves once it is sent, or cannot be. */
const send = (message: WorkerMessage | ShareMessage): Promise<unknown> =>
  new Promise((resolve) => process.send!(isText ? toWire(message) : message, resolve));

const onEvent = (event: RunEvent): void => void send({ type: 'event', event });

const faultOf = (error: unknown): Fault =>
  error instanceof InputError
    ? { type: 'refused', diagnostics: error.diagnostics }
    : { type: 'error', message: failureMessage(error) };

async function serve(request: RunRequest): Promise<void> {
  const { file, threads, keeping } = request;
  const experiment = experimentFor(request);
  const lack = memoryDiagnostics(experiment).filter(({ severity }) => severity === 'error');
  if (lack.length > 0) throw new InputError(lack);
  const finished = await drive(experiment, {
    ...{ file, keeping, signal, onEvent },
    threadCount: threads,
    save: true,
    isFresh: keeping === undefined,
    // The front stores what it has seen of a run that it stops, since the worker may not live to.
    savesStopped: false,
    onNote: (message) => void send({ type: 'note', message }),
    onSaving: () => void send({ type: 'saving' }),
  });
  if (finished.result.status !== 'stopped') await send({ type: 'finished', ...finished });
}

async function share(request: ShareRequest): Promise<void> {
  const { out, keepsState, isFresh, deadline, tellsEvents } = request;
  const { run, cache } = shareOf(request, {
    ...{ out, keepsState, isFresh },
    onPoint: (index, done) => void send({ type: 'point', index, done }),
  });
  for await (const [{ chain }] of messages as AsyncIterable<[{ chain?: number[] }]>) {
    if (!chain) return;
    const left = run.load([chain]);
    // Another run may have finished them since this one's parent looked.
    for (const index of chain) if (run.pointAt(index)) void send({ type: 'point', index, done: run.pointAt(index)! });
    const offset = (): number => run.done / run.experiment.coordinates.length;
    await pace(run, run.events(left), { signal, deadline }, (event) => {
      if (tellsEvents) onEvent(event.type === 'step' ? { ...event, fraction: event.fraction - offset() } : event);
    });
    const isStopped = run.load([chain]).length > 0;
    await send({ type: 'idle', isStopped, warnings: cache?.warnings ?? [] });
    if (isStopped || !process.connected) return;
  }
}

const messages = on(process, 'message', { close: ['disconnect'] } as object);

async function main(): Promise<void> {
  const first = ((await messages.next()).value as [unknown] | undefined)?.[0];
  const request = fromWire<FrontMessage | undefined>(first);
  isText = first !== request;
  try {
    if (request && !('type' in request)) await serve(request);
    else if (request?.type === 'share') await share(request);
  } catch (error) {
    await send(error instanceof NothingToMeasure ? { type: 'unmeasurable', message: error.message } : faultOf(error));
  }
}

process.on('message', (sent) => fromWire<{ type?: string }>(sent).type === 'stop' && stop.abort());
// With nobody left to read the result, the work so far is saved all the same.
for (const name of ['disconnect', ...STOP_SIGNALS]) process.on(name, () => stop.abort());
void main().then(() => process.exit(0));
