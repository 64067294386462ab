// The process that solves one file for a front. It takes one request, and ends with its last message.
import { InputError } from '../language/diagnostic';
import { chooseKernels, useKernels } from '../linalg/backend';
import { drive } from './drive';
import { messageOf } from './files';
import { readExperiment } from './read';
import type { RunRequest, WorkerMessage } from './protocol';

const send = (message: WorkerMessage, then = (): void => {}): void => void process.send!(message, then);

async function serve({ file, text, backend, threads }: RunRequest): Promise<WorkerMessage> {
  try {
    const { experiment, diagnostics } = readExperiment(file, text);
    if (!experiment) return { type: 'refused', diagnostics };
    useKernels(chooseKernels(backend, threads));
    return {
      type: 'finished',
      ...(await drive(experiment, {
        file,
        save: true,
        threadCount: threads,
        onEvent: (event) => send({ type: 'event', event }),
      })),
    };
  } catch (error) {
    return error instanceof InputError
      ? { type: 'refused', diagnostics: error.diagnostics }
      : { type: 'error', message: messageOf(error) };
  }
}

process.once('message', (request: RunRequest) => void serve(request).then((last) => send(last, () => process.exit(0))));
// Nobody is left to read the result.
process.once('disconnect', () => process.exit(0));
