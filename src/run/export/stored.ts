// Finds the stored result that a path on the command line means.
import { existsSync, readFileSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import type { Mps } from '../../networks/mps';
import { messageOf, readText, UnreadableFile } from '../files';
import type { Result, Trace } from '../result';
import { decodeState } from '../state-file';
import { readResult, Store } from '../store';
import { EMPTY_TRACE } from '../trace';

export interface StoredRun {
  /** Without folder and extension. */
  readonly name: string;
  readonly result: Result;
  /** Whether the .tn file has changed since. */
  readonly isStale: boolean;
  trace(): Trace;
  state(): Mps | undefined;
}

function reading<T>(path: string, read: () => T): T {
  try {
    return read();
  } catch (error) {
    throw new UnreadableFile(`${path}: cannot be read: ${messageOf(error)}`);
  }
}

function resultAt(path: string): Result {
  const result = readResult(path);
  const isWhole = result.source && result.axes && result.errors && result.reference && result.values && result.dims;
  if (!isWhole || !Object.keys(result.values).every((name) => Array.isArray(result.dims[name])))
    throw new Error('it is not a result of tn run');
  return result;
}

/** `path` is a .tn file, for its last result, or any result's .json. `out` is where the file's results are stored. */
export function storedRun(path: string, out: string | undefined): StoredRun {
  const isResult = /\.json$/i.test(path);
  const name = basename(path).replace(/\.(tn|json)$/i, '');
  const store = isResult ? new Store(`${name}.tn`, dirname(path)) : new Store(path, out);
  const file = isResult ? path : store.latest;
  if (!existsSync(file)) {
    const advice = `it has no result in ${dirname(file)}; run it first, or name the folder of its results with --out`;
    throw new UnreadableFile(`${path}: ${isResult || !existsSync(path) ? 'there is no such file' : advice}`);
  }
  const result = reading(file, () => resultAt(file));
  return {
    name,
    result,
    isStale: !isResult && existsSync(path) && readText(path) !== result.source.text,
    trace: () =>
      reading(`the sweeps of ${path}`, () => {
        const beside = file.replace(/\.json$/i, '.trace.json');
        if (existsSync(beside)) return JSON.parse(readFileSync(beside, 'utf8')) as Trace;
        const bytes = readFileSync(file);
        const id = store.runs().find((run) => readFileSync(store.pathOf(run)).equals(bytes));
        return id === undefined ? EMPTY_TRACE : store.trace(id);
      }),
    state: () =>
      existsSync(store.stateFile) ? reading(store.stateFile, () => decodeState(store.state()!)) : undefined,
  };
}
