// `tn run`, `tn resume` and `tn measure`.
import { existsSync } from 'node:fs';
import { readText } from '../run/files';
import { DEFAULT_KEEPING } from '../run/keeping';
import { BUILD } from '../run/point-keys';
import { endOf, Store } from '../run/store';
import { backendToResume, isAlive, nameOf, type Unfinished, unfinishedRuns } from '../run/unfinished';
import { submitCommand, takeBack } from './cluster-commands';
import { BadFlags, keepingOf, refuseSlurmFlags } from './keep-flags';
import { tell } from './output';
import { reported, type RunFlags, runText } from './run-command';

export interface ResumeFlags extends Omit<RunFlags, 'backend' | 'threads'> {
  readonly threads?: number;
  /** As `tn status --json` names it. */
  readonly run?: string;
}

export async function runCommand(file: string, flags: RunFlags): Promise<number> {
  const [text, keeping] = [readText(file), keepingOf(flags)];
  if (flags.on === 'slurm') return submitCommand(file, text, flags, keeping);
  refuseSlurmFlags(flags);
  return reported(file, text, await runText(file, text, flags, keeping), flags);
}

/** The newest of the file as it is; or else of an earlier text, unless the file has been run since. */
function chosen(store: Store, text: string | undefined, { set, run }: ResumeFlags): Unfinished | undefined {
  const runs = unfinishedRuns(store).filter(({ overrides }) => !set || overrides.join('\n') === set.join('\n'));
  if (run !== undefined) return runs.find((one) => nameOf(one) === run);
  const isDone = store.lastResult()?.source.text === text && store.runs().length > 0;
  const isLater = ({ started }: Unfinished): boolean => !isDone || new Date(started) > endOf(store.runs()[0]);
  return runs.find((one) => one.text === text) ?? runs.find(isLater);
}

export async function resumeCommand(file: string, flags: ResumeFlags): Promise<number> {
  const [store, text] = [new Store(file, flags.out), existsSync(file) ? readText(file) : undefined];
  const order = chosen(store, text, flags);
  if (!order) {
    const result = store.lastResult();
    const isSame =
      result?.source.text === (text ?? readText(file)) &&
      (!flags.set || flags.set.join() === result.source.overrides.join());
    if (!isSame)
      throw new BadFlags(
        `${file} has no unfinished run${flags.set ? ' with that --set' : ''} in ${store.work}; start one with tn run`,
      );
    tell(`${file} has been run to its end already; this is its last result`);
    return reported(file, text!, { result, stored: { id: store.runs()[0], path: store.latest } }, flags);
  }

  if (order.text !== text) tell(`${file} has changed since this run began, which goes on with the text that it had`);
  if (order.build !== BUILD) tell(`warning: this run was begun by ${order.build}, whose work ${BUILD} does not use`);
  if (isAlive(order)) tell(`warning: process ${order.process!.pid} may still be at this run`);
  const keeping = keepingOf(flags, { ...order.keeping, purpose: 'resume' });
  const all = {
    ...flags,
    set: [...order.overrides],
    backend: backendToResume(order),
    threads: flags.threads ?? order.threads,
  };
  if ((flags.on ?? (order.slurm && 'slurm')) === 'slurm') return submitCommand(file, order.text, all, keeping, order);
  refuseSlurmFlags(flags);
  if (order.slurm) takeBack(file, flags.out, order);
  return reported(file, order.text, await runText(file, order.text, all, keeping), flags);
}

/** `measures` are NAME=MEASURE, beyond those of the file. */
export async function measureCommand(file: string, measures: string[], flags: RunFlags): Promise<number> {
  const unnamed = measures.find((one) => !/^[^=\s.]+\s*=/.test(one));
  if (unnamed !== undefined) throw new BadFlags(`"${unnamed}" has no name; write it as in "sz={sites: Sz(i)}"`);
  const [text, set] = [readText(file), [...(flags.set ?? []), ...measures.map((one) => `measure.${one}`)]];
  const outcome = await runText(file, text, { ...flags, set }, { ...DEFAULT_KEEPING, purpose: 'measure' });
  return reported(file, text, outcome, flags);
}
