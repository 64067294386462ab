import { describeSector, type Sector } from '../../../model/sector';
import type { Quantity } from '../../../model/sites';
import { Space } from '../../../model/space';
import { type Mps, narrowed } from '../../../networks/mps/mps';
import { reinterpreted } from '../../../networks/mps/reinterpret';
import type { Solving } from '../../solver';
import { marginOf, NARROW, rivalOf } from '../moves/rival';
import { contested } from './contest';
import { Ladder, levelsOf } from './ladder';
import { findLevel, type Level, randomStart, type Search } from './level';
import { type Schedule, typicalMembers } from './schedule';
import { ceilingOver, MOST_TESTED } from './standing';
import { Totals } from './totals';

/** A preliminary search ranks sectors at a small part of the cost of solving one. */
const PRELIMINARY = { chi: 24, tolerance: 1e-5, cutoff: 1e-9, max_sweeps: 12 };

/** Under a guide its sweeps are dear, and `chi` leaves a far larger error than more of them would mend. */
const GUIDED_SWEEPS = 2;

/** A sector is passed over if its preliminary energy is too high by this many times its estimated error. */
const SAFETY = 20;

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
      chi: [Math.min((guide ? 1 : typicalMembers(space)) * PRELIMINARY.chi, settings.chi?.at(-1) ?? Infinity)],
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

/**
 * The lowest levels over all values of the `free` quantities, which the Hamiltonian conserves but the file leaves
 * open. One MPS that ignores them tends to stay at the totals that it first settles on, converged in every visible
 * way, so sectors are compared instead: from a first guess and the extremes, downhill through neighbouring ones.
 */
export class SectorSearch {
  private readonly totals: Totals;
  private readonly candidates = new Map<string, Candidate | undefined>();

  constructor(
    private readonly search: Search,
    private readonly space: Space,
    free: readonly Quantity[],
    private readonly spins?: Spins,
  ) {
    this.totals = new Totals(space, free, (spins ? 2 : 4) * free.length);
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
        if (yield* this.tested(search, candidates, found.slice(0, states))) continue;
        if (yield* this.leapt(found.filter(({ energy }) => energy < ceiling))) continue;
        return found;
      }
      // A sector that is only in doubt leads on to its neighbours if sweeps leave it so.
      const climbs = best.isExpanded || best.preliminaryEnergy > reach;
      if (climbs) yield* best.ladder.climb(search, found.length);
      if (best.isExpanded || (climbs && isEnough(best.ladder.levels[0].schedule))) continue;
      best.isExpanded = true;
      for (const next of this.totals.neighboursOf(best.totals)) yield* this.consider(next);
    }
  }

  /** Whether the sector with these totals of the free quantities has been looked at. */
  hasTried(...totals: number[]): boolean {
    return this.candidates.has([...this.totals.fixed, ...totals].join());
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

  /**
   * A cluster that fills or turns over as a whole changes the totals by many units at once, past sectors that lie higher.
   * The moves can do that where the totals are left open. False if they lead to no new sector.
   */
  private *leapt(lowest: readonly Level[]): Solving<boolean> {
    const { search, space, totals, candidates } = this;
    if (this.spins || search.guide || totals.few || lowest.length > MOST_TESTED) return false;
    const known = lowest.map(({ state, energy }) => ({ state: reinterpreted(narrowed(state, NARROW), space), energy }));
    const [rival, { size }] = [yield* rivalOf(search, known), candidates];
    for (const near of rival ? totals.around(rival.state) : []) yield* this.consider(near);
    return candidates.size > size;
  }

  private *firstTotals(start: Mps | undefined): Solving<number[][]> {
    const { search, space, totals, spins } = this;
    if (spins) return [spins.least, spins.most].map((spin) => [...totals.fixed, spin]);
    const all = totals.few ?? (search.guide && totals.cyclic);
    if (all) return all;
    const guess = yield* this.preliminaryLevel(start ?? randomStart(search, space), 'first guess');
    return [...totals.around(guess.state), ...totals.uniform];
  }

  private *consider(totals: readonly number[]): Solving<void> {
    const key = totals.join();
    if (this.candidates.has(key) || this.space.sector.some(({ total }, k) => totals[k] !== total)) return;
    this.candidates.set(key, undefined);
    if (this.spins && totals.at(-1)! < this.spins.least) return;
    const sector: Sector = this.totals.quantities.map((quantity, k) => ({ quantity, total: totals[k] }));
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
