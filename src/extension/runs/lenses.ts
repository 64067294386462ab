import * as vscode from 'vscode';
import { isRunnable, LANGUAGE } from '../documents';
import type { History } from './history';
import type { Queue } from './queue';

/** Run, Stop, Preview and Results above the first line. */
export function registerLenses(queue: Queue, history: History): vscode.Disposable {
  const provideCodeLenses = (document: vscode.TextDocument): vscode.CodeLens[] => {
    if (!isRunnable(document)) return [];
    const { uri } = document;
    const lens = (title: string, command: string): vscode.CodeLens =>
      new vscode.CodeLens(new vscode.Range(0, 0, 0, 0), { title, command: `tnLab.${command}`, arguments: [uri] });
    const [job] = queue.jobsOf(uri);
    const stop = job === queue.running ? '$(debug-stop) Stop' : '$(close) Remove from Queue';
    return [
      job ? lens(stop, 'stop') : lens('$(play) Run', 'run'),
      lens('Preview', 'preview'),
      ...((job && job === queue.running) || history.runsOf(uri).length > 0 ? [lens('Results', 'showResults')] : []),
    ];
  };
  return vscode.languages.registerCodeLensProvider(LANGUAGE, {
    provideCodeLenses,
    onDidChangeCodeLenses: queue.onDidChange,
  });
}
