// A search stays in the phase and the period that it begins with. So trials from several starts, in several cells,
// choose where it begins.
import type { Random } from '../../linalg/random';
import { oddCount, widestSpan } from '../../model/operator-sum';
import type { Quantity } from '../../model/sites';
import type { QuantumSystem } from '../../model/system';
import type { VidalMps } from '../../networks/mps/vidal-mps';
import { brief, type Diagnostic, fault, remark } from '../convergence/diagnostics';
import type { Solving } from '../solver';
import { cellSpace, enlarged, lowProduct, lowProducts, productChain, randomChain, vectorChain } from './cell';
import { DEFAULT_CHI_LIMIT } from './declarations';
import { meanField } from './mean-field';
import { cellMpo, type CellSearch } from './search';
import { lowestMixture, type Mixture } from './separation';
import { hasSinglets, valenceBonds } from './singlets';
import { isSamePhase, repeatsAfter, SAME_ENERGY, type Trial, tried } from './trial';

/** The most sites of a cell that is tried at 2, 3, 4 and 5 times the file's. Couplings of neighbours need the first two. */
const MOST_SITES = [64, 24, 12, 12];

/** A longer one yet, of up to so many sites, is tried if it holds a lower product state than any of those. */
const MOST_SITES_OF_CRYSTAL = 18;

/** The first trials keep so many states for each site of the cell, within these bounds. Each round keeps more. */
const TRIAL_CHI = { perSite: 4, least: 10, most: 32, growth: 3, ofSinglets: 2 };

/** The unperturbed starts in the shortest cell and in the next, and the mean fields that they are chosen from. */
const PRODUCTS = { starts: [3, 2], meanFields: 6 };

/** So many phases at most go on to another round. */
const MOST_RIVALS = 4;

/** Where domains or a longer cell lie below every trial, a search has so many sites of growth, and at least these sweeps, to beat them. */
const PATIENCE = { sites: 240, sweeps: 30 };

/**
 * Coupled spins are worth their trials from this cap on `chi`, and if a trial has left this error. A singlet may lie at
 * most this excess above it. Both are in couplings.
 */
const UNASKED = { chi: 96, error: 1e-6, excess: 1e-3 };

export interface Phases {
  /** The lowest trial that the search may go on from. */
  readonly best: Trial;
  /** Whether that has the cell and the phase that the given start leads to. */
  readonly isOfStart: boolean;
  /** Other phases that may yet lie lower. */
  readonly rivals: readonly Trial[];
  /** A trial in a longer cell that is as low, for a search that does not settle in the best one's. */
  readonly spare: Trial | undefined;
  /** The lowest trial, if its period does not divide a cell that the file fixes. */
  readonly barred: Trial | undefined;
  /** If it lies below every trial. */
  readonly mixture: Mixture | undefined;
}

const firstChi = (sites: number): number =>
  Math.max(TRIAL_CHI.least, Math.min(TRIAL_CHI.perSite * sites, TRIAL_CHI.most));
const lengthOf = ({ chain }: Trial): number => chain.tensors.length;
const sizeOf = ({ tensors }: VidalMps, { lattice }: QuantumSystem): number =>
  (tensors.length / lattice.count) * lattice.size[0];
const byEnergy = (a: Trial, b: Trial): number => a.energy - b.energy;

function multiplesOf(system: QuantumSystem, { coupling, random }: CellSearch): number[] {
  const { length } = system.sites;
  const isNear = widestSpan(system.hamiltonian) <= 2;
  const multiples = MOST_SITES.slice(0, isNear ? 2 : undefined).flatMap((most, n) =>
    (n + 2) * length <= most ? n + 2 : [],
  );
  if (isNear || (multiples.length + 2) * length > MOST_SITES_OF_CRYSTAL) return multiples;
  const classical = (copies: number): number => lowProducts(enlarged(system, copies), random)[0].energy / copies;
  let [crystal, lowest]: [number[], number] = [[], Math.min(...[1, ...multiples].map(classical))];
  for (let copies = multiples.length + 2; copies * length <= MOST_SITES_OF_CRYSTAL; copies++) {
    const energy = classical(copies);
    if (energy < lowest - SAME_ENERGY * coupling) [crystal, lowest] = [[copies], energy];
  }
  return [...multiples, ...crystal];
}

/** Product states of different energies: the lowest mean fields where no charge forbids them, and basis states. */
function productStarts(system: QuantumSystem, count: number, coupling: number, random: Random): VidalMps[] {
  const { sites, sector, hamiltonian } = system;
  const space = cellSpace(sites, sector);
  const isFree = sector.length === 0 && hamiltonian.every(({ factors }) => oddCount(factors) === 0);
  const fields = Array.from({ length: isFree ? PRODUCTS.meanFields : 0 }, () => meanField(system, random));
  const [first, ...others] = [
    fields.map(({ vectors, energy }) => ({ energy, chain: (): VidalMps => vectorChain(space, vectors) })),
    lowProducts(system, random).map(({ states, energy }) => ({
      energy,
      chain: (): VidalMps => productChain(space, states),
    })),
  ]
    .flatMap((list) =>
      list
        .sort((a, b) => a.energy - b.energy)
        .filter(({ energy }, k) => k === 0 || energy - list[k - 1].energy > SAME_ENERGY * coupling)
        .slice(0, count)
        .map((start, rank) => ({ ...start, rank })),
    )
    .sort((a, b) => a.rank - b.rank);
  const isNew = ({ energy }: typeof first): boolean => Math.abs(energy - first.energy) > SAME_ENERGY * coupling;
  return [first, ...others.filter(isNew)].slice(0, count).map(({ chain }) => chain());
}

/** A perturbed start in each momentum sector that has states. */
function* momentumTrials(search: CellSearch, quantity: Quantity, chi: number): Solving<Trial[]> {
  const trials: Trial[] = [];
  for (let total = 0; total < quantity.modulus; total++) {
    const system = { ...search.system, sector: [...search.system.sector, { quantity, total }] };
    const states = lowProduct(system, search.random);
    const start = states && randomChain(cellSpace(system.sites, system.sector), states, search.random);
    if (start) trials.push(yield* tried({ ...search, system }, start, false, chi));
  }
  return trials.sort(byEnergy);
}

/** Those that may be the lowest, the preferred first: one settled phase before the others, and then the shortest cell. */
function contenders(trials: readonly Trial[]): Trial[] {
  const lowest = Math.min(...trials.map(({ energy }) => energy));
  const close = trials.filter(({ energy, error }) => energy - error <= lowest);
  const flaws = ({ isCat, isRestless }: Trial): number => Number(isCat) + 2 * Number(isRestless);
  return close.sort((a, b) => flaws(a) - flaws(b) || lengthOf(a) - lengthOf(b) || byEnergy(a, b));
}

/** The first of each phase. Sectors of momentum are kept apart, however alike they look. */
function distinct(trials: readonly Trial[], keepsSectors: boolean): Trial[] {
  const isLike = (a: Trial, b: Trial): boolean =>
    isSamePhase(a, b) && !(keepsSectors && lengthOf(a) === lengthOf(b) && a.search.system !== b.search.system);
  return trials.filter((trial, k) => !trials.slice(0, k).some((earlier) => isLike(earlier, trial)));
}

export interface Cells {
  /** The shortest, if the search's own is several of it. */
  readonly unit?: QuantumSystem;
  /** Whether a longer cell may only stand in for the search's own, with a state that repeats after that. */
  readonly isFixed: boolean;
}

/** `start` is the search's own, or the quantity of a momentum that the file leaves open. */
export function* comparePhases(search: CellSearch, start: VidalMps | Quantity, cells: Cells): Solving<Phases> {
  const { settings, coupling, random } = search;
  const { length } = search.system.sites;
  const cap = settings.chi?.at(-1) ?? DEFAULT_CHI_LIMIT;
  const hasMomenta = 'modulus' in start;
  const isSinglet = search.system.spin !== undefined;
  let chi = Math.min(cap, (isSinglet ? TRIAL_CHI.ofSinglets : 1) * (hasMomenta ? TRIAL_CHI.most : firstChi(length)));
  const trials = hasMomenta ? yield* momentumTrials(search, start, chi) : [yield* tried(search, start, false, chi)];
  const [own] = trials;
  const { unit = own.search.system, isFixed } = cells;
  const longers = multiplesOf(unit, search)
    .map((copies) => enlarged(unit, copies))
    .filter(({ sites }) => sites.length > length)
    .map((system) => ({ ...search, system, mpo: cellMpo(system) }));
  let crystal = Infinity;
  for (const [n, longer] of [own.search, ...longers].entries()) {
    const { system } = longer;
    if (isSinglet) {
      for (const singlet of valenceBonds(system, random).slice(n === 0 ? 1 : 0))
        trials.push(yield* tried(longer, singlet, false, chi));
      continue;
    }
    const [{ states, energy }] = lowProducts(system, random);
    // Shaking leaves defects in a hard crystal, so a cell that holds a lower one than the shorter cells starts from it.
    const isLower = energy / states.length < crystal - SAME_ENERGY * coupling;
    crystal = Math.min(crystal, energy / states.length);
    const count = settings.basis === 'real' ? (PRODUCTS.starts[n] ?? Number(isLower)) : 0;
    for (const product of count > 0 ? productStarts(system, count, coupling, random) : [])
      trials.push(yield* tried(longer, product, true, chi));
    if (n === 0) continue;
    const perturbed = randomChain(cellSpace(system.sites, system.sector), states, random);
    trials.push(yield* tried(longer, perturbed, false, chi));
  }

  const fits = (trial: Trial): boolean =>
    !isFixed || repeatsAfter(trial.chain, trial.search.system.hamiltonian, length);
  let [leader] = contenders(trials);
  if (!fits(leader) && chi < cap) {
    // Narrow bonds can break a translation that wider ones restore, as by a staggered moment in the Haldane phase.
    const wider = yield* tried(leader.search, leader.chain, true, Math.min(TRIAL_CHI.growth * chi, cap));
    if (fits(wider)) trials.push((leader = wider));
  }
  const barred = fits(leader) ? undefined : leader;
  const mixture = yield* lowestMixture(own.search, lengthOf(leader) > length ? chi : undefined);
  const separates = mixture && trials.every(({ energy }) => mixture.energy < energy - SAME_ENERGY * coupling);
  let left = distinct(contenders(barred ? trials.filter(fits) : trials), hasMomenta).filter(fits);
  while (left.length > 1 && chi < cap / 2 && !separates) {
    chi = Math.min(TRIAL_CHI.growth * chi, Math.ceil(cap / 2));
    const refined: Trial[] = [];
    for (const trial of hasMomenta ? left : [left[0], ...left.slice(1).sort(byEnergy)].slice(0, MOST_RIVALS))
      refined.push(yield* tried(trial.search, trial.chain, true, chi));
    left = distinct(contenders(refined), false);
  }
  const [best, ...rivals] = distinct(left, false);
  const isOfStart =
    !hasMomenta && !isSinglet && lengthOf(best) === length && isSamePhase(best, own) && own.isCat === best.isCat;
  const spare = isFixed ? undefined : contenders(trials).find((trial) => lengthOf(trial) > lengthOf(best));
  return {
    best,
    isOfStart,
    rivals: rivals.filter(({ isRestless }) => !isRestless),
    spare,
    barred,
    mixture: separates ? mixture : undefined,
  };
}

/**
 * The best trial's phase as a singlet, if the Hamiltonian is invariant and a singlet is as low and has the same means at
 * the same `chi`. A ferromagnet, a ferrimagnet and a state with Néel order have none.
 */
export function* singletOf({ best, rivals, barred, mixture }: Phases, random: Random): Solving<VidalMps | undefined> {
  const search = { ...best.search, random };
  const { system, settings, coupling } = search;
  const isPlain = rivals.length === 0 && !barred && !mixture && !best.isCat && !best.isRestless;
  const pays = (settings.chi?.at(-1) ?? DEFAULT_CHI_LIMIT) >= UNASKED.chi && best.error > UNASKED.error * coupling;
  if (!isPlain || !pays || !hasSinglets(system)) return undefined;
  const chi = TRIAL_CHI.ofSinglets * firstChi(system.sites.length);
  const [own, trials] = [yield* tried(search, best.chain, true, chi), [] as Trial[]];
  for (const start of valenceBonds(system, random)) trials.push(yield* tried(search, start, false, chi));
  const [singlet] = trials.sort(byEnergy);
  const isAsLow = singlet.energy - own.energy <= Math.min(singlet.error, UNASKED.excess * coupling);
  return isAsLow && isSamePhase(singlet, own) && !singlet.isCat && !singlet.isRestless ? singlet.chain : undefined;
}

/** The most sweeps that a search on so many sites deserves, if that is fewer than usual. */
export function patienceOf({ best, barred, mixture }: Phases, sites: number): number | undefined {
  const isBeaten = mixture || (barred && (best.isRestless || barred.energy < best.energy - best.error));
  return isBeaten ? Math.max(PATIENCE.sweeps, Math.ceil(PATIENCE.sites / (2 * sites))) : undefined;
}

/** What the trials show to be wrong with a final state, whose energy for a site has this error. */
export function verdictOnPhase({ best, barred, mixture }: Phases, energy: number, error: number): Diagnostic[] {
  const gain = (other: { energy: number }): string => `lower by ${brief(energy - other.energy)} a site`;
  const isBeaten = (other: { energy: number }, by: number): boolean =>
    other.energy < energy - by - SAME_ENERGY * best.search.coupling;
  if (mixture && isBeaten(mixture, 0)) {
    const message = `no uniform state of this sector is stable: domains with ${mixture.parts} are ${gain(mixture)}, as in a ferromagnet or where phases separate; take out sector, or fix one of those`;
    return [fault('phase-separation', message)];
  }
  if (barred) {
    const advice = `make the cell's size ${sizeOf(barred.chain, barred.search.system)}`;
    const [longer, below] = [`a state that repeats after ${lengthOf(barred)} sites`, isBeaten(barred, error)];
    if (below)
      return [fault('longer-cell', `${longer} is ${gain(barred)} than any that was found in this cell; ${advice}`)];
    if (best.isCat) return [fault('longer-cell', `this cell holds only a sum of the shifts of ${longer}; ${advice}`)];
  }
  const message = `another start leads to a state that is ${gain(best)}; try another state, or none, or a larger cell`;
  return isBeaten(best, error) ? [fault('stuck', message)] : [];
}

/** If a final state does not repeat after the `sites` that the method would have worked on. */
export function remarkOnCell(chain: VidalMps, system: QuantumSystem, sites: number): Diagnostic[] {
  const { length } = chain.tensors;
  const message = `the ground state needs a cell of ${length} sites, and measures are means over its shifts by ${sites}; to see each site, make the cell's size ${sizeOf(chain, system)}`;
  return repeatsAfter(chain, system.hamiltonian, sites) ? [] : [remark('longer-cell', message)];
}
