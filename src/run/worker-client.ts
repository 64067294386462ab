import { type ChildProcess, fork } from 'node:child_process';
import type { RunRequest, WorkerMessage } from './protocol';
import type { RunEvent } from './result';

export type Ending = Exclude<WorkerMessage, { type: 'event' }> | { readonly type: 'stopped' };

/** Characters of the worker's stderr that are kept, to explain a crash. */
const STDERR_TAIL = 4000;

function explainCrash(code: number | null, signal: NodeJS.Signals | null, stderr: string): string {
  if (/heap out of memory/i.test(stderr)) return 'the worker ran out of memory; lower chi or the number of sites';
  if (signal === 'SIGKILL')
    return 'the worker was killed (SIGKILL), which the system does when memory runs out; lower chi or the number of sites';
  if (signal === 'SIGSEGV' || signal === 'SIGILL' || signal === 'SIGBUS')
    return `the worker crashed in native code (${signal}); try the wasm back end`;
  const lines = stderr.trim().split('\n');
  const reason = lines.find((line) => /error/i.test(line)) ?? lines.at(-1);
  return `the worker ended with ${signal ?? `exit code ${code}`}${reason ? `: ${reason.trim()}` : ''}`;
}

/** One run in a process of its own, so that neither a crash nor a long BLAS call can hold up the front. */
export class WorkerRun {
  /** Never rejects. */
  readonly ending: Promise<Ending>;
  private readonly child: ChildProcess;
  private isStopped = false;

  /** `script` is the built `worker.ts`. */
  constructor(script: string, request: RunRequest, onEvent: (event: RunEvent) => void, env: NodeJS.ProcessEnv = {}) {
    // In a desktop editor the executable is Electron, which must be told to act as Node.
    this.child = fork(script, {
      execArgv: [],
      stdio: ['ignore', 'ignore', 'pipe', 'ipc'],
      env: { ...process.env, ...env, ELECTRON_RUN_AS_NODE: '1' },
    });
    let stderr = '';
    let last: Ending | undefined;
    this.child.stderr?.on('data', (chunk: Buffer) => (stderr = (stderr + chunk.toString()).slice(-STDERR_TAIL)));
    this.child.on('message', (message: WorkerMessage) => {
      if (message.type !== 'event') last = message;
      else if (!this.isStopped) onEvent(message.event);
    });
    this.ending = new Promise((resolve) => {
      this.child.on('error', (error) =>
        resolve({ type: 'error', message: `the worker could not start: ${error.message}` }),
      );
      this.child.on('close', (code, signal) =>
        resolve(
          last ??
            (this.isStopped ? { type: 'stopped' } : { type: 'error', message: explainCrash(code, signal, stderr) }),
        ),
      );
    });
    // If the worker is gone before it has read this, `close` says why.
    this.child.send(request, () => {});
  }

  get pid(): number | undefined {
    return this.child.pid;
  }

  stop(): void {
    this.isStopped = true;
    this.child.kill('SIGKILL');
  }
}
