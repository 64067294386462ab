import { inArena, lasting } from '../../linalg/arena';
import { type Complex, ONE, plus, times, ZERO } from '../../linalg/complex';
import type { LocalOperator } from '../../model/local-operator';
import { oddCount, type OperatorSum, type Term, withString } from '../../model/operator-sum';
import { arrange } from '../../tensor/arrange';
import { once } from '../../tensor/cache';
import { contract } from '../../tensor/contract';
import type { Charge } from '../../tensor/symmetry';
import { Tensor } from '../../tensor/tensor';
import type { Mps } from '../mps/mps';
import { emptyOverlap, inBraBasis } from '../mps/overlap';

/** The overlaps of the sites so far, one for each charge, with the first factors of some terms between the states. */
interface Begun {
  readonly overlaps: readonly Tensor[];
  /** Whether an odd number of fermion operators is still to come. */
  readonly isOdd: boolean;
  readonly terms: readonly (Term & { readonly sum: number })[];
}

const lastSite = ({ factors }: Term): number => factors.at(-1)?.site ?? 0;

/** At each of some sites: the bra from there on, contracted with the ket after it. It has the legs out | left, right. */
function closersAt(sites: ReadonlySet<number>, bra: Mps, ket: Mps): Map<number, Tensor> {
  const [braEnd, ketEnd] = [bra, ket].map(({ tensors }) => tensors.at(-1)!.leg('right'));
  const charge = ket.space.symmetry.rest(braEnd.charges[0], ketEnd.charges[0]);
  let after = Tensor.zeros({ bra: braEnd }, { right: ketEnd.dual }, false, charge);
  after.set({ bra: 0, right: 0 }, ONE);
  const closers = new Map<number, Tensor>();
  for (let site = ket.tensors.length - 1; closers.size < sites.size; site--) {
    inArena(() => {
      const half = contract(bra.tensors[site].conj().as({ right: 'bra' }), after);
      if (sites.has(site))
        closers.set(
          site,
          lasting(() => arrange(half.as({ site: 'out' }), ['out'], ['left', 'right'])),
        );
      const [own, other] = [half, ket.tensors[site]].map((one) => arrange(one, ['left'], ['site', 'right']));
      after = lasting(() => contract(own.as({ left: 'bra' }), other)).as({ left: 'right' });
    });
  }
  return closers;
}

/**
 * <bra|sum|ket> for each sum, in one pass from each end. The states share a space, but their last bonds may differ in
 * charge. Terms that begin alike share the work on them, and a last factor costs none of its own.
 */
export function matrixElements(bra: Mps, sums: readonly OperatorSum[], ket: Mps): Complex[] {
  const { space } = ket;
  const values = sums.map(() => ZERO);
  const all = sums.flatMap((terms, sum) => terms.map((term) => ({ ...term, sum })));
  const closers = closersAt(new Set(all.map(lastSite)), bra, ket);

  /** Takes the terms across a site, or ends them there. */
  function across(site: number, { overlaps, isOdd, terms }: Begun): Begun[] {
    if (terms.length === 0) return [];
    const [{ identity, fermionSign }, { leg }] = [space.sites[site], space.at[site]];
    const halves = overlaps.map((overlap) => inBraBasis(overlap, 'left', ket.tensors[site]));
    const onward = new Map<LocalOperator, Begun['terms'][number][]>();
    let transitions: Tensor[] | undefined;
    for (const term of terms) {
      const operator = term.factors.find((factor) => factor.site === site)?.operator ?? identity;
      if (lastSite(term) > site) {
        once(onward, operator, () => []).push(term);
        continue;
      }
      transitions ??= halves.map((half) => contract(closers.get(site)!, half));
      for (const { to, from, value } of space.entries(site, operator))
        for (const transition of transitions) {
          const element = times(value, transition.get({ out: to, site: from }));
          values[term.sum] = plus(values[term.sum], times(term.coefficient, element));
        }
    }
    const facing = arrange(bra.tensors[site], ['site', 'left']).conj().as({ right: 'bra' });
    return [...onward].map(([operator, own]) => {
      const staysOdd = isOdd !== operator.odd;
      const signed = withString(operator, fermionSign, staysOdd);
      const acted =
        signed === identity
          ? halves
          : [...space.parts(site, signed)].flatMap(([charge, part]) => {
              const matrix = Tensor.zeros({ out: leg }, { site: leg.dual }, part.isComplex, charge);
              for (const { to, from, value } of space.entries(site, part)) matrix.set({ out: to, site: from }, value);
              return halves.map((half) => contract(matrix, half).as({ out: 'site' }));
            });
      const byCharge = new Map<Charge, Tensor>();
      for (const half of acted) {
        const arranged = arrange(half, ['site', 'left']).as({ right: 'ket' });
        const next = lasting(() => contract(facing, arranged.promoted(signed.isComplex)));
        if (byCharge.has(next.charge)) byCharge.get(next.charge)!.add(ONE, next);
        else byCharge.set(next.charge, next);
      }
      return { overlaps: [...byCharge.values()], isOdd: staysOdd, terms: own };
    });
  }

  let open: Begun[] = [false, true].map((isOdd) => ({
    overlaps: [emptyOverlap(bra, 'left')],
    isOdd,
    terms: all.filter(({ factors }) => (oddCount(factors) % 2 === 1) === isOdd),
  }));
  for (let site = 0; open.length > 0; site++) open = open.flatMap((begun) => inArena(() => across(site, begun)));
  return values;
}
