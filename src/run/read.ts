import { readFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { validate } from '../language/experiment';
import { METHODS } from '../methods/declarations';

/** Reads the text of a file with every method known, and with its data files found beside it. Loads no solver. */
export function readExperiment(
  file: string,
  text: string,
  overrides: readonly string[] = [],
): ReturnType<typeof validate> {
  return validate(text, METHODS, { overrides, load: (name) => readFileSync(resolve(dirname(file), name)) });
}
