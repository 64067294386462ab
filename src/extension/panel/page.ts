import { randomBytes } from 'node:crypto';
import * as vscode from 'vscode';

/** The page holds no text of the user's: all that it shows comes by message, and is set as text. */
export function loadPage(webview: vscode.Webview, root: vscode.Uri): void {
  const folders = ['dist', 'media'].map((name) => vscode.Uri.joinPath(root, name));
  const address = (folder: number, name: string): string =>
    webview.asWebviewUri(vscode.Uri.joinPath(folders[folder], name)).toString();
  const nonce = randomBytes(16).toString('hex');
  webview.options = { enableScripts: true, localResourceRoots: folders };
  webview.html = `<!DOCTYPE html>
<html lang="en">
  <head>
    <meta charset="utf-8">
    <meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src ${webview.cspSource}; script-src 'nonce-${nonce}'">
    <meta name="viewport" content="width=device-width, initial-scale=1">
    <link rel="stylesheet" href="${address(1, 'panel.css')}">
    <title>TN Lab</title>
  </head>
  <body><script nonce="${nonce}" src="${address(0, 'webview.js')}"></script></body>
</html>`;
}
