import { Worker } from 'node:worker_threads';
import type { Analysis, AnalysisRequest } from './analysis-protocol';

/** Milliseconds after which a check gives way to a newer one. Starting a thread afresh costs about as much. */
const PATIENCE = 250;

const HEAP_MEGABYTES = 2048;

interface Task {
  readonly request: AnalysisRequest;
  onAnswer(analysis: Analysis): void;
}

/** Feeds one thread with the newest text of each file. */
export class Analyser {
  private thread: Worker | undefined;
  private current: Task | undefined;
  private waiting: Task[] = [];
  private timer: NodeJS.Timeout | undefined;

  /** `script` is the built `analysis-thread.ts`. */
  constructor(private readonly script: string) {}

  ask(request: AnalysisRequest, onAnswer: Task['onAnswer']): void {
    this.waiting = [{ request, onAnswer }, ...this.waiting.filter((task) => task.request.file !== request.file)];
    if (!this.current) this.next();
    else this.timer ??= setTimeout(() => this.interrupt(), PATIENCE);
  }

  dispose(): void {
    clearTimeout(this.timer);
    void this.thread?.terminate();
    this.thread = undefined;
  }

  private interrupt(): void {
    const task = this.current!;
    this.dispose();
    if (!this.waiting.some(({ request }) => request.file === task.request.file)) this.waiting.push(task);
    this.next();
  }

  private next(): void {
    clearTimeout(this.timer);
    this.timer = undefined;
    this.current = this.waiting.shift();
    if (this.current) (this.thread ??= this.start()).postMessage(this.current.request);
  }

  private start(): Worker {
    const thread = new Worker(this.script, {
      execArgv: [],
      resourceLimits: { maxOldGenerationSizeMb: HEAP_MEGABYTES },
    });
    const answer = (analysis: Analysis): void => {
      this.current?.onAnswer(analysis);
      if (analysis.isFinal) this.next();
    };
    thread.on('message', (analysis: Analysis) => thread === this.thread && answer(analysis));
    thread.on('error', ({ message }) => {
      if (thread !== this.thread) return;
      this.thread = undefined;
      const problem = {
        severity: 'warning',
        code: 'not-checked',
        message: `this file could not be checked: ${message}`,
      } as const;
      answer({ diagnostics: [{ ...problem, span: { start: 0, end: 0 }, fixes: [] }], isFinal: true });
    });
    return thread;
  }
}
