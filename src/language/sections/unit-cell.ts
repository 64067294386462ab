import type { UnitCell } from '../../model/lattice';
import { refuse } from '../diagnostic';
import type { Scope } from '../expression/evaluate';
import { either, integer, key, oneOrMore, readKeys, real, type Shape, unread, wrongShape } from '../fields';
import type { Node } from '../yaml';

const listOf = (of: Shape): Shape => ({ type: 'list', of });
const POINTS = unread(listOf(listOf(real().shape)));

export const CELL_KEYS = {
  vectors: key(POINTS, 'From a cell to the next along each axis, in Cartesian components.'),
  basis: key(POINTS, 'Where the sites of a cell lie, in the same components. By default one site, at its corner.'),
  bonds: key(
    unread(listOf(listOf(either(integer().shape, listOf(integer().shape))))),
    'Each is [u, v, [dx, dy]]: from site u of a cell to site v of the cell that far on. Its place in the list is `dir`.',
  ),
};

/** Next-nearest neighbours are sought among all pairs of sites of nearby cells. */
const MOST_IN_CELL = 256;

const itemsOf = (node: Node, wanted: string): readonly Node[] =>
  node.kind === 'list' && node.items.length > 0 ? node.items : wrongShape(node, wanted);

/** Whether no vector lies in the span of those before it. */
function areIndependent(vectors: readonly number[][]): boolean {
  const units: number[][] = [];
  return vectors.every((vector) => {
    const rest = units.reduce((sofar, unit) => {
      const along = sofar.reduce((sum, x, c) => sum + x * unit[c], 0);
      return sofar.map((x, c) => x - along * unit[c]);
    }, vector);
    units.push(rest.map((x) => x / Math.hypot(...rest)));
    return Math.hypot(...rest) > 1e-9 * Math.hypot(...vector);
  });
}

/** `alsoKnown` are the other keys of the lattice. */
export function readUnitCell(map: Node, scope: Scope, alsoKnown: readonly string[]): UnitCell {
  const given = readKeys(map, CELL_KEYS, scope, ['kind', ...alsoKnown]);
  if (!given.vectors || !given.bonds)
    refuse(map.span, 'missing-key', 'a cell needs vectors and bonds, as in vectors: [[1, 0]], bonds: [[0, 0, [1]]]');
  const numbersIn = (node: Node, count: number | undefined, what: string, field = real()): number[] => {
    const found = oneOrMore(field).read(node, scope);
    if (count === undefined || found.length === count) return found;
    refuse(node.span, 'wrong-type', `this has ${found.length} numbers, but needs ${count}: one for each ${what}`);
  };
  const rows = itemsOf(given.vectors, 'a list of vectors, as in [[1, 0], [0, 1]]');
  const { length } = numbersIn(rows[0], undefined, '');
  const pointsIn = (nodes: readonly Node[]): number[][] =>
    nodes.map((node) => numbersIn(node, length, 'component of the first vector'));
  const vectors = pointsIn(rows);
  if (!areIndependent(vectors)) refuse(given.vectors.span, 'out-of-range', 'these vectors are not independent');
  const basis = given.basis ? pointsIn(itemsOf(given.basis, 'a list of positions')) : [vectors[0].map(() => 0)];
  if (basis.length > MOST_IN_CELL) refuse(given.basis!.span, 'too-large', `a cell has at most ${MOST_IN_CELL} sites`);

  const site = integer({ min: 0, max: basis.length - 1 });
  const links = itemsOf(given.bonds, 'a list of bonds').map((node) => {
    if (node.kind !== 'list' || node.items.length !== 3)
      refuse(node.span, 'wrong-type', 'a bond is two sites of the cell and a step, as in [0, 1, [1, 0]]');
    const [u, v] = node.items.slice(0, 2).map((item) => site.read(item, scope));
    const step = numbersIn(node.items[2], vectors.length, 'vector', integer());
    if (u === v && step.every((x) => x === 0)) refuse(node.span, 'out-of-range', `this bond joins site ${u} to itself`);
    return { u, v, step };
  });
  return { vectors, basis, links };
}
