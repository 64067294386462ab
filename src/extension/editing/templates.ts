import { existsSync, readdirSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import * as vscode from 'vscode';
import { entryOf, parseLoosely } from '../../language/yaml';
import { readText } from '../../run/files';
import { LANGUAGE } from '../documents';

interface Template extends vscode.QuickPickItem {
  readonly name: string;
  readonly text: string;
}

function templatesIn(folder: string): Template[] {
  const names = readdirSync(folder, { recursive: true, encoding: 'utf8' }).filter((name) => name.endsWith('.tn'));
  const depth = (name: string): number => Number(dirname(name) !== '.');
  return names
    .sort((a, b) => depth(a) - depth(b) || a.localeCompare(b))
    .map((name) => {
      const text = readText(join(folder, name));
      const { root } = parseLoosely(text);
      const [title, notes] = ['title', 'notes']
        .map((key) => entryOf(root, key)?.value)
        .map((node) => (node?.kind === 'scalar' ? node.text : undefined));
      return {
        label: title ?? name,
        description: depth(name) ? 'from a paper' : undefined,
        detail: notes,
        name: basename(name, '.tn'),
        text,
      };
    });
}

/** Copies one of the examples into the workspace under a free name, or else opens it as an untitled file. */
export async function newExperiment(examples: string): Promise<void> {
  const template = await vscode.window.showQuickPick(templatesIn(examples), {
    placeHolder: 'Start from which experiment?',
    matchOnDetail: true,
  });
  if (!template) return;
  const folder = vscode.workspace.workspaceFolders?.find(({ uri }) => uri.scheme === 'file')?.uri;
  if (!folder)
    return void vscode.window.showTextDocument(
      await vscode.workspace.openTextDocument({ language: LANGUAGE, content: template.text }),
    );
  let uri = vscode.Uri.joinPath(folder, `${template.name}.tn`);
  for (let copy = 2; existsSync(uri.fsPath); copy++) uri = vscode.Uri.joinPath(folder, `${copy}-${template.name}.tn`);
  await vscode.workspace.fs.writeFile(uri, Buffer.from(template.text));
  await vscode.window.showTextDocument(uri, { preview: false, viewColumn: vscode.ViewColumn.One });
}
