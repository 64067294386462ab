// How far the values of DMRG may be from the true ones.
import type { Measure } from '../../../model/system';
import { aside, ESTIMATING } from '../../estimates/aside';
import { added, type Bars, compared, physical, type Values } from '../../estimates/bars';
import {
  amplitudeOf,
  errorFromVariance,
  levelBars,
  levelsOf,
  reachesFar,
  reachOf,
  withExtrapolated,
} from '../../estimates/eigenstates';
import type { Solving } from '../../solver';
import { atHalfChi, type Coarser } from './extrapolate';
import type { Level, Search } from './level';

/** What sweeps have still to gain is at most the variance over a gap, which is taken to be this share of a coupling. */
const SOFTEST = 1 / 30;

/** Without a variance, the error of the energy is this many times what the last sweep's truncations cost. */
const PER_TRUNCATION = 3;

/** Below both, what is left is the error of the local searches. One-site sweeps discard nothing, whatever they lack. */
const NEGLIGIBLE = { weight: 1e-15, excess: 1e-11 };

/** What those leave of the energy at best, in couplings. */
const POLISHED = 1e-14;

/** A mean may be the same at two `chi` by chance. It is off by at least this times the energy, in their own units. */
const AT_LEAST = 5;

/** The error of a level's energy, and the part of that which more sweeps would remove. */
function excessOf({ schedule, energy, variance }: Level, coupling: number): { whole: number; unsettled: number } {
  const { history, remaining, truncationError } = schedule;
  const seen = errorFromVariance(variance() ?? PER_TRUNCATION * truncationError * coupling, energy, coupling);
  // A fall that came with a rise of chi says nothing of the next.
  const hasGrown = schedule.last.capped && (history.at(-2)?.chi ?? 0) < schedule.last.chi;
  const left = hasGrown ? seen : Math.min(remaining, seen / SOFTEST);
  return { whole: seen + left, unsettled: Math.max(left - seen, POLISHED * coupling) };
}

export interface Searched {
  readonly search: Search;
  readonly levels: readonly Level[];
  readonly sites: number;
  readonly values: Values;
  readonly measures: readonly Measure[];
  /** If they have been found already. */
  readonly coarser: readonly Coarser[] | undefined;
  /** The measures and the entanglement in other levels. */
  valuesIn(levels: readonly Pick<Level, 'state'>[]): Values;
}

/** The first `count` levels after a sweep at half their `chi`, or two if there are measures to settle. */
function* halved({ search, levels, measures }: Searched, count: number): Solving<Pick<Level, 'state' | 'energy'>[]> {
  const sweeps = measures.length > 0 ? 2 : 1;
  const brief = { ...search, settings: { ...search.settings, sweeps, noise: [0] } };
  const found: Level[] = [];
  // Averaged targets come all at once.
  const spare = new Map<unknown, Level[]>();
  for (const [number, { state }] of levels.slice(0, count).entries()) {
    if (!spare.get(state.space)?.length) spare.set(state.space, yield* atHalfChi(brief, levels, number, sweeps));
    found.push(spare.get(state.space)!.shift()!);
  }
  return found;
}

/** Energies go by the variance. Other means go by their distance from those at half the `chi`. */
export function* dmrgBars(searched: Searched): Solving<Bars> {
  const { search, levels, values, measures } = searched;
  const { typical } = search.scales;
  const excesses = levels.map((level) => excessOf(level, typical));
  const count = 1 + Math.max(0, ...measures.flatMap(levelsOf));
  const isWhole = levels
    .slice(0, count)
    .every(
      ({ schedule }, k) =>
        schedule.last.largestDiscarded < NEGLIGIBLE.weight && excesses[k].whole < NEGLIGIBLE.excess * typical,
    );
  const isNarrow = levels[0].schedule.last.chi < 2;
  const coarser =
    searched.coarser ?? (isWhole || isNarrow ? undefined : yield* aside(halved(searched, count), ESTIMATING, false));
  const bars = levelBars(
    values,
    measures,
    searched.sites,
    excesses.map(({ whole }) => whole),
    excesses.map(
      ({ whole, unsettled }) =>
        amplitudeOf(coarser || isWhole ? unsettled : whole, typical) + (AT_LEAST * whole) / typical,
    ),
  );
  if (!coarser) return withExtrapolated(values, bars);
  const reachFor = (name: string): number => {
    const measure = measures.find((one) => one.name === name);
    const reaches = (measure ? levelsOf(measure) : [0]).map((k) => {
      const { whole } = excesses[k];
      return reachOf(whole, whole + coarser[k].energy - levels[k].energy, measure && reachesFar(measure));
    });
    return Math.max(...reaches);
  };
  return withExtrapolated(
    values,
    added(bars, compared(physical(values, measures), searched.valuesIn(coarser), reachFor)),
  );
}
