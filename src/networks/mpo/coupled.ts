// An invariant Hamiltonian on a basis of coupled spins (Sierra and Nishino, "The density matrix renormalization group
// method applied to interaction round a face Hamiltonians"). Spins and ranks are doubled.
//
// A channel of rank k changes the spin of the block by one of -k, ..., k, and becomes one channel for each. Those have a
// definite charge, like any other. Only their entries depend on the spin of the block, through a 9j symbol.
import { coupledTerms, type Element, type Ranks, ReducedSite } from '../../model/coupled-terms';
import { LocalOperator } from '../../model/local-operator';
import { inFirstCell, type OperatorSum, widestSpan } from '../../model/operator-sum';
import type { Site } from '../../model/sites';
import { once } from '../../tensor/cache';
import type { SparseEntry } from '../../tensor/kronecker';
import { projections, recoupling } from '../../tensor/su2';
import { buildCellMpo, buildMpo } from './builder';
import type { Mpo, MpoEntry } from './mpo';

/** One way in which an element takes the steps of a ket to those of a bra, and changes the spin on each side. */
interface Move {
  readonly before: number;
  readonly after: number;
  readonly to: number;
  readonly from: number;
  readonly recoupling: MpoEntry['recoupling'];
}

/** Times this, the reduced elements of a tensor operator and of its adjoint differ only by a sign. */
const gauge = (ket: number, change: number): number => ((ket + change + 1) / (ket + 1)) ** (1 / 4);

function movesOf({ to: bra, from: ket }: Element, ranks: Ranks): Move[] {
  // A scalar beside a scalar, or on a site without spin, leaves the coupling as it is.
  const isPlain = ranks[1] === 0 && (ranks[0] === 0 || ket.spin === 0);
  return projections(ranks[0]).flatMap((before) =>
    projections(ket.spin).flatMap((step, from) =>
      projections(bra.spin).flatMap((braStep, to) => {
        const after = before + braStep - step;
        if (Math.abs(after) > ranks[2]) return [];
        const known: number[] = [];
        const factor = (j: number): number =>
          (known[j] ??=
            Math.min(j, j + before, j + step, j + step + after) < 0
              ? 0
              : (gauge(j + step, after) / gauge(j, before)) *
                recoupling([j, ket.spin, j + step], ranks, [j + before, bra.spin, j + step + after]));
        const byLeft = { left: factor, right: (j: number): number => factor(j - step), change: before };
        return [
          { before, after, to: bra.labels[to], from: ket.labels[from], recoupling: isPlain ? undefined : byLeft },
        ];
      }),
    ),
  );
}

/** Where each channel of a rank begins among those of a definite change, and then their number. */
const startsOf = (ranks: readonly number[]): number[] =>
  ranks.reduce((starts, rank) => (starts.push(starts.at(-1)! + rank + 1), starts), [0]);

/** Of each channel at each bond. Those at the start of a cell are known once the sites `before` it have been passed. */
function ranksOf({ entries, dims }: Mpo, sites: readonly ReducedSite[], before: number): number[][] {
  const ranks = dims.map((dim) => Array<number>(dim).fill(0));
  for (let passed = 0; ; passed += sites.length, ranks[0] = [...ranks.at(-1)!]) {
    entries.forEach((own, i) => {
      for (const { left, right, operator } of own)
        ranks[i + 1][right] = Math.max(
          ranks[i + 1][right],
          sites[i].elementsOf(operator)[0].ranks?.[2] ?? ranks[i][left],
        );
    });
    if (passed >= before) return ranks;
  }
}

/** Of a sum in normal form that keeps the total spin, for a `Space` that has it. The sites may be a cell. */
export function buildCoupledMpo(sum: OperatorSum, sites: readonly Site[], isCell = false): Mpo {
  const build = isCell ? buildCellMpo : buildMpo;
  const kinds = new Map([...new Set(sites)].map((site) => [site, new ReducedSite(site)]));
  const reducedSites = sites.map((site) => kinds.get(site)!);
  // A long product may leave a constant, which a cell must have on one of its sites.
  const terms = inFirstCell(coupledTerms(sum, reducedSites), sites.length).map((term) =>
    term.factors.length > 0 ? term : { ...term, factors: [{ site: 0, operator: reducedSites[0].identity }] },
  );
  const reduced = build(terms, reducedSites);
  const moves = new Map<Site, Map<string, Move[]>>([...kinds.keys()].map((site) => [site, new Map()]));
  const ranks = ranksOf(reduced, reducedSites, isCell ? widestSpan(sum) : 0);
  const starts = ranks.map(startsOf);
  const entries = reduced.entries.map((own, i) => {
    const [site, lefts, rights, known] = [sites[i], starts[i], starts[i + 1], moves.get(sites[i])!];
    const elements = own.flatMap(({ left, right, operator }) =>
      reducedSites[i].elementsOf(operator).map((element) => ({
        left,
        right,
        element,
        all: element.ranks ?? ([ranks[i][left], 0, ranks[i][left]] as const),
      })),
    );
    const plain = new Map<string, { left: number; right: number; entries: SparseEntry[] }>();
    const coupled: MpoEntry[] = [];
    for (const { left, right, element, all } of elements) {
      const key = [element.to.labels[0], element.from.labels[0], ...all].join();
      const operators: LocalOperator[] = [];
      for (const move of once(known, key, () => movesOf(element, all))) {
        const entry = { to: move.to, from: move.from, value: element.value };
        const [a, b] = [lefts[left] + (all[0] + move.before) / 2, rights[right] + (all[2] + move.after) / 2];
        if (move.recoupling) {
          const operator = (operators[move.to * site.dim + move.from] ??= new LocalOperator(site.dim, [entry]));
          coupled.push({ left: a, right: b, operator, recoupling: move.recoupling });
        } else once(plain, `${a} ${b}`, () => ({ left: a, right: b, entries: [] })).entries.push(entry);
      }
    }
    return [
      ...[...plain.values()].map(({ left, right, entries: all }) => ({
        left,
        right,
        operator: new LocalOperator(site.dim, all),
      })),
      ...coupled,
    ];
  });
  let uncoupled: Mpo | undefined;
  return {
    entries,
    dims: starts.map((own) => own.at(-1)!),
    complex: reduced.complex,
    uncoupled: () => (uncoupled ??= build(sum, sites)),
  };
}
