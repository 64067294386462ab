// A Lindblad equation as a sum of operators on the entries of the density matrix.
import { complex, conjugate } from '../linalg/complex';
import { besideAncillas, withAncilla } from './ancilla';
import { LocalOperator } from './local-operator';
import { NormalForm } from './normal-form';
import { adjoint, type OperatorSum, plainMatrices, product, scaledSum } from './operator-sum';
import { definiteChange, independent, quantitiesOf } from './sector';
import type { Site } from './sites';
import { Space } from './space';
import type { QuantumSystem } from './system';

/**
 *     interleaved   (ket 0, bra 0) ─ (ket 1, bra 1) ─ ...      one site for each pair, numbered ket * dim + bra
 *     split         ket 0 ─ ket 1 ─ ... ─ bra 1 ─ bra 0
 */
export type Layout = 'interleaved' | 'split';

export interface OpenSystem extends QuantumSystem {
  readonly jumps: readonly OperatorSum[];
}

export interface Liouvillian {
  readonly space: Space;
  /** In normal form. */
  readonly terms: OperatorSum;
}

const ofKet = (name: string): string => `ket ${name}`;

/** A charge counts the ket's less the bra's, and has a twin that counts the ket's alone. */
function siteHolding(site: Site, part: 'ket' | 'bra' | 'both'): Site {
  const base = part === 'both' ? withAncilla(site) : site;
  const charges = Object.entries(site.charges).flatMap(([name, own]) => {
    const pairs =
      part === 'both' ? own.flatMap((s) => own.map((a) => [s, a])) : own.map((q) => (part === 'ket' ? [q, 0] : [0, q]));
    return [
      [name, pairs.map(([ket, bra]) => (name === 'parity' ? (ket + bra) % 2 : ket - bra))],
      [ofKet(name), pairs.map(([ket]) => ket)],
    ];
  });
  return { ...base, fermionSign: base.identity, charges: Object.fromEntries(charges) as Site['charges'] };
}

function layOut(sites: readonly Site[], layout: Layout): Site[] {
  const holding = (part: 'ket' | 'bra' | 'both'): Site[] => {
    const kinds = new Map([...new Set(sites)].map((site) => [site, siteHolding(site, part)]));
    return sites.map((site) => kinds.get(site)!);
  };
  return layout === 'interleaved' ? holding('both') : [...holding('ket'), ...holding('bra').reverse()];
}

/** ρ → A ρ, for a sum of plain matrices. */
export const onKets = (sum: OperatorSum, layout: Layout): OperatorSum =>
  layout === 'interleaved' ? besideAncillas(sum) : sum;

/** Makes ρ → ρ A† of such a sum on `count` sites. */
export function onBras(count: number, layout: Layout): (sum: OperatorSum) => OperatorSum {
  const known = new Map<LocalOperator, LocalOperator>();
  const mirrored = (operator: LocalOperator): LocalOperator => {
    if (!known.has(operator)) {
      const { dim } = operator;
      const kets = [...Array(layout === 'split' ? 1 : dim).keys()];
      const entries = operator.entries.flatMap(({ to, from, value }) =>
        kets.map((s) => ({ to: s * dim + to, from: s * dim + from, value: conjugate(value) })),
      );
      known.set(operator, new LocalOperator(dim * kets.length, entries));
    }
    return known.get(operator)!;
  };
  return (sum) =>
    sum.map(({ coefficient, factors }) => ({
      coefficient: conjugate(coefficient),
      factors: factors
        .map(({ site, operator }) => ({
          site: layout === 'split' ? 2 * count - 1 - site : site,
          operator: mirrored(operator),
        }))
        .sort((a, b) => a.site - b.site),
    }));
}

/**
 * The same without the balance of parity, unless a sector needs it. Unlike a charge, parity can swap two steady states,
 * so that a search in the balanced space alone would see only their mean.
 */
export function withAnyParity(space: Space): Space {
  const isFixed = space.sector.some(({ quantity }) => quantity.name === ofKet('parity'));
  return isFixed
    ? space
    : new Space(
        space.sites,
        space.sector.filter(({ quantity }) => quantity.name !== 'parity'),
      );
}

/** With K = -iH - Σ c†c/2, it is ρ → K ρ + ρ K† + Σ c ρ c†. It conserves ket charge less bra charge where it can. */
export function liouvillianOf({ sites, hamiltonian, jumps, sector }: OpenSystem, layout: Layout): Liouvillian {
  const doubled = layOut(sites, layout);
  const bra = onBras(sites.length, layout);
  const decay = jumps.flatMap((jump) => product(adjoint(jump), jump));
  const drift = plainMatrices([...scaledSum(hamiltonian, complex(0, -1)), ...scaledSum(decay, complex(-0.5))], sites);
  const gains = jumps
    .map((jump) => plainMatrices(jump, sites))
    .flatMap((jump) => product(onKets(jump, layout), bra(jump)));
  const terms = [...new NormalForm(doubled).of([...onKets(drift, layout), ...bra(drift), ...gains]).values()];
  const balanced = quantitiesOf(sites).filter((quantity) => definiteChange(quantity, terms, doubled) === 0);
  const space = new Space(doubled, [
    ...independent(balanced, sites).map((quantity) => ({ quantity, total: 0 })),
    ...sector.map(({ quantity, total }) => ({ quantity: { ...quantity, name: ofKet(quantity.name) }, total })),
  ]);
  return { space, terms };
}
