import { randomBytes } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { writeWhole } from './files';
import { type Result, RESULT_FORMAT, type Trace } from './result';
import { compactTrace, EMPTY_TRACE } from './trace';

export const RESULTS_FOLDER = '.tn-results';

const RUN_FILE = /^((\d{4}-\d\d-\d\d)T(\d\d)(\d\d)(\d\d\.\d{3})Z-[\da-f]+)\.json$/;

export interface StoredRun {
  readonly id: string;
  readonly ended: Date;
}

/** The results of one file: NAME.json and NAME.state of its last run, and every run under NAME.runs. */
export class Store {
  readonly latest: string;
  readonly stateFile: string;
  private readonly history: string;

  /** By default they lie in a hidden folder beside the file. */
  constructor(file: string, folder = join(dirname(file), RESULTS_FOLDER)) {
    const stem = join(folder, basename(file).replace(/\.tn$/i, ''));
    this.latest = `${stem}.json`;
    this.stateFile = `${stem}.state`;
    this.history = `${stem}.runs`;
  }

  /** Returns the run's id. A run that did not reach its end joins the history, but replaces no earlier result. */
  save(result: Result, trace: Trace, state: Uint8Array | undefined): string {
    const id = `${new Date().toISOString().replaceAll(':', '')}-${randomBytes(3).toString('hex')}`;
    const json = `${JSON.stringify(result)}\n`;
    writeWhole(this.pathOf(id), json);
    writeWhole(this.pathOf(id, '.trace'), JSON.stringify(compactTrace(trace)));
    if (result.status !== 'stopped' && result.status !== 'failed') {
      if (state) writeWhole(this.stateFile, state);
      else rmSync(this.stateFile, { force: true });
      writeWhole(this.latest, json);
    }
    return id;
  }

  pathOf(id: string, part: '' | '.trace' = ''): string {
    return join(this.history, `${id}${part}.json`);
  }

  /** Newest first. */
  runs(): StoredRun[] {
    const names = existsSync(this.history) ? readdirSync(this.history).sort().reverse() : [];
    return names.flatMap((name) => {
      const [, id, day, hours, minutes, seconds] = RUN_FILE.exec(name) ?? [];
      return id ? [{ id, ended: new Date(`${day}T${hours}:${minutes}:${seconds}Z`) }] : [];
    });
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
