// A Hamiltonian as parts whose exponentials are easy, and the Trotter products of them.
import { complex } from '../../linalg/complex';
import { type OperatorSum, renumbered, scaledSum, type Term, widestSpan } from '../../model/operator-sum';
import type { Space } from '../../model/space';
import type { TrotterSettings } from './keys';

/** The terms that go into one gate, and its sites. */
export interface Coupling {
  readonly sites: readonly number[];
  readonly terms: OperatorSum;
}

/** Couplings that are applied one after another. */
export interface Layer {
  readonly couplings: readonly Coupling[];
  /** If so, their order is of no account, and two turns of the layer in a row are one longer turn. */
  readonly commutes: boolean;
}

/** One layer for a share of the step. */
export interface Turn {
  readonly layer: number;
  readonly share: number;
  readonly reversed: boolean;
}

/** The shares of a step for which the layers act in their order, and then in the reverse one. */
export type Substep = readonly [there: number, back: number];

/**
 * Half of a symmetric step of fourth order (Blanes and Moan, "Practical symplectic partitioned Runge-Kutta and
 * Runge-Kutta-Nyström methods"). It holds for any number of layers, and errs about a tenth as much as Suzuki's five.
 */
const BLANES_MOAN: readonly Substep[] = [
  [0.0792036964311957, 0.1303114101821663],
  [0.2228614958676077, -0.3667132690474257],
  [0.3246481886897062, 0.1096884778767498],
];

export const SUBSTEPS: Record<TrotterSettings['order'], readonly Substep[]> = {
  1: [[1, 0]],
  2: [[1 / 2, 1 / 2]],
  4: [...BLANES_MOAN, ...BLANES_MOAN.toReversed().map(([there, back]): Substep => [back, there])],
};

function groupedBy<T>(items: readonly T[], keyOf: (item: T) => string | number): T[][] {
  const groups = new Map<string | number, T[]>();
  for (const item of items) if (!groups.get(keyOf(item))?.push(item)) groups.set(keyOf(item), [item]);
  return [...groups.values()];
}

function couplingsOf(placed: readonly { sites: readonly number[]; term: Term }[]): Coupling[] {
  return groupedBy(placed, ({ sites }) => sites.join())
    .map((group) => ({ sites: group[0].sites, terms: group.map(({ term }) => term) }))
    .sort((a, b) => a.sites[0] - b.sites[0] || a.sites.at(-1)! - b.sites.at(-1)!);
}

/** Even bonds, odd bonds, and then each longer coupling. A term of one site is shared by the bonds on each side. */
export function evenOddLayers(hamiltonian: OperatorSum, { sites: { length }, infinite }: Space): Layer[] {
  if (infinite && widestSpan(hamiltonian) > length)
    throw new Error(`a pulse couples sites further apart than the cell of ${length}; give the lattice a larger size`);
  const placed = hamiltonian.flatMap((term) => {
    const sites = term.factors.map(({ site }) => site);
    if (sites.length > 1 || length === 1) return [{ sites, term }];
    const bonds = [sites[0] - 1, sites[0]].filter((bond) => infinite || (bond >= 0 && bond < length - 1));
    const [part] = scaledSum([term], complex(1 / bonds.length));
    return bonds.map((bond) =>
      bond < 0
        ? { sites: [length - 1, length], term: renumbered(part, () => length) }
        : { sites: [bond, bond + 1], term: part },
    );
  });
  const isBond = ({ sites }: Coupling): boolean => sites.length === 2 && sites[1] === sites[0] + 1;
  // In a cell of odd length, the last bond meets the next cell's first.
  const colourOf = ({ sites: [bond] }: Coupling): number => (bond === length - 1 && length % 2 === 1 ? 2 : bond % 2);
  const all = couplingsOf(placed);
  const longer = all.filter((coupling) => !isBond(coupling));
  return [
    ...groupedBy(all.filter(isBond), colourOf).map((couplings) => ({ couplings, commutes: true })),
    ...(longer.length > 0 ? [{ couplings: longer, commutes: false }] : []),
  ];
}

/** A layer for each range of coupling, shortest first. Its gates cover all the sites that they pass. */
export function rangeLayers(hamiltonian: OperatorSum): Layer[] {
  const placed = hamiltonian.map((term) => {
    const [first, last] = [term.factors[0].site, term.factors.at(-1)!.site];
    return { sites: Array.from({ length: last - first + 1 }, (_, k) => first + k), term };
  });
  const isDiagonal = ({ terms }: Coupling): boolean =>
    terms.every(({ factors }) =>
      factors.every(({ operator }) => operator.entries.every(({ to, from }) => to === from)),
    );
  return groupedBy(couplingsOf(placed), ({ sites }) => sites.length)
    .map((couplings) => ({ couplings, commutes: couplings[0].sites.length === 1 || couplings.every(isDiagonal) }))
    .sort((a, b) => a.couplings[0].sites.length - b.couplings[0].sites.length);
}

export function turnsOf(layers: readonly Layer[], [there, back]: Substep): Turn[] {
  const turns = [
    ...layers.map((_, layer) => ({ layer, share: there, reversed: false })),
    ...layers.map(({ commutes }, layer) => ({ layer, share: back, reversed: !commutes })).reverse(),
  ];
  return merged(
    layers,
    turns.filter(({ share }) => share !== 0),
  );
}

export function merged(layers: readonly Layer[], turns: readonly Turn[]): Turn[] {
  const result: Turn[] = [];
  for (const turn of turns) {
    const isRepeat = result.at(-1)?.layer === turn.layer && layers[turn.layer].commutes;
    result.push(isRepeat ? { ...turn, share: result.pop()!.share + turn.share } : turn);
  }
  return result;
}
