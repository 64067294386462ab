import { type Complex, isZero, ONE, plus, ZERO } from '../linalg/complex';
import { rowSkeleton } from '../linalg/skeleton';
import { LocalOperator } from '../model/local-operator';
import { oddCount, type OperatorSum, withString } from '../model/operator-sum';
import type { Site } from '../model/sites';
import { DONE, type Mpo, type MpoEntry, START } from './mpo';

/** The factors of a term from some site on. Terms that end alike share these. */
interface Tail {
  readonly site: number;
  readonly operator: LocalOperator;
  readonly rest: Tail | undefined;
  readonly odd: boolean;
  /** Tails that are one factor longer. */
  readonly longer: Map<LocalOperator, Map<number, Tail>>;
}

/** What is still to be applied, to the right of a bond. */
type Pending = Map<Tail, Complex>;

/** A channel followed by an operator on the next site. */
interface Row {
  readonly channel: number;
  readonly operator: LocalOperator;
  readonly pending: Pending;
}

function lookUp<K, V>(map: Map<K, V>, key: K, make: () => V): V {
  let value = map.get(key);
  if (value === undefined) map.set(key, (value = make()));
  return value;
}

const accumulate = (pending: Pending, tail: Tail, weight: Complex): void =>
  void pending.set(tail, plus(pending.get(tail) ?? ZERO, weight));

/** The terms by their first site. */
function tailsOf(sum: OperatorSum, sites: readonly Site[]): Pending[] {
  const starting = sites.map((): Pending => new Map());
  const last: Tail['longer'] = new Map();
  for (const { coefficient, factors } of sum) {
    let tail: Tail | undefined;
    for (const { site, operator } of factors.length > 0
      ? factors.toReversed()
      : [{ site: 0, operator: sites[0].identity }]) {
      const rest = tail;
      const bySite = lookUp(rest?.longer ?? last, operator, () => new Map<number, Tail>());
      const odd = operator.odd !== (rest?.odd ?? false);
      tail = lookUp(bySite, site, () => ({ site, operator, rest, odd, longer: new Map() }));
    }
    accumulate(starting[tail!.site], tail!, coefficient);
  }
  return starting;
}

/** Groups of rows with no tail in common. Each group has one charge and one fermion parity. */
function independentGroups(rows: readonly Row[]): { rows: Row[]; tails: Tail[] }[] {
  const users = new Map<Tail, Row[]>();
  for (const row of rows) for (const tail of row.pending.keys()) lookUp(users, tail, () => []).push(row);
  const unseen = new Set(rows);
  const groups = [];
  for (const first of unseen) {
    const group = new Set([first]);
    const tails = new Set<Tail>();
    for (const row of group) {
      unseen.delete(row);
      for (const tail of row.pending.keys()) {
        if (!tails.has(tail)) for (const user of users.get(tail)!) group.add(user);
        tails.add(tail);
      }
    }
    groups.push({ rows: [...group], tails: [...tails] });
  }
  return groups;
}

/**
 * The MPO of a sum in normal form whose terms are all even or all odd.
 *
 * At each bond, the terms that cross it form a matrix of coefficients: (channel, operator) on the left against tails
 * on the right. A smallest set of rows that spans it becomes the next channels. That is never more than a minimum
 * vertex cover gives, and far fewer for smooth long-range couplings.
 */
export function buildMpo(sum: OperatorSum, sites: readonly Site[]): Mpo {
  const starting = tailsOf(sum, sites);
  const isOdd = sum.length > 0 && oddCount(sum[0].factors) % 2 === 1;
  const dims = [2];
  let crossing: Pending[] = [];

  const entries = sites.map(({ identity, fermionSign }, site): MpoEntry[] => {
    const parts = new Map<string, { left: number; right: number; sum: [Complex, LocalOperator][] }>();
    const put = (left: number, right: number, weight: Complex, operator: LocalOperator): void =>
      void lookUp(parts, `${left} ${right}`, () => ({ left, right, sum: [] })).sum.push([weight, operator]);
    put(START, START, ONE, withString(identity, fermionSign, isOdd));
    put(DONE, DONE, ONE, identity);

    const rows = [starting[site], new Map<Tail, Complex>(), ...crossing].flatMap((pending, channel) => {
      const byOperator = new Map<LocalOperator, Row>();
      for (const [tail, weight] of pending) {
        const [operator, rest] = tail.site === site ? [tail.operator, tail.rest] : [identity, tail];
        if (!rest) put(channel, DONE, weight, operator);
        else
          accumulate(
            lookUp(byOperator, operator, () => ({ channel, operator, pending: new Map() })).pending,
            rest,
            weight,
          );
      }
      return [...byOperator.values()];
    });

    crossing = [];
    for (const group of independentGroups(rows)) {
      const { kept, mix } = rowSkeleton(
        group.rows.map((row) => group.tails.map((tail) => row.pending.get(tail) ?? ZERO)),
      );
      group.rows.forEach(({ channel, operator }, r) => {
        const signed = withString(operator, fermionSign, group.tails[0].odd);
        mix[r].forEach((weight, k) => isZero(weight) || put(channel, 2 + crossing.length + k, weight, signed));
      });
      crossing.push(...kept.map((r) => group.rows[r].pending));
    }
    dims.push(2 + crossing.length);
    return [...parts.values()]
      .map(({ left, right, sum }) => {
        const isPlain = sum.length === 1 && sum[0][0] === ONE;
        return { left, right, operator: isPlain ? sum[0][1] : LocalOperator.sum(sum) };
      })
      .filter(({ operator }) => operator.entries.length > 0);
  });
  return { entries, dims, complex: entries.some((site) => site.some(({ operator }) => operator.isComplex)) };
}
