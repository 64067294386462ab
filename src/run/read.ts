import { readFileSync, statSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { validate } from '../language/experiment';
import { METHODS } from '../methods/declarations';

/** Reads the data files that a .tn file names. */
export function loaderBeside(file: string): (name: string) => Uint8Array {
  return (name) => {
    const path = resolve(dirname(file), name);
    // A device or a pipe would never end.
    if (!statSync(path).isFile()) throw new Error('it is not an ordinary file');
    return readFileSync(path);
  };
}

/** Reads the text of a file with every method known, and with its data files found beside it. Loads no solver. */
export function readExperiment(
  file: string,
  text: string,
  overrides: readonly string[] = [],
): ReturnType<typeof validate> {
  return validate(text, METHODS, { overrides, load: loaderBeside(file) });
}
