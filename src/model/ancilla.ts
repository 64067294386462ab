// Sites with an ancilla each, on which a mixed state is a pure one. State (s, a) has the number s * dim + a.
import { complex, ONE } from '../linalg/complex';
import { LocalOperator } from './local-operator';
import type { OperatorSum } from './operator-sum';
import type { Site } from './sites';

const lifts = new WeakMap<LocalOperator, LocalOperator>();
const doubles = new WeakMap<Site, Site>();

function lifted(operator: LocalOperator): LocalOperator {
  if (!lifts.has(operator)) {
    const { dim, odd } = operator;
    const entries = operator.entries.flatMap(({ to, from, value }) =>
      Array.from({ length: dim }, (_, a) => ({ to: to * dim + a, from: from * dim + a, value })),
    );
    lifts.set(operator, new LocalOperator(dim * dim, entries, odd));
  }
  return lifts.get(operator)!;
}

/** ρ → [O, ρ], for the state as a matrix ρ from the ancilla to the site. */
function commutatorWith(operator: LocalOperator): LocalOperator {
  const { dim } = operator;
  const entries = operator.entries.flatMap(({ to, from, value }) =>
    Array.from({ length: dim }, (_, s) => ({ to: s * dim + from, from: s * dim + to, value })),
  );
  return LocalOperator.sum([
    [ONE, lifted(operator)],
    [complex(-1), new LocalOperator(dim * dim, entries)],
  ]);
}

/**
 * The ancilla counts against each charge, so that any mixture of sectors is neutral, and against the spin, so that an
 * invariant one is a singlet. It is no fermion.
 */
export function withAncilla(site: Site): Site {
  if (!doubles.has(site)) {
    const charges = Object.entries(site.charges).map(
      ([name, own]) => [name, own.flatMap((s) => own.map((a) => (name === 'parity' ? (s + a) % 2 : s - a)))] as const,
    );
    const spins = ['Sp', 'Sm', 'Sz'].filter((name) => name in site.operators);
    doubles.set(site, {
      name: `${site.name} with an ancilla`,
      dim: site.dim ** 2,
      stateNames: {},
      stateValues: [],
      operators: Object.fromEntries(spins.map((name) => [name, commutatorWith(site.operators[name])])),
      charges: Object.fromEntries(charges),
      fermionSign: lifted(site.fermionSign),
      identity: lifted(site.identity),
    });
  }
  return doubles.get(site)!;
}

/** The same sum on sites with ancillas, which it leaves alone. */
export const besideAncillas = (sum: OperatorSum): OperatorSum =>
  sum.map(({ coefficient, factors }) => ({
    coefficient,
    factors: factors.map(({ site, operator }) => ({ site, operator: lifted(operator) })),
  }));
