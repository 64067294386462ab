// The states of the files that a run starts from, or compares with: always those of the files as they are written.
import { formatDiagnostic, InputError } from '../../language/diagnostic';
import { BadStart, type Solving, type StoredState } from '../../methods/solver';
import { messageOf } from '../input/files';
import { sha256Of } from './pieces';
import type { ReadExperiment } from '../input/read';
import type { Run, RunOptions } from '../run';
import { encodeState, readState } from './state-file';
import { Store } from './store';
import { asStart, storedStart } from './stored-start';
import { buildsOf, others, type UsedStart } from './work';

type Start = { readonly stored: StoredState; readonly use: UsedStart };

export class Starts {
  /** What has failed is not tried again at the next point. */
  private readonly known = new Map<string, Start | Error>();

  constructor(
    private readonly experiment: ReadExperiment,
    private readonly options: RunOptions,
    private readonly runOf: (other: ReadExperiment, options: RunOptions) => Run,
  ) {}

  get used(): UsedStart[] {
    return [...this.known.values()].flatMap((start) => (start instanceof Error ? [] : start.use));
  }

  /** Throws `BadStart` if the other file is at fault. */
  *stateOf(name: string): Solving<StoredState> {
    const start = yield* this.tried(name);
    if (start instanceof Error) throw start;
    return start.stored;
  }

  /** Solves the files that have no stored state, so that the processes of a scan need not each do so. */
  *prepare(): Solving<void> {
    for (const name of this.experiment.inputs.starts.keys()) if (!this.found(name)) yield* this.tried(name);
  }

  private *tried(name: string): Solving<Start | Error> {
    try {
      if (!this.known.has(name)) this.known.set(name, this.read(name) ?? (yield* this.solved(name)));
    } catch (error) {
      this.known.set(name, error instanceof Error ? error : new Error(String(error)));
    }
    return this.known.get(name)!;
  }

  private found(name: string): ReturnType<typeof storedStart> {
    const { isFresh, cache, out } = this.options;
    return isFresh || cache?.keeping.batch ? undefined : storedStart(this.experiment.inputs.starts.get(name)!, out);
  }

  private read(name: string): Start | undefined {
    const [found, { cache }] = [this.found(name), this.options];
    if (!found) return undefined;
    const [{ stateSha256 }, builds] = [found.result, buildsOf(found.result)];
    try {
      const stored = asStart(readState(found.state, stateSha256), found.result);
      for (const build of others(builds)) cache?.tell(`the state of ${name} is from ${build}; tn run solves it anew`);
      return { stored, use: { name, sha256: stateSha256 ?? '', builds } };
    } catch (error) {
      cache?.tell(`${found.state} is not used, since ${messageOf(error)}; ${name} is solved anew`);
      return undefined;
    }
  }

  /** Only its last point is needed, and those that lead to it. Its work is kept beside that of this file. */
  private *solved(name: string): Solving<Start> {
    const other = this.experiment.inputs.starts.get(name)!;
    const { file, out, isFresh, cache } = this.options;
    const options = { file, out, isFresh, cache: cache?.forStart(other), keepsState: cache !== undefined };
    const run = this.runOf(other, options);
    try {
      for (const event of run.events(run.load([run.chains().at(-1)!])))
        if (event.type === 'step') yield { ...event, stage: name, fraction: 0, sweep: undefined };
    } catch (error) {
      throw error instanceof InputError
        ? new BadStart(formatDiagnostic(name, other.text, error.diagnostics[0]))
        : error;
    } finally {
      run.keeper?.save();
    }
    const { point, failure, final, builds, starts } = run.pointAt(other.coordinates.length - 1)!;
    if (failure) throw new BadStart(`${name} has failed at its last point: ${failure.message}`);
    const path = final?.stateSha256 && new Store(file, out).findState(final.stateSha256);
    const state = path ? readState(path, final.stateSha256) : run.state();
    if (!state) throw new BadStart(`the result of ${name} holds no state; exact keeps one only for small systems`);
    const sha256 = final?.stateSha256 ?? (cache ? sha256Of(encodeState(state)) : '');
    const all = new Set([...builds, ...starts.flatMap((start) => start.builds)]);
    return {
      stored: asStart(state, { ...run.result(), status: point.status }),
      use: { name, sha256, builds: [...all] },
    };
  }
}
