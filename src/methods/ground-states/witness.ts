// A narrow search with the moves of DMRG, which tells the other methods if they have come to rest in the wrong place.
import { Random } from '../../linalg/random';
import { SZ } from '../../model/multiplets';
import type { Space } from '../../model/space';
import type { Measure, QuantumSystem } from '../../model/system';
import { keepsSpin, levelSpace } from '../../model/total-spin';
import { expectation } from '../../networks/environments/environment';
import { totalSpin } from '../../networks/measures/total-spin';
import { szOf } from '../../networks/mps/coupled';
import type { Mps } from '../../networks/mps/mps';
import { brief, type Diagnostic, within } from '../convergence/diagnostics';
import { aside } from '../estimates/aside';
import { added, type Bars, compared, physical, type Values, widest } from '../estimates/bars';
import { energyBars, measuredLevels } from '../estimates/eigenstates';
import type { Others } from '../probes';
import type { Report, Solving } from '../solver';
import { MOST_TESTED } from './dmrg/standing';
import { dmrgSettings } from './dmrg/declaration';
import { LEAST_GAP } from './dmrg/excess';
import type { Level, Search } from './dmrg/level';
import { lowestLevels, searchFor } from './dmrg/search';
import { dropTo, spreadOf } from './dmrg/spread';
import { lowestProduct } from './moves/product';
import { valuesInStates } from './values';
import { closeLevels, unlessFixed } from './verdict';

/** Where sweeps or cooling get stuck, the state has little entanglement, and these hold it nearly whole. */
const NARROW = { chi: [16], cutoff: 1e-12, max_sweeps: 20 };

/** A narrow state with this variance after these sweeps, in couplings, is off by more than close levels lie apart. */
const GLANCE = { sweeps: 4, variance: 0.003 };

/** A level is beaten by a state that is lower by this many of its errors, and by this share of a coupling. */
const BEATEN = { errors: 3, share: 1e-5 };

/** What a site may gain beyond the best product state, in couplings. */
const NEARLY_CLASSICAL = 0.005;

/** A level as another method has found it. The energy leaves out the offset. */
export interface Claim {
  readonly energy: number;
  readonly error: number;
}

/** The lowest levels; or, where narrow states are too poor to tell one sector or level from the next, a glance at the first. */
function* narrowLevels(system: QuantumSystem, search: Search): Solving<Level[]> {
  const settings = { ...search.settings, states: 1, sweeps: GLANCE.sweeps };
  const glance = { ...search, settings, preliminary: true, random: new Random('glance') };
  const levels = yield* lowestLevels(system, glance, undefined);
  const isPoor = levels[0].variance() > GLANCE.variance * search.scales.typical ** 2;
  if (isPoor) return levels;
  // Every multiplet has a member with Sz = 0, so if the lowest there is a singlet, no other Sz need be tried.
  const atZero = { ...system, sector: [...system.sector, { quantity: SZ, total: 0 }] };
  const mayBeSinglet = search.settings.states === 1 && szOf(system.sector) === undefined && keepsSpin(system);
  if (mayBeSinglet && levelSpace(atZero).corridor(4)) {
    const found = yield* lowestLevels(atZero, search, undefined);
    if (totalSpin(found[0].state) === 0) return found;
  }
  return yield* lowestLevels(system, search, undefined);
}

export class Witness {
  private constructor(
    private readonly system: QuantumSystem,
    private readonly search: Search,
    private readonly levels: readonly Level[],
  ) {}

  /** Of the lowest `count` levels, as far as they are tested. */
  static *of(system: QuantumSystem, count: number): Solving<Witness> {
    const settings = dmrgSettings({ ...NARROW, states: Math.min(count, MOST_TESTED) });
    const search = searchFor(system, settings, new Random('witness'));
    const levels = system.sites.length < 2 ? [] : yield* aside(narrowLevels(system, search), 'trying moves', false);
    return new Witness(system, search, levels);
  }

  get lowest(): Level | undefined {
    return this.levels[0];
  }

  /** How far the next level lies above the lowest, as far as is known, and no more than the couplings on one site. */
  get gap(): number {
    const { typical, kinetic } = this.search.scales;
    return Math.min(typical, Math.max(this.levels[0]?.gap ?? typical, LEAST_GAP * kinetic));
  }

  /** The state for level k to start from again, if its own is plainly not the lowest. */
  betterThan({ energy, error }: Claim, k: number): Mps | undefined {
    const level = this.levels[k] as Level | undefined;
    const margin = BEATEN.errors * (error || 0) + BEATEN.share * this.search.scales.kinetic;
    return level && level.energy < energy - margin ? level.state : undefined;
  }

  /** The best product state, if that has nearly all the energy: a random start then only cools into a glass. */
  asProduct(space: Space): Mps | undefined {
    const { mpo, scales } = this.search;
    const state = lowestProduct(mpo, space, scales.typical);
    const excess = expectation(mpo, state) - this.levels[0]?.energy;
    return excess < NEARLY_CLASSICAL * scales.typical * space.sites.length ? state : undefined;
  }

  /** For a method that cannot start again. */
  verdictOn(claims: readonly Claim[], isFixed: boolean): Diagnostic[] {
    return claims.flatMap((claim, k) => {
      if (!this.betterThan(claim, k)) return [];
      const fall = claim.energy - this.levels[k].energy;
      const message = `another state lies lower by ${brief(fall)}; try another state, or dmrg`;
      return within(claims.length > 1 ? `level ${k}` : '', [unlessFixed(isFixed)('missed-level', message, fall)]);
    });
  }

  /** The `bars`, widened to any state that is as low as the claims, and to the levels that are too close to tell. */
  widened(bars: Bars, claims: readonly Claim[], { values, measures, others }: Measured, report: Report): Bars {
    const { system, levels } = this;
    const count = measuredLevels(measures);
    if (levels.length < count) return bars;
    const falls = claims.map(
      ({ energy }, k) => Math.max(0, energy - (levels[k]?.energy ?? Infinity)) + dropTo(levels[k]?.neighbours),
    );
    const own = physical(values, measures);
    const valuesIn = valuesInStates(system.lattice, measures, others);
    const measured = levels.slice(0, count);
    const isAsLow = measured.every(({ energy }, k) => energy < claims[k].energy + claims[k].error);
    report(...measured.flatMap(({ neighbours }) => closeLevels(neighbours)));
    const apart = isAsLow ? compared(own, valuesIn(measured), () => 1) : {};
    return added(widest(bars, energyBars(falls, system.sites.length), apart), spreadOf(measured, own, valuesIn));
  }
}

export interface Measured {
  readonly values: Values;
  readonly measures: readonly Measure[];
  readonly others: Others;
}
