// How far the values of DMRG may be from the true ones.
import { widestSpan } from '../../../model/operator-sum';
import type { Measure } from '../../../model/system';
import { aside, ESTIMATING } from '../../estimates/aside';
import {
  added,
  type Bars,
  barsFor,
  compared,
  faded,
  largestIn,
  mapped,
  physical,
  unitOf,
  type Values,
  widest,
} from '../../estimates/bars';
import { amplitudeOf, levelBars, levelsOf, measuredLevels, reachesFar, reachOf } from '../../estimates/eigenstates';
import type { Solving } from '../../solver';
import { areClose, neighbourOf } from './close-levels';
import { excessOf, isDoublet, NOTABLE_WEIGHT } from './excess';
import { coarsened, HALVED } from './extrapolate';
import type { Level, Search } from './level';
import { dropTo, spreadOf } from './spread';
import { isCheap } from './standing';

/** Below both, what is left is the error of the local searches. One-site sweeps discard nothing, whatever they lack. */
const NEGLIGIBLE = { weight: 1e-15, excess: 1e-11 };

/** A mean may be the same at two `chi` by chance. It is off by at least this times what one cut loses. */
const AT_LEAST = 5;

/** Where the variance hardly falls, its line says no more than this many times the last gain. */
const MOST_REACH = 3;

/** How far the energy falls on the line through two states, down to no variance. */
function alongVariance(fine: Level, coarse: Level): number {
  if (fine.schedule.last.largestDiscarded < NOTABLE_WEIGHT) return 0;
  const [near, far] = [fine.variance(), coarse.variance()];
  const reach = far > near ? Math.min(near / (far - near), MOST_REACH) : MOST_REACH;
  return reach * (coarse.energy - fine.energy);
}

/** The entries of a list do not all gain alike from a larger `chi`. The slowest gain this many times less. */
const UNEVEN = 2.5;

/** Each entry of a profile has at least this share of the largest error. */
const SHARED = 0.15;

/** A correlation that has faded away may be as large as the energy's error over the gap, if that is no less than this. */
const SOFT = 0.01;

/** A far correlation may rest on a state whose amplitude was dropped: this share of one at the cutoff, or at the cap. */
const DROPPED = { byCutoff: 0.5, byCap: 0.02 };

const spansSites = ({ operators, probe }: Measure): boolean =>
  probe?.kind === 'products' || operators.some((sum) => widestSpan(sum) > 2);

/**
 * Whether even a local mean is off by the amplitude that is dropped. In a multiplet, the Sz of a site is a correlation with
 * the total spin. And the few sweeps for an `accuracy` leave as much in the soft modes as their local searches do. An
 * excited level has such modes on both sides.
 */
const isFirstOrder = ({ settings }: Search, { state: { space } }: Level, number: number): boolean =>
  number > 0 || settings.accuracy !== undefined || space.spinOf(space.total) > 0;

function lostCorrelation({ schedule }: Level): number {
  const [weight, { cutoff }] = [schedule.last.largestDiscarded, schedule];
  return Math.max(DROPPED.byCutoff * Math.sqrt(Math.min(weight, cutoff)), DROPPED.byCap * Math.sqrt(weight));
}

/** The entanglement comes unasked, and is not worth a sweep of its own. A state that lacks a weight w lacks -w log w of it. */
const entanglementBars = (values: Values, lacking: number): Bars =>
  barsFor(values, (name, { re }) => {
    if (name === 'schmidt') return mapped(re, (value) => Math.min(Math.sqrt(lacking), lacking / value));
    return name === 'entropy' ? lacking * Math.max(1, -Math.log(lacking + Number.MIN_VALUE)) : undefined;
  });

/** A cap below this share of a guide's `leastChi` is tested by sweeps at that one, whose changes count this many times. */
const WIDENING = { below: 0.7, noise: [1e-3, 1e-4, 0], reach: 2 };

function* widened(search: Search, levels: readonly Level[]): Solving<Level[] | undefined> {
  const [{ guide, settings }, { noise }] = [search, WIDENING];
  if (!guide || (settings.chi?.at(-1) ?? Infinity) >= WIDENING.below * guide.leastChi) return undefined;
  const share = guide.leastChi / levels[0].schedule.last.chi;
  return yield* aside(coarsened(search, levels, { share, sweeps: noise.length, noise }), ESTIMATING, false);
}

export interface Searched {
  readonly search: Search;
  readonly levels: readonly Level[];
  readonly sites: number;
  readonly values: Values;
  readonly measures: readonly Measure[];
  /** The levels at half their `chi`, if they have been found already. */
  readonly coarser: readonly Level[] | undefined;
  /** The measures and the entanglement in other levels. */
  valuesIn(levels: readonly Pick<Level, 'state'>[]): Values;
}

/** Local searches leave the halves of a doublet a little mixed. The first `count` levels, with those as neighbours. */
const withSoftNeighbours = (search: Search, levels: readonly Level[], count: number): Level[] =>
  levels.slice(0, count).map((level) => {
    const soft = levels
      .filter((other) => other.state.space === level.state.space && !areClose(search, level, other))
      .filter(({ energy }) => isDoublet(search.scales, Math.abs(energy - level.energy)))
      .slice(0, 2)
      .map((other) => neighbourOf(search.mpo, level, other, 0));
    return { ...level, neighbours: [...(level.neighbours ?? []), ...soft] };
  });

/** Energies go by the variance, other means by their distance from those at half the `chi`, and all by their neighbours. */
export function* dmrgBars(searched: Searched): Solving<Bars> {
  const { search, levels, values, measures, sites, valuesIn } = searched;
  const { typical } = search.scales;
  const excesses = levels.map((level) => excessOf(level, search.scales));
  const count = measuredLevels(measures);
  const isWhole = levels
    .slice(0, count)
    .every(
      ({ schedule }, k) =>
        schedule.last.largestDiscarded < NEGLIGIBLE.weight && excesses[k].whole < NEGLIGIBLE.excess * typical,
    );
  const isNarrow = levels[0].schedule.last.chi < 2;
  const rough = 1 + levels.findLastIndex(({ schedule }) => schedule.last.largestDiscarded >= NOTABLE_WEIGHT);
  const halving = { ...HALVED, ...(measures.length === 0 && { sweeps: 1 }), count: Math.max(count, rough) };
  const halved = coarsened(search, levels, halving);
  const isUnasked = measures.length === 0 && rough === 0;
  const needsNone = (isWhole && rough === 0) || isNarrow || isUnasked;
  const coarser = searched.coarser ?? (needsNone ? undefined : yield* aside(halved, ESTIMATING, false));
  const wider = yield* widened(search, levels);
  const energies = excesses.map(({ whole }, k) =>
    Math.max(
      whole,
      coarser?.[k] ? alongVariance(levels[k], coarser[k]) : 0,
      wider ? WIDENING.reach * (levels[k].energy - wider[k].energy) : 0,
    ),
  );
  const drops = levels.map(({ neighbours }) => dropTo(neighbours));
  const bars = levelBars(
    values,
    measures,
    sites,
    energies.map((excess, k) => excess + drops[k]),
    excesses.map(({ whole, unsettled }, k) => {
      const lost = Math.max(whole / typical / sites, levels[k].schedule.last.largestDiscarded);
      return (coarser || isWhole || isUnasked ? unsettled : amplitudeOf(whole, typical)) + AT_LEAST * lost;
    }),
  );
  const reachFor = (name: string): number => {
    const measure = measures.find((one) => one.name === name);
    const reaches = (measure ? levelsOf(measure) : [0]).map((k) => {
      return reachOf(energies[k], energies[k] + coarser![k].energy - levels[k].energy, measure && reachesFar(measure));
    });
    return UNEVEN * Math.max(...reaches);
  };
  const own = physical(values, measures);
  const coarse = coarser ? valuesIn(coarser) : {};
  const spanning = (name: string): Measure | undefined => measures.find((one) => one.name === name && spansSites(one));
  const lacking = energies[0] / Math.max(levels[0].gap ?? 0, SOFT * typical);
  const apart = coarser || isWhole ? compared(own, coarse, reachFor) : entanglementBars(own, lacking);
  const floors = barsFor(own, (name) => {
    const measure = measures.find((one) => one.name === name);
    const lostIn = ({ level }: Measure): number => unitOf(name, measures) * lostCorrelation(levels[level]);
    if (measure && spansSites(measure)) return lostIn(measure);
    const lost = measure && isFirstOrder(search, levels[measure.level], measure.level) ? lostIn(measure) : 0;
    // Sites that lie close on a lattice may lie far apart in the list, so a profile shares its errors.
    return name !== 'schmidt' && Object.hasOwn(apart, name)
      ? Math.max(lost, SHARED * largestIn(apart[name]))
      : lost || undefined;
  });
  const inSoftModes = (name: string): number => {
    const k = spanning(name)?.level;
    return k === undefined
      ? 0
      : (unitOf(name, measures) * energies[k]) / Math.max(levels[k].gap ?? typical, SOFT * typical);
  };
  const truncated = widest(
    added(bars, apart),
    faded(own, coarse, inSoftModes),
    floors,
    wider ? compared(own, valuesIn(wider), () => WIDENING.reach) : {},
  );
  const mixed = measures.length > 0 && levels.every(isCheap) ? withSoftNeighbours(search, levels, count) : levels;
  return added(truncated, spreadOf(mixed.slice(0, count), own, valuesIn));
}
