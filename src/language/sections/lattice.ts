import {
  type Boundary,
  DiamondLattice,
  GraphLattice,
  HEXAGONAL_CELLS,
  hypercubicCell,
  type Lattice,
  RegularLattice,
} from '../../model/lattice';
import { refuse } from '../diagnostic';
import type { Scope } from '../expression/evaluate';
import { isList } from '../expression/values';
import {
  integer,
  key,
  numbers,
  oneOrMore,
  readKeys,
  readKind,
  type Shape,
  spanOf,
  unread,
  word,
  wrongShape,
} from '../fields';
import type { MethodDeclaration } from '../method';
import { entryOf, type Node } from '../yaml';

/** Far above what a finite quantum method can solve, and low enough to check in seconds. */
const MOST_SITES = 100_000;
const MOST_AXES = 8;

const BOUNDARIES: Record<Boundary, string> = {
  open: 'The lattice ends.',
  periodic: 'The two ends are joined.',
  infinite: 'No end; `size` is the unit cell.',
};

const REGULAR_KEYS = {
  size: key(oneOrMore(integer({ min: 1 })), 'Cells along each axis; one number serves for all.'),
  boundary: key(oneOrMore(word(BOUNDARIES, 'boundary')), 'For all axes, or a list with one for each.', 'open'),
};

const GRAPH_KEYS = {
  size: key(integer({ min: 1, max: MOST_SITES }), 'The number of sites.'),
  edges: key(unread({ type: 'list', of: { type: 'list', of: { type: 'integer' } } }), 'The bonds, as pairs of sites.'),
};

const DIAMOND_KEYS = {
  size: key(integer({ min: 1 }), 'N, for the 2N(N+1) sites with |x + 1/2| + |y + 1/2| <= N.'),
  boundary: key(word({ open: BOUNDARIES.open }, 'boundary'), 'A diamond has an edge.', 'open'),
};

const REGULAR = {
  chain: { axes: 1, help: 'Sites in a row.' },
  ladder: { axes: 2, help: 'Two chains side by side: the square lattice [size, 2], open across.' },
  square: { axes: 2, help: 'Site i = x*Ly + y.' },
  cubic: { axes: 3, help: 'Site i = (x*Ly + y)*Lz + z.' },
  hypercubic: { axes: undefined, help: 'As many axes as `size` has entries.' },
  triangular: { axes: 2, help: 'One site and three bonds in a cell.' },
  honeycomb: { axes: 2, help: 'Two sites and three bonds in a cell.' },
  kagome: { axes: 2, help: 'Three sites and six bonds in a cell.' },
};

type RegularKind = keyof typeof REGULAR;

const LATTICE_SHAPE: Shape = {
  type: 'kinds',
  kinds: {
    ...Object.fromEntries(Object.entries(REGULAR).map(([kind, { help }]) => [kind, { help, keys: REGULAR_KEYS }])),
    diamond: { help: 'A square turned by 45°, cut from the square lattice.', keys: DIAMOND_KEYS },
    graph: { help: 'Any sites and bonds, listed.', keys: GRAPH_KEYS },
  },
};

export const LATTICE_KEY = key(unread(LATTICE_SHAPE), 'Where the sites are.');

/** What a method takes, if that is not a finite lattice small enough to list. */
export interface LatticeLimits {
  readonly mostSites?: number;
  /** Cells along each axis of an infinite lattice that gives no size. */
  readonly defaultCell?: number;
  /** A method that takes the boundaries that this one does not. */
  readonly instead?: string;
}

function readGraph(map: Node, scope: Scope): Lattice {
  const { size, edges } = readKeys(map, GRAPH_KEYS, scope, ['kind']);
  if (size === undefined || !edges)
    refuse(map.span, 'missing-key', 'a graph needs a size and edges, as in size: 3, edges: [[0, 1], [1, 2]]');
  const all = numbers.read(edges, scope);
  if (!isList(all)) wrongShape(edges, 'a list of pairs');
  const end = integer({ min: 0, max: size - 1 });
  const pairs = all.map((edge, n) => {
    const { span } = edges.kind === 'list' ? edges.items[n] : edges;
    if (!isList(edge) || edge.length !== 2) refuse(span, 'wrong-type', 'an edge is a pair of sites, as in [0, 1]');
    const [i, j] = edge.map((site) => end.check(site, span));
    return i === j ? refuse(span, 'out-of-range', `this edge joins site ${i} to itself`) : [i, j];
  });
  return new GraphLattice(size, pairs);
}

function withinLimit(lattice: Lattice, map: Node, mostSites = MOST_SITES): Lattice {
  if (lattice.count <= mostSites) return lattice;
  refuse(spanOf(map, 'size'), 'too-large', `this makes ${lattice.count} sites; the limit is ${mostSites}`);
}

function readDiamond(map: Node, scope: Scope): Lattice {
  const { size } = readKeys(map, DIAMOND_KEYS, scope, ['kind']);
  if (!size) refuse(map.span, 'missing-key', 'the lattice needs a size, as in {kind: diamond, size: 8}');
  return new DiamondLattice(size);
}

function readRegular(
  kind: RegularKind,
  map: Node,
  scope: Scope,
  method: MethodDeclaration,
  { defaultCell = 1, instead }: LatticeLimits,
): Lattice {
  let { size, boundary } = readKeys(map, REGULAR_KEYS, scope, ['kind']);
  const unsuited = boundary.findIndex((given) => !method.boundaries.includes(given));
  if (unsuited >= 0) {
    const node = entryOf(map, 'boundary')?.value ?? map;
    const { span } = node.kind === 'list' ? node.items[unsuited] : node;
    const message = `${method.kind} cannot solve a lattice whose boundary is ${boundary[unsuited]}; it takes ${method.boundaries.join(' or ')}${instead ? `; for that boundary use ${instead}` : ''}`;
    refuse(
      span,
      'unsuited-method',
      message,
      ...(node === map ? [] : method.boundaries).map((text) => ({ title: `Make it ${text}`, span, text })),
    );
  }
  if (!size && boundary.every((given) => given === 'infinite')) size = [defaultCell];
  if (!size) refuse(map.span, 'missing-key', `the lattice needs a size, as in {kind: ${kind}, size: 8}`);
  if (kind === 'ladder')
    [size, boundary] = [
      size.length === 1 ? [size[0], 2] : size,
      boundary.length === 1 ? [boundary[0], 'open'] : boundary,
    ];
  const axes = REGULAR[kind].axes ?? size.length;
  if (axes > MOST_AXES) refuse(spanOf(map, 'size'), 'too-large', `a lattice has at most ${MOST_AXES} axes`);
  const perAxis = <T>(given: T[], name: string): T[] => {
    if (given.length === 1 || given.length === axes)
      return Array.from({ length: axes }, (_, axis) => given[axis % given.length]);
    refuse(
      spanOf(map, name),
      'wrong-type',
      `a ${kind} lattice has ${axes} ${axes === 1 ? 'axis' : 'axes'}, but ${name} has ${given.length} entries`,
    );
  };
  const cell =
    kind === 'triangular' || kind === 'honeycomb' || kind === 'kagome' ? HEXAGONAL_CELLS[kind] : hypercubicCell(axes);
  return new RegularLattice(kind, cell, perAxis(size, 'size'), perAxis(boundary, 'boundary'));
}

export function readLattice(node: Node, scope: Scope, method: MethodDeclaration, limits: LatticeLimits = {}): Lattice {
  const { kind, map } = readKind(node, 'lattice', [...(Object.keys(REGULAR) as RegularKind[]), 'diamond', 'graph']);
  if (kind === 'graph') return readGraph(map, scope);
  const lattice = kind === 'diamond' ? readDiamond(map, scope) : readRegular(kind, map, scope, method, limits);
  return withinLimit(lattice, map, limits.mostSites);
}
