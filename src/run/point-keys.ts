// Names for stored work: digests of everything that decides it, so that no change can be answered with an old number.
import { createHash } from 'node:crypto';
import { closeSync, existsSync, openSync, readSync, statSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { version } from '../../package.json';
import type { Experiment } from '../language/experiment';
import { fileKeys } from '../language/file-keys';
import { type Node, sameWord } from '../language/yaml';
import { METHODS } from '../methods/declarations';
import { readText } from './files';
import { readExperiment } from './read';
import { Store } from './store';

/** The build puts a digest of the sources here, since two checkouts of one version may compute differently. */
declare const TN_SOURCES: string | undefined;

export const BUILD = typeof TN_SOURCES === 'string' ? `${version}+${TN_SOURCES}` : version;

/** These do not change what is found at a point. Of the scan, the point's own coordinates count. */
const IDLE_SECTIONS = ['title', 'notes', 'scan', 'expect', 'fit'];

export interface PointKeys {
  /** Of its values. */
  readonly point: string;
  /** Of what is solved, whatever the measures and the back end. */
  readonly state: string;
  /** The same, whatever `method.chi`. */
  readonly family: string;
}

export const digestOf = (...parts: unknown[]): string =>
  createHash('sha256').update(JSON.stringify(parts)).digest('hex').slice(0, 32);

/** Without places and comments. */
function bare(node: Node): unknown {
  if (node.kind === 'scalar') return node.text;
  return node.kind === 'list' ? node.items.map(bare) : { map: node.entries.map((e) => [e.key.text, bare(e.value)]) };
}

function withoutChi(method: Node): unknown {
  if (method.kind !== 'map') return [['kind', bare(method)]];
  return method.entries.filter(({ key }) => !sameWord(key.text, 'chi')).map((e) => [e.key.text, bare(e.value)]);
}

function wordsIn(node: Node, words = new Set<string>()): Set<string> {
  if (node.kind === 'map') for (const { value } of node.entries) wordsIn(value, words);
  else if (node.kind === 'list') for (const item of node.items) wordsIn(item, words);
  else if (Number.isNaN(Number(node.text))) words.add(node.text);
  return words;
}

/** Undefined unless it is an ordinary file that can be read. */
function fileDigest(path: string): string | undefined {
  let file: number | undefined;
  try {
    if (!statSync(path, { throwIfNoEntry: false })?.isFile()) return undefined;
    file = openSync(path, 'r');
    const [hash, piece] = [createHash('sha256'), Buffer.allocUnsafe(2 ** 20)];
    for (let count; (count = readSync(file, piece)) > 0;) hash.update(piece.subarray(0, count));
    return hash.digest('hex');
  } catch {
    return undefined;
  } finally {
    if (file !== undefined) closeSync(file);
  }
}

const sectionsOf = (experiment: Experiment): [string, Node][] =>
  Object.keys(fileKeys(METHODS)).flatMap((name) => {
    const node = experiment.section(name)?.value;
    return node && !IDLE_SECTIONS.includes(name) ? [[name, node]] : [];
  });

/** Of each word that names a file: its bytes, and the state of its last result, or what it would be run from. */
function inputsOf(node: Node, file: string, out: string | undefined, seen: readonly string[] = []): unknown[] {
  return [...wordsIn(node)].flatMap((word) => {
    const path = resolve(dirname(file), word);
    const [own, store] = [fileDigest(path), Store.withResult(path, out)];
    if (store) return [[word, own, existsSync(store.stateFile) && fileDigest(store.stateFile)]];
    if (own === undefined) return [];
    const other = /\.tn$/i.test(word) && !seen.includes(path) && readExperiment(path, readText(path)).experiment;
    return [[word, own, other && sectionsOf(other).map(([, part]) => inputsOf(part, path, out, [...seen, path]))]];
  });
}

/** Whether a point needs the one before it in its sample. */
export const isChained = ({ scan, first }: Experiment): boolean =>
  scan.follow === true ||
  first.problem.measures.some(({ probe }) => probe?.kind === 'overlap' && probe.with === 'previous');

/** For each point. */
export function keysOf(experiment: Experiment, file: string, out: string | undefined, backend: string): PointKeys[] {
  const { scan, coordinates } = experiment;
  const sections = sectionsOf(experiment);
  const digests = (isWanted: (name: string) => boolean): string =>
    digestOf(
      sections.flatMap(([name, node]) => (isWanted(name) ? [[name, bare(node), inputsOf(node, file, out)]] : [])),
    );
  const method = experiment.section('method')!.value;
  const model = digestOf(
    BUILD,
    digests((name) => name !== 'method' && name !== 'measure'),
    withoutChi(method),
  );
  const [settings, measures] = ['method', 'measure'].map((own) => digests((name) => name === own));
  const [names, samples, chained] = [scan.axes.map(({ name }) => name.text), scan.samples ?? 1, isChained(experiment)];
  const keys: PointKeys[] = [];
  for (const [index, { values, sample }] of coordinates.entries()) {
    const before = chained && index >= samples ? keys[index - samples] : undefined;
    const family = digestOf(model, names, values, sample, scan.follow ? before?.state : undefined);
    const state = digestOf(family, settings);
    keys.push({ family, state, point: digestOf(state, measures, backend, before?.point) });
  }
  return keys;
}
