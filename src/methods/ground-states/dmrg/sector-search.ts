import { complex } from '../../../linalg/complex';
import { combinations } from '../../../model/lattice';
import { LocalOperator } from '../../../model/local-operator';
import { onSite } from '../../../model/operator-sum';
import { describeSector, reduced, type Sector, totalIn } from '../../../model/sector';
import { chargeOf, type Quantity, type Site } from '../../../model/sites';
import { Space } from '../../../model/space';
import { expectationValues } from '../../../networks/measures/measure';
import type { Mps } from '../../../networks/mps/mps';
import type { Solving } from '../../solver';
import { marginOf } from '../moves/rival';
import { ceilingOver, contested } from './contest';
import { Ladder, levelsOf } from './ladder';
import { findLevel, type Level, randomStart, type Search } from './level';
import { type Schedule, typicalMembers } from './schedule';

/** A preliminary search ranks sectors at a small part of the cost of solving one. */
const PRELIMINARY = { chi: 24, tolerance: 1e-5, cutoff: 1e-9, max_sweeps: 12 };

/** Under a guide its sweeps are dear, and `chi` leaves a far larger error than more of them would mend. */
const GUIDED_SWEEPS = 2;

/** A sector is passed over if its preliminary energy is too high by this many times its estimated error. */
const SAFETY = 20;

/** Up to this many sectors are all tried. */
const FEW_SECTORS = 24;

interface Candidate {
  readonly totals: readonly number[];
  readonly ladder: Ladder;
  /** What the preliminary search says that the lowest level is not below. */
  readonly floor: number;
  readonly preliminaryEnergy: number;
  isExpanded: boolean;
}

/** For a search whose one free quantity is the total spin. */
interface Spins {
  /** Doubled. */
  readonly least: number;
  readonly most: number;
  /** The levels that a multiplet counts as. */
  membersOf(multiplet: Level): Level[];
}

const energyFloor = ({ last: { energy }, fall, truncationError }: Schedule): number =>
  energy - SAFETY * (Math.abs(fall) + truncationError) - 1e-12 * Math.abs(energy);

function preliminaryIn(space: Space, search: Search): Search {
  const { settings, guide } = search;
  return {
    ...search,
    preliminary: true,
    settings: {
      ...settings,
      ...PRELIMINARY,
      accuracy: undefined,
      enough: 0,
      chi: [Math.min(typicalMembers(space) * PRELIMINARY.chi, settings.chi?.at(-1) ?? Infinity)],
      ...(guide && { max_sweeps: GUIDED_SWEEPS }),
      noise: undefined,
      update: 'two-site',
    },
  };
}

const floorOf = ({ ladder, floor }: Candidate, allowance: number): number => ladder.floor ?? floor - allowance;

/** Under a guide, a sector may gain this many times as much from being solved as any other has, or as its last sweep has. */
const UNEVEN_GAIN = 3;

/** Most of what a narrow state of a molecule lacks does not show in its discarded weight. */
const allowanceAfter = (candidates: readonly Candidate[]): number =>
  UNEVEN_GAIN *
  Math.max(
    0,
    ...candidates.map(({ ladder, preliminaryEnergy }) => preliminaryEnergy - (ladder.levels[0]?.energy ?? Infinity)),
  );

/** The distinct sums of one vector from each list, or undefined once there are more than `most`. */
function sums(
  lists: readonly (readonly number[][])[],
  quantities: readonly Quantity[],
  most = Infinity,
): number[][] | undefined {
  let reached = [quantities.map(() => 0)];
  for (const list of lists) {
    const all = reached.flatMap((a) =>
      list.map((b) => quantities.map((quantity, k) => reduced(quantity, a[k] + b[k]))),
    );
    reached = [...new Map(all.map((totals) => [totals.join(), totals])).values()];
    if (reached.length > most) return undefined;
  }
  return reached;
}

/**
 * The lowest levels over all values of the `free` quantities, which the Hamiltonian conserves but the file leaves
 * open. One MPS that ignores them tends to stay at the totals that it first settles on, converged in every visible
 * way, so sectors are compared instead: from a first guess and the extremes, downhill through neighbouring ones.
 */
export class SectorSearch {
  private readonly quantities: Quantity[];
  private readonly candidates = new Map<string, Candidate | undefined>();
  /** The shortest changes of the totals that one or two sites can make. */
  private readonly moves: number[][];

  constructor(
    private readonly search: Search,
    private readonly space: Space,
    private readonly free: readonly Quantity[],
    private readonly spins?: Spins,
  ) {
    this.quantities = [...space.sector.map(({ quantity }) => quantity), ...free];
    const single = [...new Set(space.sites)].flatMap((site) => {
      const charges = this.chargesOf(site);
      return charges.flatMap((a) => charges.map((b) => a.map((value, k) => value - b[k])));
    });
    const distinct = sums([single], this.quantities)!;
    this.moves = sums([distinct, distinct], this.quantities)!
      .filter((move) => move.some((value) => value !== 0) && space.sector.every((_, k) => move[k] === 0))
      .sort((a, b) => Math.hypot(...a) - Math.hypot(...b))
      .slice(0, (spins ? 2 : 4) * free.length);
  }

  *levels(start?: Mps): Solving<Level[]> {
    const { states } = this.search.settings;
    for (const totals of yield* this.firstTotals(start)) yield* this.consider(totals);
    if (![...this.candidates.values()].some((candidate) => candidate))
      return yield* levelsOf(this.search, this.space, { start });
    for (;;) {
      const candidates = [...this.candidates.values()].filter((candidate) => candidate !== undefined);
      const allowance = this.search.guide ? allowanceAfter(candidates) : 0;
      const found = candidates
        .flatMap(({ ladder }) => ladder.levels.flatMap((level) => this.spins?.membersOf(level) ?? level))
        .sort((a, b) => a.energy - b.energy);
      const highest = found[states - 1] as Level | undefined;
      const reach = highest ? highest.energy - highest.schedule.threshold : Infinity;
      const ceiling = highest ? ceilingOver(this.search, highest) : Infinity;
      const isEnough = ({ floor }: Schedule): boolean => floor > ceiling;
      const search = { ...this.search, ceiling, isEnough };
      // The likeliest go first, since the sweeps of the others end once they are seen to lie higher.
      const rank = (one: Candidate): number =>
        found.length === 0
          ? one.preliminaryEnergy
          : floorOf(one, allowance) + Math.sign(one.ladder.levels.length) * marginOf(this.search);
      // A close level of another spin must be known, or the moves without SU(2) would take it for one that was missed.
      const isOpen = (one: Candidate): boolean =>
        floorOf(one, allowance) < (this.spins && one.ladder.levels.length === 0 ? ceiling : reach);
      const best = candidates
        .filter(isOpen)
        .sort((a, b) => rank(a) - rank(b))
        .at(0);
      if (!best) {
        if (!(yield* this.tested(search, candidates, found.slice(0, states)))) return found;
        continue;
      }
      // A sector that is only in doubt leads on to its neighbours if sweeps leave it so.
      const climbs = best.isExpanded || best.preliminaryEnergy > reach;
      if (climbs) yield* best.ladder.climb(search, found.length);
      if (best.isExpanded || (climbs && isEnough(best.ladder.levels[0].schedule))) continue;
      best.isExpanded = true;
      for (const move of this.moves) yield* this.consider(sums([[[...best.totals]], [move]], this.quantities)![0]);
    }
  }

  /** Whether the sector with these totals of the free quantities has been looked at. */
  hasTried(...totals: number[]): boolean {
    return this.candidates.has([...this.space.sector.map(({ total }) => total), ...totals].join());
  }

  /** Tests one more sector: its part in the `lowest` levels, or else its first level. False if all have been tested. */
  private *tested(search: Search, candidates: readonly Candidate[], lowest: readonly Level[]): Solving<boolean> {
    for (const { ladder } of candidates) {
      // The moves without SU(2), which follow, reach every spin at once.
      if (this.spins && ladder.levels.every(({ schedule, state }) => search.isEnough!(schedule, state))) continue;
      const wanted = Math.min(
        ladder.levels.filter(({ state }) => lowest.some((level) => level.state.tensors === state.tensors)).length || 1,
        ladder.levels.length,
      );
      if (yield* ladder.test(search, wanted)) return true;
    }
    return false;
  }

  private chargesOf(site: Site): number[][] {
    return Array.from({ length: site.dim }, (_, state) =>
      this.quantities.map((quantity) => chargeOf(site, quantity, state)),
    );
  }

  private *firstTotals(start: Mps | undefined): Solving<number[][]> {
    const { space, quantities } = this;
    const { sites } = space;
    const fixed = space.sector.map(({ total }) => total);
    if (this.spins) return [this.spins.least, this.spins.most].map((spin) => [...fixed, spin]);
    const all = sums(
      sites.map((site) => this.chargesOf(site)),
      quantities,
      FEW_SECTORS,
    );
    if (all) return all;

    const combined = (choices: readonly (readonly number[])[]): number[][] =>
      combinations(choices).map((totals) => [...fixed, ...totals]);
    if (this.search.guide && this.free.every(({ modulus }) => modulus > 0))
      return combined(this.free.map(({ modulus }) => [...Array(modulus).keys()]));

    const guess = yield* this.preliminaryLevel(start ?? randomStart(this.search, space), 'first guess');
    const totalOperator = (quantity: Quantity): ReturnType<typeof onSite> =>
      sites.flatMap((site, i) =>
        onSite(
          i,
          LocalOperator.diagonal(Array.from({ length: site.dim }, (_, s) => complex(chargeOf(site, quantity, s)))),
        ),
      );
    const means = expectationValues(guess.state, this.free.map(totalOperator)).map(({ re }) => re);
    const around = means.map((mean, k) =>
      this.free[k].modulus > 0
        ? [...Array(this.free[k].modulus).keys()]
        : [Math.floor(mean + 1e-6), Math.floor(mean + 1e-6) + 1],
    );
    const widest = sites.reduce((most, { dim }) => Math.max(most, dim), 0);
    const uniform = [0, 1, 2, widest - 1].map((state) => {
      const states = sites.map(({ dim }) => (dim > 4 && state < widest - 1 ? 0 : Math.min(state, dim - 1)));
      return quantities.map((quantity) => totalIn(quantity, states, sites));
    });
    return [...combined(around), ...uniform];
  }

  private *consider(totals: readonly number[]): Solving<void> {
    const key = totals.join();
    if (this.candidates.has(key) || this.space.sector.some(({ total }, k) => totals[k] !== total)) return;
    this.candidates.set(key, undefined);
    if (this.spins && totals.at(-1)! < this.spins.least) return;
    const sector: Sector = this.quantities.map((quantity, k) => ({ quantity, total: totals[k] }));
    const space = new Space(this.space.sites, sector, false, undefined, this.space.member);
    if (!space.corridor(4)) return;
    const name = describeSector(sector.slice(this.space.sector.length));
    const { state, energy, schedule } = yield* this.preliminaryLevel(randomStart(this.search, space), `trying ${name}`);
    // Wide sweeps from a narrow state would keep what that one lacks.
    const ladder = new Ladder(space, name, this.search.guide ? undefined : state);
    this.candidates.set(key, {
      totals,
      ladder,
      floor: this.search.guide ? energy - UNEVEN_GAIN * Math.abs(schedule.fall) : energyFloor(schedule),
      preliminaryEnergy: energy,
      isExpanded: false,
    });
  }

  private *preliminaryLevel(start: Mps, stage: string): Solving<Level> {
    const energies = [...this.candidates.values()].flatMap((one) => one?.preliminaryEnergy ?? []).sort((a, b) => a - b);
    const toBeat = energies[this.search.settings.states - 1] ?? Infinity;
    const isEnough = (schedule: Schedule): boolean => schedule.history.length > 2 && energyFloor(schedule) > toBeat;
    const search = preliminaryIn(start.space, this.search);
    const level = yield* findLevel({ ...search, isEnough }, () => start, [], {
      stage,
      overall: () => 0,
    });
    // The moves are left to the winner if a model has chosen the start, or if they are weak, as among coupled spins.
    if (this.search.guide || this.spins) return level;
    return (yield* contested(search, [level], 1, stage))[0];
  }
}
