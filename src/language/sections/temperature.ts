import { key, real } from '../fields';
import { refuse } from '../diagnostic';
import type { ParsedFile, Sections } from '../method';
import type { Params } from '../params';
import { refuseMissing } from '../point';
import { entryOf, scalar } from '../yaml';

export const TEMPERATURE_KEYS = {
  beta: key(real({ min: 0 }), 'The inverse temperature. Give this or `temperature`; either may be scanned.'),
  temperature: key(real({ above: 0 }), "In units where Boltzmann's constant is 1. Give this or `beta`."),
};

const NAMES = ['beta', 'temperature'] as const;

export const hasTemperature = (sections: Sections): boolean =>
  NAMES.some((name) => sections.has(name) || entryOf(sections.get('scan')?.value, name) !== undefined);

/** The inverse temperature of one point. A scan or `--set` of either name takes the place of the file's own line. */
export function readBeta(file: ParsedFile, params: Params): number {
  const { sections } = file;
  const [written, second] = NAMES.filter((name) => sections.has(name));
  if (second) refuse(sections.get(second)!.key.span, 'duplicate-key', 'give beta or temperature, not both');
  const entryIn = (section: string, name: string): ReturnType<typeof entryOf> =>
    entryOf(sections.get(section)?.value, name);
  const isImposed = (name: string): boolean =>
    entryIn('scan', name) !== undefined || entryIn('params', name)?.key.span.origin !== undefined;
  const name = NAMES.find(isImposed) ?? written ?? NAMES.find((candidate) => params.has(candidate));
  if (!name) refuseMissing(file, 'temperature', 'temperature: 1');
  const given = entryIn('scan', name) ?? entryIn('params', name);
  const node = name === written && !isImposed(name) ? sections.get(name)!.value : scalar(name, given!.value.span);
  const value = TEMPERATURE_KEYS[name].read(node, params.scope(name))!;
  return name === 'beta' ? value : 1 / value;
}
