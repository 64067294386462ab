// Whether a Hamiltonian keeps the total spin, and the space of its multiplets.
import { complex, ONE } from '../linalg/complex';
import { once } from '../tensor/cache';
import { LocalOperator } from './local-operator';
import { haveSpin, isScalar, SZ, TOTAL_SPIN } from './multiplets';
import { NormalForm } from './normal-form';
import { onSite, type OperatorSum, product, type Term } from './operator-sum';
import { changeIn, type Sector } from './sector';
import { repeating, type Site } from './sites';
import { Space } from './space';
import type { QuantumSystem } from './system';

const commutators = new WeakMap<LocalOperator, WeakMap<Site, LocalOperator>>();

function commutatorOn(site: Site, operator: LocalOperator): LocalOperator {
  const known = once(commutators, operator, () => new WeakMap());
  const { Sp } = site.operators;
  const made = (): LocalOperator =>
    LocalOperator.sum([
      [ONE, Sp.times(operator)],
      [complex(-1), operator.times(Sp)],
    ]);
  return once(known, site, made);
}

/** [S+, sum]. For a Hermitian sum it vanishes only if the sum commutes with all of the total spin. */
export const spinCommutator = (sum: OperatorSum, sites: readonly Site[]): OperatorSum =>
  sum.flatMap(({ coefficient, factors }) =>
    factors.flatMap(({ site, operator }, k): Term[] => {
      const kind = repeating(sites, site);
      const changed = 'Sp' in kind.operators ? commutatorOn(kind, operator) : undefined;
      return changed?.entries.length ? [{ coefficient, factors: factors.with(k, { site, operator: changed }) }] : [];
    }),
  );

const verdicts = new WeakMap<OperatorSum, boolean>();

/** Of a Hermitian sum in normal form. */
export function isInvariant(sum: OperatorSum, sites: readonly Site[], endless = false): boolean {
  if (!verdicts.has(sum))
    verdicts.set(
      sum,
      haveSpin(sites) &&
        sum.every(({ factors }) => changeIn(SZ, factors, sites) === 0) &&
        new NormalForm(sites, endless).of(spinCommutator(sum, sites)).size === 0,
    );
  return verdicts.get(sum)!;
}

/** Beyond this many terms, the test takes longer than a reader of the file should wait for what it did not ask. */
const MOST_TESTED = 20_000;

export const keepsSpin = ({ hamiltonian, sites, spin, isInvariant: isKnown = false }: QuantumSystem): boolean =>
  spin !== undefined || isKnown || (hamiltonian.length <= MOST_TESTED && isInvariant(hamiltonian, sites));

/** With S in the place of Sz, and without what follows from Sz. */
export const spinSector = (sector: Sector, sites: readonly Site[], spin: number): Sector =>
  sector.flatMap((fixed) =>
    fixed.quantity === SZ ? [{ quantity: TOTAL_SPIN, total: spin }] : isScalar(fixed.quantity, sites) ? [fixed] : [],
  );

/** In which each state is one level: of coupled spins, if the system fixes its total spin. */
export const levelSpace = ({ sites, sector, spin }: Pick<QuantumSystem, 'sites' | 'sector' | 'spin'>): Space =>
  spin === undefined
    ? new Space(sites, sector)
    : new Space(
        sites,
        spinSector(sector, sites, spin),
        false,
        undefined,
        sector.find(({ quantity }) => quantity === SZ)?.total,
      );

/** S² = S- S+ + Sz (Sz + 1) */
export function spinSquared(sites: readonly Site[]): OperatorSum {
  const [Sm, Sp, Sz] = ['Sm', 'Sp', 'Sz'].map((name) =>
    sites.flatMap(({ operators }, site) => ('Sp' in operators ? onSite(site, operators[name]) : [])),
  );
  return [...new NormalForm(sites).of([...product(Sm, Sp), ...product(Sz, Sz), ...Sz]).values()];
}

/** A state whose S is this near a multiple of 1/2 has that spin, but for its truncation. */
const DEFINITE = 0.01;

/** From ⟨S²⟩ = S (S + 1). A mixture of degenerate multiplets lies between their spins. */
export function spinFrom(square: number): number {
  const spin = Math.sqrt(Math.max(square, 0) + 0.25) - 0.5;
  const nearest = Math.round(2 * spin) / 2;
  return Math.abs(spin - nearest) < DEFINITE ? nearest : spin;
}
