import * as vscode from 'vscode';
import type { Diagnostic } from '../../language/diagnostic';
import { isRunnable, LANGUAGE, rangeOf } from '../documents';
import { Analyser } from './analyser';
import type { Analysis } from './analysis-protocol';

const SEVERITIES = {
  error: vscode.DiagnosticSeverity.Error,
  warning: vscode.DiagnosticSeverity.Warning,
  hint: vscode.DiagnosticSeverity.Information,
};

function converted(document: vscode.TextDocument, { span, message, severity, code }: Diagnostic): vscode.Diagnostic {
  const diagnostic = new vscode.Diagnostic(rangeOf(document, span), message, SEVERITIES[severity]);
  return Object.assign(diagnostic, { source: 'tn', code });
}

/** Shows what is wrong with each open file as it is typed, and offers the fixes. */
export class Diagnostics implements vscode.Disposable, vscode.CodeActionProvider {
  private readonly collection = vscode.languages.createDiagnosticCollection(LANGUAGE);
  private readonly analyses = new WeakMap<vscode.TextDocument, { version: number; analysis: Analysis }>();
  private readonly analysed = new vscode.EventEmitter<void>();
  readonly onDidAnalyse = this.analysed.event;
  private readonly analyser: Analyser;
  private readonly subscriptions: vscode.Disposable[];

  constructor(script: string) {
    this.analyser = new Analyser(script);
    this.subscriptions = [
      this.analyser,
      this.collection,
      vscode.workspace.onDidOpenTextDocument((document) => this.check(document)),
      vscode.workspace.onDidChangeTextDocument(
        ({ document, contentChanges }) => contentChanges.length > 0 && this.check(document),
      ),
      vscode.workspace.onDidCloseTextDocument(({ uri }) => this.collection.delete(uri)),
      vscode.languages.registerCodeActionsProvider(LANGUAGE, this, {
        providedCodeActionKinds: [vscode.CodeActionKind.QuickFix],
      }),
    ];
    for (const document of vscode.workspace.textDocuments) this.check(document);
  }

  /** Undefined until the text as it is now has been checked. */
  analysisOf(document: vscode.TextDocument): Analysis | undefined {
    const known = this.analyses.get(document);
    return known?.version === document.version ? known.analysis : undefined;
  }

  provideCodeActions(document: vscode.TextDocument, range: vscode.Range): vscode.CodeAction[] {
    const onLines = ({ start, end }: vscode.Range): boolean =>
      start.line <= range.end.line && range.start.line <= end.line;
    const nearby = this.analysisOf(document)?.diagnostics.filter(({ span }) => onLines(rangeOf(document, span))) ?? [];
    return nearby.flatMap((diagnostic) =>
      diagnostic.fixes.map(({ title, span, text }) => {
        const edit = new vscode.WorkspaceEdit();
        edit.replace(document.uri, rangeOf(document, span), text);
        const action = new vscode.CodeAction(title, vscode.CodeActionKind.QuickFix);
        return Object.assign(action, { edit, diagnostics: [converted(document, diagnostic)] });
      }),
    );
  }

  dispose(): void {
    for (const subscription of this.subscriptions) subscription.dispose();
  }

  private check(document: vscode.TextDocument): void {
    if (!isRunnable(document)) return;
    const { version, uri } = document;
    this.analyser.ask({ file: uri.fsPath, text: document.getText() }, (analysis) => {
      if (document.version !== version || document.isClosed) return;
      this.analyses.set(document, { version, analysis });
      this.collection.set(
        uri,
        analysis.diagnostics.map((diagnostic) => converted(document, diagnostic)),
      );
      this.analysed.fire();
    });
  }
}
