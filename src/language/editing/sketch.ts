import { complex } from '../../linalg/complex';
import type { Lattice } from '../../model/lattice';
import { type Site, speciesSite } from '../../model/sites';
import { Report } from '../diagnostic';
import { DOMAINS } from '../domains';
import { fileKeys } from '../file-keys';
import type { MethodDeclaration } from '../method';
import { withOverride } from '../overrides';
import { Params } from '../params';
import { PRESETS } from '../presets';
import { FIT_AXES, unknownsOf } from '../sections/fit';
import { readLattice } from '../sections/lattice';
import { readScan, type Scan } from '../sections/scan';
import { siteField } from '../sections/site';
import { isStochastic } from '../stochastic/model';
import { STOCHASTIC_PRESETS } from '../stochastic/presets';
import { type Entry, entryOf, kindText, type Node, parseLoosely, parseYaml } from '../yaml';
import { type Place, placesIn } from './places';

export const entriesOf = (node: Node | undefined): readonly Entry[] => (node?.kind === 'map' ? node.entries : []);

/** The variables of the forms of a measure that are not domains. */
const FORM_VARIABLES = new Map([
  ['matrix', ['i', 'j']],
  ['structure_factor', ['i', 'j']],
  ['distance', ['r']],
]);

/** What can be told quickly of a file that is being typed. Nothing here throws, or grows with the lattice. */
export class Sketch {
  readonly root: Node;
  readonly places: readonly Place[];
  readonly scan: Scan | undefined;
  /** At the first point of the scan. */
  readonly params: Params;
  private readonly report = new Report();

  constructor(
    readonly text: string,
    readonly methods: readonly MethodDeclaration[],
    overrides: readonly string[] = [],
  ) {
    const { root } = parseLoosely(text);
    this.root = this.attempt(() => overrides.reduce(withOverride, root)) ?? root;
    this.places = placesIn(this.root, fileKeys(methods));
    const unscanned = new Params(entriesOf(this.section('params')), new Map(), [0, 0], this.report);
    this.scan = this.attempt(() => readScan(this.section('scan'), unscanned.scope('file')));
    this.params = unscanned.with(new Map(this.scan?.axes.map(({ name, values }) => [name.text, complex(values[0])])));
  }

  section(name: string): Node | undefined {
    return entryOf(this.root, name)?.value;
  }

  attempt<T>(read: () => T): T | undefined {
    return this.report.attempt(read);
  }

  get paramNames(): string[] {
    return this.params.scope('').names();
  }

  /** All the declarations of the kind that the file names. */
  get named(): MethodDeclaration[] {
    return this.methods.filter(({ kind }) => kind === kindText(this.section('method')));
  }

  get lattice(): Lattice | undefined {
    const node = this.section('lattice');
    const anyMethod = { ...this.methods[0], boundaries: ['open', 'periodic', 'infinite'] as const };
    return (
      node && this.attempt(() => readLattice(node, this.params.scope('lattice'), anyMethod, { mostSites: Infinity }))
    );
  }

  /** The kinds of site in use, or others with the same operators. */
  get sites(): Site[] {
    const model = this.section('model');
    if (isStochastic(model)) return [speciesSite(2)];
    const preset = Object.hasOwn(PRESETS, kindText(model)) ? PRESETS[kindText(model)].site : undefined;
    const alike =
      preset === 'spin'
        ? entryOf(model, 'spin')
          ? 'spin-1'
          : 'spin-1/2'
        : preset === 'boson'
          ? '{kind: boson, max: 1}'
          : preset;
    const nodes = [
      alike ? parseYaml(alike) : entryOf(model, 'site')?.value,
      ...entriesOf(entryOf(model, 'except')?.value).map(({ value }) => value),
    ];
    return nodes
      .flatMap((node) => (node?.kind === 'list' ? node.items : (node ?? [])))
      .flatMap((node) => (node && this.attempt(() => siteField.read(node, this.params.scope('model')))) ?? []);
  }

  /** The variables that a sum gives to the expression at a place. */
  variablesAt({ path, scalar }: Place): readonly string[] {
    const [section, ...rest] = path;
    const last = rest.at(-1) ?? '';
    const ofDomain = (name: string): readonly string[] =>
      Object.entries(DOMAINS).find(([domain]) => domain === name)?.[1].variables ?? [];
    if (path.join() === 'state,density') return ofDomain('sites');
    if (path.join() === 'model,moves,rate') return ofDomain(kindText(entryOf(this.moveAround(scalar), 'at')?.value));
    if (section === 'fit')
      return last === 'form' ? [...unknownsOf(entryOf(this.section('fit'), rest[0])?.value), ...FIT_AXES] : [];
    if (section !== 'model' && section !== 'measure') return [];
    if (rest.length > 1) return FORM_VARIABLES.get(last) ?? ofDomain(last);
    const kind = kindText(this.section('model'));
    if (Object.hasOwn(STOCHASTIC_PRESETS, kind))
      return section === 'model' && STOCHASTIC_PRESETS[kind].rates[last]?.at === 'bonds' ? ofDomain('bonds') : [];
    const lines =
      section === 'model' && Object.hasOwn(PRESETS, kind) && Object.hasOwn(PRESETS[kind].couplings, last)
        ? PRESETS[kind].lines
        : [];
    return ofDomain(lines.find(([, text]) => text.split(/\W+/).includes(last))?.[0] ?? '');
  }

  private moveAround(rate: Node): Node | undefined {
    const moves = entryOf(this.section('model'), 'moves')?.value;
    return (moves?.kind === 'list' ? moves.items : [moves]).find((move) => entryOf(move, 'rate')?.value === rate);
  }

  /** The keys of the model that it leaves out, and so takes from params of their names. */
  get implicitParams(): string[] {
    const model = this.section('model');
    const { shape } = fileKeys(this.methods).model;
    const keys =
      shape.type === 'kinds' && Object.hasOwn(shape.kinds, kindText(model)) ? shape.kinds[kindText(model)].keys : {};
    return Object.keys(keys).filter(
      (name) => ['number', 'integer'].includes(keys[name].shape.type) && !entryOf(model, name),
    );
  }
}
