import { type Diagnostic, formatDiagnostic, InputError } from '../language/diagnostic';
import { type BackendChoice, chooseKernels, useKernels } from '../linalg/backend';
import { drive, type Finished } from '../run/drive';
import { readText } from '../run/files';
import { memoryDiagnostics } from '../run/memory-need';
import { readExperiment } from '../run/read';
import type { Result } from '../run/result';
import { EXIT, say, tell } from './output';
import { progressView } from './progress-view';
import { summaryOf } from './summary';

export interface RunFlags {
  readonly set?: string[];
  readonly backend: BackendChoice;
  readonly threads: number;
  readonly out?: string;
  readonly json?: boolean;
}

/** Runs a file, or returns the errors that it is refused for. The first Ctrl-C stops it and keeps what is done. */
export async function runText(
  file: string,
  text: string,
  flags: RunFlags,
  isCheck: boolean,
): Promise<Finished | Diagnostic[]> {
  const { experiment, diagnostics } = readExperiment(file, text, flags.set);
  if (!experiment) return diagnostics.filter(({ severity }) => severity === 'error');
  const lack = memoryDiagnostics(experiment);
  if (lack.some(({ severity }) => severity === 'error')) return lack;
  if (!isCheck) for (const warning of [...diagnostics, ...lack]) tell(formatDiagnostic(file, text, warning));
  useKernels(chooseKernels(flags.backend, flags.threads));

  const stop = new AbortController();
  const interrupt = (): void => stop.abort();
  process.once('SIGINT', interrupt).once('SIGTERM', interrupt);
  const view = progressView(isCheck);
  try {
    const save = !isCheck || flags.out !== undefined;
    return await drive(experiment, {
      file,
      out: flags.out,
      save,
      threadCount: flags.threads,
      signal: stop.signal,
      onEvent: view?.onEvent,
    });
  } catch (error) {
    if (error instanceof InputError) return [...error.diagnostics];
    throw error;
  } finally {
    view?.close();
    process.off('SIGINT', interrupt).off('SIGTERM', interrupt);
  }
}

export function exitCodeOf({ status, checks, warnings }: Result, flags: RunFlags): number {
  if (status === 'stopped') return EXIT.interrupted;
  // A batch job that named its folder must not look done when nothing is there.
  if (status === 'failed' || (flags.out !== undefined && warnings.some(({ code }) => code === 'not-stored')))
    return EXIT.runFailed;
  return checks.every(({ passed }) => passed) ? EXIT.done : EXIT.expectFailed;
}

export const printJson = (result: Result): void => void process.stdout.write(`${JSON.stringify(result)}\n`);

export async function runCommand(file: string, flags: RunFlags): Promise<number> {
  const text = readText(file);
  const outcome = await runText(file, text, flags, false);
  if (Array.isArray(outcome)) {
    for (const error of outcome) tell(formatDiagnostic(file, text, error));
    return EXIT.badInput;
  }
  if (flags.json) printJson(outcome.result);
  else summaryOf(outcome).forEach(say);
  return exitCodeOf(outcome.result, flags);
}
