// Copies what the Python client runs into a folder, for its wheel: node scripts/python-engine.mjs DIR
import { copyFileSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { addKoffi, ROOT } from './platform-files.mjs';

const NEEDED = /^((tn|cli|worker|thread|gpu|data|paper)\.js|(?!resvg).*\.wasm|NOTICES\.txt)$/;

const [folder, dist] = [process.argv[2], join(ROOT, 'dist')];
for (const name of readdirSync(dist)) if (NEEDED.test(name)) copyFileSync(join(dist, name), join(folder, name));
copyFileSync(join(ROOT, 'LICENSE'), join(folder, 'LICENSE'));
// An environment may lie inside a package of ES modules.
writeFileSync(join(folder, 'package.json'), '{"type": "commonjs"}\n');
addKoffi(`${process.platform}-${process.arch}`, join(folder, 'node_modules'));
