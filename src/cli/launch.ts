// The `tn` command. It starts `main.ts` from the bytecode that the build kept, which saves compiling it each time.
import { existsSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { Script } from 'node:vm';
import { optimiseBriefly } from '../linalg/busy-cores';

const [filename, bytecode] = ['cli.js', 'cli.bytecode'].map((name) => join(__dirname, name));

/** Another version of Node rejects the bytecode, and compiles the text. */
export const script = new Script(`(function (require, __filename, __dirname) {${readFileSync(filename, 'utf8')}\n})`, {
  filename,
  cachedData: existsSync(bytecode) ? readFileSync(bytecode) : undefined,
});

optimiseBriefly();
const start = script.runInThisContext() as (load: NodeJS.Require, file: string, folder: string) => void;
start(createRequire(filename), filename, __dirname);
