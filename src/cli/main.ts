import { Command, CommanderError, InvalidArgumentError, Option } from 'commander';
import { version } from '../../package.json';
import { jsonSchema } from '../language/editing/schema';
import { BACKENDS, BackendUnavailable } from '../linalg/backend';
import { METHODS } from '../methods/declarations';
import { diagnose } from '../run/doctor';
import { messageOf, UnreadableFile } from '../run/files';
import { checkCommand, type CheckFlags } from './check-command';
import { addDataCommands } from './data-commands';
import { EXIT, say, tell } from './output';
import { runCommand, type RunFlags } from './run-command';
import { validateCommand } from './validate-command';

function threadCount(text: string): number {
  if (!/^[1-9]\d{0,3}$/.test(text)) throw new InvalidArgumentError('It must be a whole number from 1.');
  return Number(text);
}

function withRunFlags(command: Command): Command {
  return command
    .option(
      '--set <name=value>',
      'set a param, or a key such as method.chi; may be repeated',
      (one, all?: string[]) => [...(all ?? []), one],
    )
    .addOption(new Option('--backend <name>', 'what multiplies the matrices').choices(BACKENDS).default('auto'))
    .option('--threads <count>', 'threads for independent blocks, or else for the native BLAS', threadCount, 1)
    .option('--out <dir>', 'where to store results (default for run: .tn-results beside the file)')
    .option('--json', 'print the result as JSON');
}

async function main(): Promise<number> {
  let code: number = EXIT.done;
  const program = new Command('tn')
    .description('Runs tensor-network experiments written as .tn files.')
    .version(version)
    .exitOverride();
  withRunFlags(program.command('run').description('run a file').argument('<file>')).action(
    async (file: string, flags: RunFlags) => {
      code = await runCommand(file, flags);
    },
  );
  withRunFlags(
    program.command('check').description('run files and test their expect').argument('<files-or-folders...>'),
  )
    .option('--slow', 'include the *.slow.tn files of folders')
    .action(async (paths: string[], flags: CheckFlags) => {
      code = await checkCommand(paths, flags);
    });
  program
    .command('validate')
    .description('find the mistakes in files without running them')
    .argument('<files...>')
    .action((paths: string[]) => {
      code = validateCommand(paths);
    });
  addDataCommands(program, (exit) => (code = exit));
  program
    .command('doctor')
    .description('show the back ends of this machine, and their speed')
    .action(() => diagnose().forEach(say));

  program
    .command('schema')
    .description('print the JSON Schema of .tn files, for other editors')
    .action(() => say(JSON.stringify(jsonSchema(METHODS), undefined, 2)));

  try {
    await program.parseAsync();
    return code;
  } catch (error) {
    if (error instanceof CommanderError) return error.exitCode === 0 ? EXIT.done : EXIT.badInput;
    const isBadInput = error instanceof UnreadableFile || error instanceof BackendUnavailable;
    tell(isBadInput ? error.message : `tn failed: ${messageOf(error)}`);
    return isBadInput ? EXIT.badInput : EXIT.runFailed;
  }
}

// A reader that has seen enough, such as `head`, must not cost a run its result.
for (const stream of [process.stdout, process.stderr]) {
  stream.on('error', (error: NodeJS.ErrnoException) => {
    if (error.code !== 'EPIPE') throw error;
  });
}

void main().then((code) => (process.exitCode = code));
