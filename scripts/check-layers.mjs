// Imports point down the layers of docs/architecture.md. Prints each one that does not, and fails.
import { readdirSync, readFileSync } from 'node:fs';
import { posix } from 'node:path';
import { pathToFileURL } from 'node:url';
import ts from 'typescript';

const LAYERS = ['linalg', 'tensor', 'model', 'networks', 'language', 'methods', 'run'];
const FRONTS = ['cli', 'extension', 'library'];

/** The only files of `methods` that a front may import: they hold no solver. */
const SOLVER_FREE = /^src\/methods\/(declarations|events)$/;

const layerOf = (path) => path.split('/')[path.startsWith('src/') ? 1 : 0];

function objection(file, specifier, typeOnly) {
  const from = layerOf(file);
  if (!LAYERS.includes(from) && !FRONTS.includes(from) && from !== 'webview') return `${from} is not a layer`;
  if (specifier === 'vscode') return from === 'extension' ? undefined : 'only the extension imports vscode';
  if (specifier.startsWith('node:')) {
    return ['linalg', 'run', ...FRONTS].includes(from) ? undefined : `${from} knows nothing of files or processes`;
  }
  if (!specifier.startsWith('.')) return undefined;
  const target = posix.join(posix.dirname(file), specifier);
  const to = layerOf(target);
  if (to === from || target === 'package.json') return undefined;
  if (from === 'webview') return typeOnly ? undefined : 'the webview imports only types';
  if (FRONTS.includes(from) && to === 'methods')
    return typeOnly || SOLVER_FREE.test(target) ? undefined : 'a front imports no solver';
  const isBelow = LAYERS.includes(to) && (FRONTS.includes(from) || LAYERS.indexOf(to) < LAYERS.indexOf(from));
  return isBelow ? undefined : `${from} may not import from ${to}`;
}

/** What is wrong with the imports of one file, given by its path from the project's root. */
export function layerFaults(file, text) {
  const typeImports = new Set(
    ts
      .createSourceFile(file, text, ts.ScriptTarget.Latest)
      .statements.filter((statement) => ts.isImportDeclaration(statement) && statement.importClause?.isTypeOnly)
      .map((statement) => statement.moduleSpecifier.end),
  );
  return ts.preProcessFile(text, true, true).importedFiles.flatMap(({ fileName, pos }) => {
    const fault = objection(file, fileName, typeImports.has(pos + fileName.length + 2));
    return fault ? [`${file}: ${fileName}: ${fault}`] : [];
  });
}

if (import.meta.url === pathToFileURL(process.argv[1]).href) {
  const files = ['src', 'webview'].flatMap((root) =>
    readdirSync(root, { recursive: true })
      .filter((name) => name.endsWith('.ts'))
      .map((name) => `${root}/${name.replaceAll('\\', '/')}`),
  );
  const faults = files.flatMap((file) => layerFaults(file, readFileSync(file, 'utf8')));
  for (const fault of faults) console.error(fault);
  process.exitCode = faults.length > 0 ? 1 : 0;
}
