import * as vscode from 'vscode';
import { isRunnable, LANGUAGE } from '../documents';
import type { History } from './history';
import { hasSlurm } from './long-runs';
import type { OpenRuns } from './open-runs';
import type { Queue } from './queue';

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
  return vscode.Disposable.from(
    queue.onDidChange(() => changed.fire()),
    openRuns.onDidChange(() => changed.fire()),
    vscode.languages.registerCodeLensProvider(LANGUAGE, { provideCodeLenses, onDidChangeCodeLenses: changed.event }),
  );
}
