// What the values would be, were a level turned towards the states that it cannot be told from.
import { complex, ONE } from '../../../linalg/complex';
import type { Space } from '../../../model/space';
import { uncoupled } from '../../../networks/mps/coupled';
import { reinterpreted } from '../../../networks/mps/reinterpret';
import { isComplex, type Mps, narrowed } from '../../../networks/mps/mps';
import { sumOf } from '../../../networks/mps/sum';
import { type Bars, barsFor, distance, type Values, zipped } from '../../estimates/bars';
import type { Neighbour } from './level';

/** The spread needs a digit or two, which such bonds give. */
const BONDS = { chi: 16, cutoff: 1e-12 };

/** A turn by less than this moves no value by more than the error of the local searches. */
const LEAST_ANGLE = 1e-7;

/** The most that a level's energy may fall by a turn towards one of them. */
export const dropTo = (neighbours: readonly Neighbour[] = []): number =>
  Math.max(0, ...neighbours.map(({ drop }) => drop));

const isSpinApart = (a: Space, b: Space): boolean =>
  a.sector.every(({ total }, k) => k === a.spinPlace || total === b.sector[k].total);

/** The sums of the two that lie furthest from `own` within the angle. */
export function turned(given: Mps, { state, angle }: Neighbour): Mps[] {
  let [own, other] = [given, narrowed(state, BONDS)];
  // Two spins mix within one Sz, as the edge spins of the Haldane chain do.
  if (
    other.space !== own.space &&
    own.space.member !== undefined &&
    own.space.member === other.space.member &&
    isSpinApart(own.space, other.space)
  ) {
    own = uncoupled(own);
    other = reinterpreted(uncoupled(other), own.space);
  }
  if (other.space !== own.space) return [other];
  const tangent = Math.tan(Math.min(angle, Math.PI / 4));
  const imaginary = isComplex(own) || isComplex(other) ? [complex(0, tangent), complex(0, -tangent)] : [];
  const sums = [complex(tangent), complex(-tangent), ...imaginary].flatMap((weight) => {
    const summands = [
      { weight: ONE, tensors: own.tensors },
      { weight, tensors: other.tensors },
    ];
    return sumOf(own.space, summands, { chi: Infinity, cutoff: 1e-20 })?.state ?? [];
  });
  return angle > Math.PI / 4 ? [...sums, other] : sums;
}

/** The largest change of each entry of the `values`, over the neighbours of the levels. */
export function spreadOf(
  levels: readonly { readonly state: Mps; readonly neighbours?: readonly Neighbour[] }[],
  values: Values,
  valuesIn: (levels: readonly { state: Mps }[]) => Values,
): Bars {
  const near = levels.map(({ neighbours = [] }) => neighbours.filter(({ angle }) => angle > LEAST_ANGLE));
  if (near.flat().length === 0) return {};
  const narrow = levels.map(({ state }) => ({ state: narrowed(state, BONDS) }));
  const plain = valuesIn(narrow);
  const others = near.flatMap((neighbours, k) =>
    neighbours.flatMap((one) => turned(narrow[k].state, one)).map((state) => valuesIn(narrow.with(k, { state }))),
  );
  return barsFor(values, (name, { re }) =>
    others
      .filter((other) => Object.hasOwn(other, name) && Object.hasOwn(plain, name))
      .map((other) => distance(plain[name], other[name]))
      .reduce(
        (most, change) => zipped(most, change, (a, b) => (b > a ? b : a)),
        zipped(re, 0, () => 0),
      ),
  );
}
