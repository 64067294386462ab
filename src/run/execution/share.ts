// Some of the chains of a run whose result another process puts together.
import { InputError } from '../../language/diagnostic';
import { chooseKernels, kernels, useKernels } from '../../linalg/backend';
import type { RunRequest } from './protocol';
import { type ReadExperiment, readSource } from '../input/read';
import { Run, type RunOptions } from '../run';
import { WorkCache } from '../storage/work-cache';

/** Reads the text of a request, and takes up its back end. Throws `InputError`. */
export function experimentFor(
  { file, text, overrides = [], files, backend, threads }: RunRequest,
  choose = chooseKernels,
): ReadExperiment {
  const { experiment, diagnostics } = readSource(file, { text, overrides, files });
  if (!experiment) throw new InputError(diagnostics);
  useKernels(choose(backend, threads));
  return experiment;
}

export interface Share {
  readonly run: Run;
  readonly cache: WorkCache | undefined;
}

export function shareOf(
  request: RunRequest,
  options: Pick<RunOptions, 'out' | 'keepsState' | 'isFresh' | 'onPoint'>,
  onNote?: (message: string) => void,
  choose = chooseKernels,
): Share {
  const [experiment, { file, keeping }] = [experimentFor(request, choose), request];
  const cache =
    keeping && new WorkCache(experiment, { file, out: options.out, backend: kernels().name }, keeping, onNote);
  return { run: new Run(experiment, { ...options, file, cache }), cache };
}
