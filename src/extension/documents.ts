import * as vscode from 'vscode';
import type { Span } from '../language/diagnostic';
import { Sketch } from '../language/editing/sketch';
import { METHODS } from '../methods/declarations';

export const LANGUAGE = 'tn';

/** Files that can be run, as against old texts from git or from past runs. */
export const isRunnable = ({ languageId, uri }: vscode.TextDocument): boolean =>
  languageId === LANGUAGE && ['file', 'untitled'].includes(uri.scheme);

export const rangeOf = (document: vscode.TextDocument, { start, end }: Span): vscode.Range =>
  new vscode.Range(document.positionAt(start), document.positionAt(end));

/** Longer files, which hold long lists of numbers, would hold up the editor at each key. They are still checked. */
export const LONGEST_SKETCHED = 300_000;

const sketches = new WeakMap<vscode.TextDocument, { version: number; sketch: Sketch }>();

export function sketchOf(document: vscode.TextDocument): Sketch {
  if (sketches.get(document)?.version !== document.version) {
    const text = document.getText();
    sketches.set(document, {
      version: document.version,
      sketch: new Sketch(text.length > LONGEST_SKETCHED ? '' : text, METHODS),
    });
  }
  return sketches.get(document)!.sketch;
}
