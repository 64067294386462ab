import { createHash, randomBytes } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { messageOf, writeWhole } from './files';
import { replaceFiles } from './replace-file';
import { ranToEnd, type Result, RESULT_FORMAT, type Trace } from './result';
import { compactTrace, EMPTY_TRACE } from './trace';

export const RESULTS_FOLDER = '.tn-results';

const RUN_FILE = /^(\d{4}-\d\d-\d\dT\d{6}\.\d{3}Z-[\da-f]+)\.json$/;

export const sha256Of = (bytes: Uint8Array): string => createHash('sha256').update(bytes).digest('hex');

/** When a run ended. */
export const endOf = (id: string): Date => new Date(id.replace(/T(\d\d)(\d\d)(.*Z).*/, 'T$1:$2:$3'));

/** A result that is no worse for not having been stored, and says so. */
export function notStored(result: Result, error: unknown): Result {
  return {
    ...result,
    warnings: [
      ...result.warnings,
      { code: 'not-stored', message: `the result could not be stored: ${messageOf(error)}` },
    ],
  };
}

/** The results of one file: NAME.json and NAME.state of its last run, and every run under NAME.runs. */
export class Store {
  readonly latest: string;
  readonly stateFile: string;
  /** The folder of its checkpoints and finished points. */
  readonly work: string;
  private readonly history: string;

  /** By default they lie in a hidden folder beside the file. */
  constructor(file: string, folder = join(dirname(file), RESULTS_FOLDER)) {
    const stem = join(folder, basename(file).replace(/\.tn$/i, ''));
    this.latest = `${stem}.json`;
    this.stateFile = `${stem}.state`;
    this.history = `${stem}.runs`;
    this.work = `${stem}.work`;
  }

  /** Where a file has a result: under `out`, or else beside it. */
  static withResult(file: string, out: string | undefined): Store | undefined {
    return [new Store(file, out), new Store(file)].find(({ latest }) => existsSync(latest));
  }

  /** Returns the run's id. A run that did not reach its end joins the history, but replaces no earlier result. */
  save(result: Result, trace: Trace, state: Uint8Array | undefined): string {
    const id = `${new Date().toISOString().replaceAll(':', '')}-${randomBytes(3).toString('hex')}`;
    const json = `${JSON.stringify(result)}\n`;
    writeWhole(this.pathOf(id), json);
    writeWhole(this.pathOf(id, '.trace'), JSON.stringify(compactTrace(trace)));
    if (ranToEnd(result)) {
      const files = new Map<string, Uint8Array[]>(state ? [[this.stateFile, [state]]] : []);
      if (!state) rmSync(this.stateFile, { force: true });
      replaceFiles(files.set(this.latest, [Buffer.from(json)]));
    }
    return id;
  }

  pathOf(id: string, part: '' | '.trace' = ''): string {
    return join(this.history, `${id}${part}.json`);
  }

  /** Ids, newest first. */
  runs(): string[] {
    const names = existsSync(this.history) ? readdirSync(this.history).sort().reverse() : [];
    return names.flatMap((name) => RUN_FILE.exec(name)?.[1] ?? []);
  }

  /** Undefined if there is none that can be read. */
  lastResult(): Result | undefined {
    try {
      return readResult(this.latest);
    } catch {
      return undefined;
    }
  }

  /** The encoded state of the last result. Throws if a run that was killed, or one beside it, has left another. */
  state(): Buffer | undefined {
    if (!existsSync(this.stateFile)) return undefined;
    const [state, { stateSha256 }] = [readFileSync(this.stateFile), readResult(this.latest)];
    if (stateSha256 !== undefined && stateSha256 !== sha256Of(state))
      throw new Error('it is not the state that its result was stored with');
    return state;
  }

  result(id: string): Result {
    return readResult(this.pathOf(id));
  }

  trace(id: string): Trace {
    const path = this.pathOf(id, '.trace');
    return existsSync(path) ? (JSON.parse(readFileSync(path, 'utf8')) as Trace) : EMPTY_TRACE;
  }
}

export function readResult(path: string): Result {
  const result = JSON.parse(readFileSync(path, 'utf8')) as Result;
  if (result.format !== RESULT_FORMAT)
    throw new Error(`${path} has result format ${result.format}, which this release cannot read`);
  return result;
}
