import * as vscode from 'vscode';
import { isRunnable, LANGUAGE } from '../documents';
import type { History } from './history';
import { hasSlurm } from './long-runs';
import type { OpenRuns } from './open-runs';
import type { Queue } from './queue';

/**
 * Milliseconds after which a change is announced again. VS Code acts on one after 250 ms or more, and drops it if the
 * text loses the focus in between.
 */
const REMINDERS = [1000, 4000];

/** Run, Stop, Resume, Preview and Results above the first line. */
export function registerLenses(queue: Queue, history: History, openRuns: OpenRuns): vscode.Disposable {
  const provideCodeLenses = (document: vscode.TextDocument): vscode.CodeLens[] => {
    if (!isRunnable(document)) return [];
    const { uri } = document;
    const lens = (title: string, command: string): vscode.CodeLens =>
      new vscode.CodeLens(new vscode.Range(0, 0, 0, 0), { title, command: `tnLab.${command}`, arguments: [uri] });
    const [job] = queue.jobsOf(uri);
    const stop = job === queue.running ? '$(debug-stop) Stop' : '$(close) Remove from Queue';
    return [
      job ? lens(stop, 'stop') : lens('$(play) Run', 'run'),
      ...(!job && openRuns.resumable(document) ? [lens('$(debug-continue) Resume', 'resume')] : []),
      ...(hasSlurm() && !document.isUntitled ? [lens('Submit to Slurm', 'runOnSlurm')] : []),
      lens('Preview', 'preview'),
      ...((job && job === queue.running) || history.runsOf(uri).length > 0 ? [lens('Results', 'showResults')] : []),
    ];
  };
  const changed = new vscode.EventEmitter<void>();
  let reminders: NodeJS.Timeout[] = [];
  const dispose = (): void => reminders.forEach(clearTimeout);
  const announce = (): void => {
    dispose();
    changed.fire();
    reminders = REMINDERS.map((delay) => setTimeout(() => changed.fire(), delay));
  };
  return vscode.Disposable.from(
    { dispose },
    queue.onDidChange(announce),
    openRuns.onDidChange(announce),
    vscode.languages.registerCodeLensProvider(LANGUAGE, { provideCodeLenses, onDidChangeCodeLenses: changed.event }),
  );
}
