// The `tn` command. It starts `main.ts` from the bytecode that the build kept, which saves compiling it each time.
import type * as ChildProcess from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { constants } from 'node:os';
import { join } from 'node:path';
import { Script } from 'node:vm';
import { withoutGuards } from '../linalg/address-space';
import { tuneForSweeps } from '../linalg/busy-cores';

const [filename, bytecode] = ['cli.js', 'cli.bytecode'].map((name) => join(__dirname, name));

/** Another version of Node rejects the bytecode, and compiles the text. */
export const script = new Script(`(function (require, __filename, __dirname) {${readFileSync(filename, 'utf8')}\n})`, {
  filename,
  cachedData: existsSync(bytecode) ? readFileSync(bytecode) : undefined,
});

/** Runs the command again with these variables, and passes on its signals and its end. */
function restart(variables: NodeJS.ProcessEnv): void {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- every other start is quicker without it
  const { spawn } = require('node:child_process') as typeof ChildProcess;
  const args = [...process.execArgv, ...process.argv.slice(1)];
  const child = spawn(process.execPath, args, { stdio: 'inherit', env: { ...process.env, ...variables } });
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT', 'SIGUSR1', 'SIGUSR2', 'SIGXCPU'] as const)
    process.on(signal, () => child.kill(signal));
  child.on('exit', (code, signal) => (process.exitCode = code ?? 128 + constants.signals[signal!]));
}

const variables = withoutGuards();
if (variables) restart(variables);
else {
  tuneForSweeps();
  const start = script.runInThisContext() as (load: NodeJS.Require, file: string, folder: string) => void;
  start(createRequire(filename), filename, __dirname);
}
