// How far the values of an infinite ground state may be from the true ones.
import { widestSpan } from '../../model/operator-sum';
import type { Random } from '../../linalg/random';
import type { Measure } from '../../model/system';
import type { VidalMps } from '../../networks/mps/vidal-mps';
import { nextDecay, slowestDecay } from '../../networks/mps/transfer-matrix';
import { sortedValues } from '../../tensor/truncate';
import { brief, NEGLIGIBLE_WEIGHT, remark } from '../convergence/diagnostics';
import { largestDim } from '../dynamics/timeline';
import { aside, ESTIMATING } from '../estimates/aside';
import {
  added,
  type Bars,
  barsFor,
  compared,
  distance,
  mapped,
  ROUNDING,
  smoothed,
  unitOf,
  widest,
  zipped,
} from '../estimates/bars';
import { reachesFar, reachOf } from '../estimates/eigenstates';
import { excessOfRate, lengthError } from '../estimates/lengths';
import type { Report, Solving, Table, Value } from '../solver';
import { type CellSearch, converge, type Grown, mismatchOf, UNSET } from './search';
import type { Trial } from './trial';
import { type Reading, readingOf, type Request } from './values';
import { narrowedCell } from './singlets';

/** Below this discarded weight, the state is whole. */
const WHOLE = 1e-18;

/**
 * A search at `chi` / n has this share over n of the first one's sweeps at its last `chi`, since its correlations are
 * shorter. It has at least these sweeps, and grows by at least these sites.
 */
const SWEEPS = { share: 0.4, least: 2, sites: 16 };

/** With fewer states than this, half of them say little, and a search with `FINER_CHI` costs no more. */
const [FEW_STATES, FINER_CHI] = [8, 16];

/** A finer search that checks another ends after growing by so many sites. */
const FINER_SITES = 1200;

/** In a gapped state the energy gains faster than a geometric series: its error is below this times ξ J w. */
const MOST_PER_WEIGHT = 100;

/** The error of a value is at most this many times its distance from that at half the `chi`. */
const FURTHEST = 4;

/** A local mean may be all that is left of a broken symmetry of the start, up to this many amplitudes of the error. */
const REMNANT = 10;

/** A correlation past a site may rest on the states that were dropped, and be off by this share of their amplitude. */
const DROPPED = 0.15;

/** Two states have one eigenvalue for all that decays, whose length is off by about this share unless they are exact. */
const TWO_STATES = 0.3;

/** Beyond this many correlation lengths, a correlation is a product of local means. */
const APART = 10;

/** A mean that falls as this power of an unbounded length, or faster, may tend to 0. An Ising order falls as 1/8. */
const WANING_POWER = 0.03;

/**
 * The inverse length lies above its limit by about this share of the gap to the next level. That is sought if two
 * states leave more than a share in doubt, and the length is short enough for the search to be quick.
 */
const GAP = { share: 0.55, fromShare: 0.1, longest: 300 };

/** Schmidt states of less weight than this many times the state's error, and than `most`, may be left over from the start. */
const LEFT_OVER = { weights: 1000, most: 1e-9 };

const mean = (xs: readonly number[]): number => xs.reduce((a, b) => a + b) / xs.length;

const sizeOf = (table: Table): Table => mapped(table, (x) => x || 0);

const moduliOf = ({ re, im }: Value): Table => zipped(re, im ?? 0, Math.hypot);

/** Two searches may break a symmetry in opposite ways, which is no error of either. */
const apart = (own: Value, other: Value): Table =>
  own.im === undefined
    ? distance({ ...own, re: moduliOf(own) }, { ...other, re: moduliOf(other), im: undefined })
    : distance(own, other);

/** At a critical point any `chi` leaves an order, which falls so slowly that no difference shows how far it has to go. */
function waning(own: Reading, coarser: Reading, { measures }: Request): Bars {
  const least = Math.max(own.decays[0].length / coarser.decays[0].length, 2) ** WANING_POWER;
  return barsFor(own.values, (name, value) =>
    measures.some((one) => one.name === name && !one.probe)
      ? zipped(moduliOf(value), moduliOf(coarser.values[name]), (fine, coarse) =>
          coarse > least * fine ? fine / 2 : 0,
        )
      : undefined,
  );
}

function excessByGap({ chain, decays: [{ charge, factor, length }] }: Reading, random: Random): number {
  if (length > GAP.longest) return Infinity;
  const { found, converged } = nextDecay(chain.tensors, chain.leftDensity, charge, factor, random);
  return converged ? GAP.share * (Math.log(found) / Math.log(factor) - 1) : Infinity;
}

/** What each length loses without the left-over states, if they are most of all, as round an exact product of dimers. */
function leftOverLengths({ chain, decays }: Reading, weight: number, random: Random): number[] {
  const [chi, cutoff] = [largestDim(chain.spectra), Math.min(LEFT_OVER.weights * weight, LEFT_OVER.most)];
  const real = chain.spectra.map((spectrum) => sortedValues(spectrum).filter((value) => value ** 2 > cutoff).length);
  if (2 * Math.max(...real) > chi && Math.min(...real) > 1) return decays.map(() => 0);
  const { tensors, leftDensity } = narrowedCell(chain, { chi, cutoff });
  return decays.map(({ charge, length }) => {
    const { found } = slowestDecay(tensors, leftDensity, charge, random);
    return Math.abs(length + tensors.length / Math.log(found));
  });
}

/** With those of the values that follow from others. `lengths` has one for each of the reading's decays. */
function completed({ values }: Reading, bars: Bars, lengths: readonly number[]): Bars {
  const schmidt = zipped(bars.schmidt, values.schmidt.re, (error, value) => (error >= 0 ? error : value));
  return {
    ...bars,
    schmidt,
    entanglement_levels: zipped(schmidt, values.schmidt.re, (error, value) => 2 * Math.log1p(error / value)),
    correlation_length: lengths[0],
    correlation_lengths: lengths,
  };
}

/** What no comparison of two states sees, for one whose energy is too high by `excess` couplings. */
function floorOf(
  { values, decays }: Reading,
  { measures }: Request,
  { excess, drift, weight }: Record<'excess' | 'drift' | 'weight', number>,
): Bars {
  // Near a critical point the excess lies in soft modes, where a little energy moves the means far.
  const length = Math.max(1, decays[0].length);
  const soft = Math.min(Math.sqrt(excess), excess * length ** 2) + drift;
  const remnant = REMNANT * Math.sqrt(excess * Math.min(length, 1 / excess));
  const isLocal = ({ operators }: Measure): boolean => operators.every((sum) => widestSpan(sum) <= 2);
  const isApart = ({ operators }: Measure): boolean => operators.every((sum) => widestSpan(sum) > APART * length);
  return barsFor(values, (name, value) => {
    const { re, dims } = value;
    if (name === 'schmidt') return mapped(re, (size) => Math.min(size, soft + (excess * length) / size));
    const measure = measures.find((one) => one.name === name);
    if (!measure || measure.probe || measure.derived) return soft * unitOf(name, measures);
    const [unit, sizes] = [unitOf(name, measures), moduliOf(value)];
    const left = isLocal(measure) ? remnant : isApart(measure) ? remnant ** 2 : 0;
    const lost = isLocal(measure) ? 0 : DROPPED * Math.sqrt(weight) * unit;
    return zipped(sizes, smoothed(sizes, dims), (size, nearby) => {
      const isRemnant = size < left * unit;
      return (
        soft * Math.sqrt(nearby * unit) + (ROUNDING + excess) * unit + (isRemnant ? size / 2 : Math.min(size / 2, lost))
      );
    });
  });
}

/**
 * From short searches at a half and a quarter of the `chi`. The energy is linear in the discarded weight. Any other
 * entry goes on as a geometric series of its own two differences, but no faster than the energy allows.
 */
function* barsFromCoarser(search: CellSearch, grown: Grown, own: Reading, request: Request): Solving<Bars> {
  const { settings, coupling, system, random } = search;
  const [{ schedule }, { chain, values, decays }] = [grown, own];
  const weight = mean(grown.discarded);
  const fewest = Math.max(SWEEPS.least, Math.ceil(SWEEPS.sites / (2 * system.sites.length)));
  const coarser: (Reading & { weight: number })[] = [];
  for (const share of weight > WHOLE ? [2, 4] : []) {
    const chi = Math.ceil(largestDim(chain.spectra) / share);
    if (chi < 2) break;
    const sweeps = Math.max(fewest, Math.round((SWEEPS.share * schedule.sweepsAtLastChi) / share));
    const start = narrowedCell(coarser.at(-1)?.chain ?? chain, { chi, cutoff: 0 });
    const lower = {
      ...search,
      isNearlyRight: true,
      settings: { ...settings, chi: [chi], sweeps, noise: [0] },
    };
    const other = yield* aside(converge(lower, start, true), ESTIMATING, false);
    const reading = readingOf(other.chain(), system, request, random, share === 2 ? decays : decays.slice(0, 1));
    coarser.push({ ...(yield* aside(reading, ESTIMATING, false)), weight: mean(other.discarded) });
  }

  // A drift dies away while the chain grows by about a correlation length.
  const slowness = Math.min(Math.max(1, decays[0].length / system.sites.length / 2), schedule.history.length);
  const drift = schedule.history.length < 3 ? NaN : slowness * schedule.change('energy');
  const least = Math.max(coupling * (weight + ROUNDING) + drift, mismatchOf(grown, own.energy, system));
  const [half, quarter] = coarser;
  const rise = half ? Math.abs(half.energy - own.energy) : 0;
  const linear = half ? (rise * weight) / Math.max(half.weight - weight, weight) : 0;
  // VUMPS drops no weight, and near a critical point the weight that a two-site step would drop falls faster than its error.
  const geometric = quarter && search.algorithm ? rise ** 2 / Math.max(quarter.energy - half.energy - rise, rise) : 0;
  const most = MOST_PER_WEIGHT * Math.max(1, decays[0].length) * coupling * weight;
  const excess =
    Math.max(least, Math.max(linear, Math.min(geometric || 0, most)) + drift) + (system.longRange?.error ?? 0);
  const floor = floorOf(own, request, {
    excess: excess / coupling,
    drift: slowness * schedule.change('entropy'),
    weight,
  });
  const leftOver = leftOverLengths(own, excess / coupling, random);
  const lengths = decays.map(({ charge, factor, length }, k) => {
    // Where correlations end outright, as in a cluster state, the eigenvalue is the state's own noise.
    if (!half && factor < Math.sqrt(excess / coupling)) return length;
    const shares = coarser.slice(0, k === 0 ? 2 : 1).map((one) => {
      const other = one.decays.find((decay) => decay.charge === charge)?.length ?? 0;
      return excessOfRate({ length, weight }, { length: other, weight: one.weight });
    });
    const settled = length * Math.max(1, length) * Math.sqrt(excess / coupling);
    const share = Math.max(!half && weight > WHOLE ? TWO_STATES : 0, ...shares);
    return (
      Math.max(settled, leftOver[k]) +
      lengthError(length, half && k === 0 && share > GAP.fromShare ? Math.min(share, excessByGap(own, random)) : share)
    );
  });
  if (!half) return completed(own, { ...floor, energy_per_site: excess }, lengths);

  const differences = barsFor(values, (name, value) => {
    const reach = reachOf(
      excess,
      excess + rise,
      request.measures.some((one) => one.name === name && reachesFar(one)),
    );
    const near = sizeOf(smoothed(apart(value, half.values[name]), value.dims));
    const far = quarter && smoothed(apart(half.values[name], quarter.values[name]), value.dims);
    const series = zipped(
      near,
      far,
      (a, b) => a * (b >= 0 ? Math.max(reach, b > a ? Math.min(a / (b - a), FURTHEST) : FURTHEST) : reach),
    );
    // What has mostly vanished has little further to go.
    const left = zipped(near, smoothed(moduliOf(value), value.dims), (a, size) =>
      a > size ? size + reach * a : Infinity,
    );
    return zipped(series, left, Math.min);
  });
  const order = lengths[0] > decays[0].length ? waning(own, half, request) : {};
  return completed(own, { ...widest(added(floor, differences), order), energy_per_site: excess }, lengths);
}

/** From a search that goes on from the state with at least as many states, and from that search's own errors. */
export function* barsFromFiner(search: CellSearch, own: Reading, request: Request): Solving<Bars> {
  const { system, random } = search;
  const chi = [Math.max(FINER_CHI, largestDim(own.chain.spectra))];
  const cutoff = Math.min(search.settings.cutoff, NEGLIGIBLE_WEIGHT);
  const most = Math.max(FINER_CHI, Math.ceil(FINER_SITES / (2 * system.sites.length)));
  const finer = {
    ...search,
    isNearlyRight: true,
    settings: { ...search.settings, ...UNSET, chi, cutoff, max_sweeps: most },
  };
  const grown = yield* aside(converge(finer, own.chain, true), ESTIMATING, false);
  const other = yield* aside(readingOf(grown.chain(), system, request, random), ESTIMATING, false);
  const beyond = yield* barsFromCoarser(finer, grown, other, request);
  const lengths = own.decays.map(({ charge, length }, k) => {
    const at = k === 0 ? 0 : other.decays.findIndex((decay) => decay.charge === charge);
    return at < 0 ? length : Math.abs(length - other.decays[at].length) + (beyond.correlation_lengths as number[])[at];
  });
  const differences = compared(own.values, other.values, () => 1);
  return completed(own, added(differences, beyond), lengths);
}

/** Of the state that a search has ended in. */
export function cellBars(search: CellSearch, grown: Grown, own: Reading, request: Request): Solving<Bars> {
  return grown.schedule.last.discardedWeight > NEGLIGIBLE_WEIGHT && largestDim(own.chain.spectra) < FEW_STATES
    ? barsFromFiner(search, own, request)
    : barsFromCoarser(search, grown, own, request);
}

/** Widens the errors to what the other phases would give that may lie lower. `requestFor` fits a longer cell. */
export function* spanning(
  bars: Bars,
  own: Reading,
  rivals: readonly Trial[],
  requestFor: (chain: VidalMps) => Request,
  report: Report,
): Solving<Bars> {
  for (const { chain, search, energy, error } of rivals) {
    const gain = own.energy - (energy - error);
    if (gain <= 0) continue;
    const reading = readingOf(chain, search.system, requestFor(chain), search.random);
    const other = yield* aside(reading, ESTIMATING, false);
    const differences = barsFor(own.values, (name, value) => sizeOf(distance(value, other.values[name])));
    const lengths = (bars.correlation_lengths as number[]).map(
      (bar) => bar + Math.abs(own.decays[0].length - other.decays[0].length),
    );
    bars = completed(own, added(bars, { ...differences, energy_per_site: gain }), lengths);
    const message = `another phase lies within ${brief(Math.max(gain, energy - own.energy))} a site, which the trials cannot resolve, so the errors span both; raise chi`;
    report(remark('close-levels', message));
  }
  return bars;
}
