import { basename, join } from 'node:path';
import * as vscode from 'vscode';
import { ranToEnd, type Result, type Trace } from '../../run/result';
import { endOf, RESULTS_FOLDER, Store } from '../../run/store';
import type { Queue } from './queue';

export interface RunRef {
  /** Of the .tn file. */
  readonly uri: vscode.Uri;
  readonly id: string;
}

/** The scheme under which the text of a past run opens, read-only. */
const SCHEME = 'tn-run';

/** The stored runs of files, whether the editor or a terminal made them. */
export class History implements vscode.Disposable {
  private readonly changed = new vscode.EventEmitter<void>();
  readonly onDidChange = this.changed.event;
  private readonly latestResults = new Map<string, Result | undefined>();
  private readonly subscriptions: vscode.Disposable[];

  /** Untitled files have their results under `storage`. */
  constructor(
    private readonly storage: string,
    queue: Queue,
  ) {
    const watcher = vscode.workspace.createFileSystemWatcher(`**/${RESULTS_FOLDER}{,/**}`);
    // A scan writes points and checkpoints all the time.
    const forget = ({ path }: vscode.Uri): unknown => /\.tmp$|\.work\/(?!unfinished)/.test(path) || this.refresh();
    this.subscriptions = [
      watcher,
      watcher.onDidCreate(forget),
      watcher.onDidDelete(forget),
      queue.onDidEnd(({ uri, result }) => {
        if (result && ranToEnd(result)) this.latestResults.set(uri.toString(), result);
        this.changed.fire();
      }),
      vscode.workspace.registerTextDocumentContentProvider(SCHEME, {
        provideTextDocumentContent: ({ query, fragment }) =>
          this.result({ uri: vscode.Uri.parse(query), id: fragment }).source.text,
      }),
    ];
  }

  /** Reads the stored runs again. */
  refresh(): void {
    this.latestResults.clear();
    this.changed.fire();
  }

  fileOf(uri: vscode.Uri): string {
    return uri.scheme === 'untitled' ? join(this.storage, basename(uri.path)) : uri.fsPath;
  }

  /** Newest first. */
  runsOf(uri: vscode.Uri): RunRef[] {
    return this.store(uri)
      .runs()
      .map((id) => ({ uri, id }));
  }

  result({ uri, id }: RunRef): Result {
    return this.store(uri).result(id);
  }

  trace({ uri, id }: RunRef): Trace {
    return this.store(uri).trace(id);
  }

  /** The last result that was run to its end, if there is one that can be read. */
  latest(uri: vscode.Uri): Result | undefined {
    const key = uri.toString();
    if (!this.latestResults.has(key))
      this.latestResults.set(key, uri.scheme === 'file' ? this.store(uri).lastResult() : undefined);
    return this.latestResults.get(key);
  }

  nameOf({ id }: RunRef): string {
    return endOf(id).toLocaleString(vscode.env.language, {
      month: 'short',
      day: 'numeric',
      hour: '2-digit',
      minute: '2-digit',
      second: '2-digit',
      hour12: false,
    });
  }

  textUri({ uri, id }: RunRef): vscode.Uri {
    return vscode.Uri.from({
      scheme: SCHEME,
      path: `/${basename(uri.path).replace(/(\.tn)?$/i, '.tn')}`,
      query: uri.toString(),
      fragment: id,
    });
  }

  dispose(): void {
    for (const subscription of this.subscriptions) subscription.dispose();
  }

  private store(uri: vscode.Uri): Store {
    return new Store(this.fileOf(uri));
  }
}
