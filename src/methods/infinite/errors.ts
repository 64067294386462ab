// How far the values of iDMRG may be from the true ones.
import type { Measure } from '../../model/system';
import { SchmidtChain } from '../../networks/schmidt-chain';
import { entropies, largestDim } from '../dynamics/timeline';
import { aside, ESTIMATING } from '../estimates/aside';
import { added, type Bars, compared, physical, ROUNDING, type Values } from '../estimates/bars';
import { amplitudeOf, levelBars, reachOf, withExtrapolated } from '../estimates/eigenstates';
import type { Solving } from '../solver';
import { type CellSearch, energyPerSite, grow, type Grown } from './search';
import { type Decay, entanglementValues, measuredOnCell } from './values';

export interface SearchedCell {
  readonly search: CellSearch;
  readonly grown: Grown;
  readonly chain: SchmidtChain;
  readonly slowest: Decay;
  readonly values: Values;
  readonly measures: readonly Measure[];
  /** Of the file's cell. */
  readonly sites: number;
}

/** Below this discarded weight, the state is whole. */
const NEGLIGIBLE_WEIGHT = 1e-18;

/** The search at half the `chi` has this share of the first one's sweeps, and at least these. */
const SWEEPS = { share: 0.3, least: 3 };

const mean = (xs: readonly number[]): number => xs.reduce((a, b) => a + b) / xs.length;

/** The energy is linear in the discarded weight, which a short search at half the `chi` gives the slope of. */
export function* cellBars({ search, grown, chain, slowest, values, measures, sites }: SearchedCell): Solving<Bars> {
  const { system, settings, coupling } = search;
  const { schedule } = grown;
  const [weight, chi] = [mean(grown.discarded), Math.ceil(largestDim(chain.spectra) / 2)];
  const sweeps = Math.max(SWEEPS.least, Math.round(SWEEPS.share * schedule.history.length));
  const halved = { ...search, settings: { ...settings, chi: [chi], sweeps, noise: [0] } };
  const start = (): SchmidtChain => new SchmidtChain(chain.space, chain.tensors, { chi, cutoff: 0 });
  const other =
    weight > NEGLIGIBLE_WEIGHT && chi > 1
      ? yield* aside(grow(halved, start(), true, 'at half chi'), ESTIMATING, false)
      : undefined;

  const drift = schedule.history.length < 3 ? NaN : schedule.change('energy');
  const least = coupling * (weight + ROUNDING) + drift;
  if (!other) return withExtrapolated(values, levelBars(values, measures, 1, [least], [amplitudeOf(least, coupling)]));
  const rough = other.chain();
  const rise = Math.abs(energyPerSite(rough, system.hamiltonian) - (values.energy_per_site.re as number));
  const excess = Math.max(least, (rise * weight) / Math.max(mean(other.discarded) - weight, weight));
  const roughValues = {
    entropy: entropies(rough.spectra.slice(-sites)),
    ...entanglementValues(rough, [], undefined),
    ...measuredOnCell(rough, measures, sites),
  };
  // Near a critical point the excess lies in soft modes, where a little energy moves the means far.
  const length = Math.max(1, slowest.length);
  const soft = Math.min(Math.sqrt(excess / coupling), (excess / coupling) * length ** 2);
  const own = levelBars(values, measures, 1, [excess], [soft + schedule.change('entropy')]);
  const differences = compared(physical(values, measures), roughValues, () => reachOf(excess, excess + rise));
  return withExtrapolated(values, { ...differences, ...added(own, differences) });
}
