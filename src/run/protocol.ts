// Messages between a front and its worker process.
import type { Diagnostic } from '../language/diagnostic';
import type { BackendChoice } from '../linalg/backend';
import type { Finished } from './drive';
import type { RunEvent } from './result';

export interface RunRequest {
  readonly file: string;
  readonly text: string;
  readonly backend: BackendChoice;
  readonly threads: number;
}

export type WorkerMessage =
  | { readonly type: 'event'; readonly event: RunEvent }
  | ({ readonly type: 'finished' } & Finished)
  | { readonly type: 'refused'; readonly diagnostics: readonly Diagnostic[] }
  | { readonly type: 'error'; readonly message: string };
