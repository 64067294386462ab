// What the ground-state methods on an infinite lattice give.
import type { InfiniteProblem } from '../../language/infinite';
import type { Random } from '../../linalg/random';
import { reduced } from '../../model/sector';
import type { Quantity } from '../../model/sites';
import type { Measure } from '../../model/system';
import type { SchmidtChain } from '../../networks/schmidt-chain';
import { slowestDecay } from '../../networks/transfer-matrix';
import { type Charge, NEUTRAL } from '../../tensor/symmetry';
import { bondViews, entropies, largestDim } from '../dynamics/timeline';
import { renyiOf } from '../probes';
import type { Context, Outcome, Solving, Value } from '../solver';
import { measuredIn, single } from '../values';
import { withheldOf } from './declarations';

/** Correlations are sought with the charges that lead from the first Schmidt sector to this many others. */
const NEARBY_SECTORS = 16;

interface EdgeLevel {
  readonly value: number;
  readonly charge: Charge;
}

/** The Schmidt states at the cell's edge, largest first. */
const edgeLevels = ({ schmidt: [edge] }: SchmidtChain): EdgeLevel[] =>
  edge
    .flatMap(({ charge, values }) => Array.from(values, (value) => ({ value, charge })))
    .sort((a, b) => b.value - a.value);

function totalOf({ space }: SchmidtChain, quantity: Quantity, charge: Charge): number {
  const component = space.sector.findIndex((own) => own.quantity.name === quantity.name);
  return space.symmetry.components(charge)[component] * quantity.unit;
}

export interface Decay {
  readonly charge: Charge;
  /** The modulus of the transfer matrix's eigenvalue, and the correlation length in sites. */
  readonly factor: number;
  readonly length: number;
}

/** For each nearby charge that has correlations, the slowest first; at least one. */
export function* decaysOf(chain: SchmidtChain, estimate: number, random: Random): Solving<Decay[]> {
  const { symmetry } = chain.space;
  const sectors = [...new Set(edgeLevels(chain).map(({ charge }) => charge))].slice(0, NEARBY_SECTORS);
  // A charge and its dual have conjugate eigenvalues.
  const changes = sectors
    .map((charge) => symmetry.rest(charge, sectors[0]))
    .map((change) => (symmetry.components(change).find((x) => x !== 0)! < 0 ? symmetry.dual(change) : change));
  const decays: Decay[] = [];
  for (const charge of new Set([NEUTRAL, ...changes])) {
    if (decays.some((known) => known.charge === symmetry.dual(charge))) continue;
    const factor = slowestDecay(chain.tensors, chain.leftDensity, charge, random);
    if (factor > 0 || charge === NEUTRAL)
      decays.push({ charge, factor, length: factor < 1 ? -chain.tensors.length / Math.log(factor) + 0 : Infinity });
    yield { type: 'step', stage: '', activity: 'correlation length', fraction: 1, estimate };
  }
  return decays.sort((a, b) => b.factor - a.factor);
}

/** A row of charges for each entry, or one number if there is one quantity. */
const chargeRows = (rows: readonly number[][], axis: string): Value =>
  rows[0].length > 1 ? { dims: [axis, 'charge'], re: rows } : { dims: [axis], re: rows.flat() };

export const measuredOnCell = (
  chain: SchmidtChain,
  measures: readonly Measure[],
  sites: number,
): Record<string, Value> =>
  measuredIn(measures, (sums) => chain.expectations(sums), renyiOf(chain.spectra.slice(-sites)));

/** The mean of the first additive charge of the half chain left of the cell, up to a constant. */
function meanCharge(chain: SchmidtChain, labels: readonly Quantity[]): number {
  const quantity = labels.find(({ name }) => name === 'N') ?? labels.find(({ modulus }) => modulus === 0);
  return quantity
    ? edgeLevels(chain).reduce((sum, { value, charge }) => sum + value * value * totalOf(chain, quantity, charge), 0)
    : 0;
}

export function entanglementValues(
  chain: SchmidtChain,
  labels: readonly Quantity[],
  momentum: Quantity | undefined,
): Record<string, Value> {
  const levels = edgeLevels(chain);
  const relative = (quantity: Quantity, { charge }: EdgeLevel): number =>
    reduced(quantity, totalOf(chain, quantity, charge) - totalOf(chain, quantity, levels[0].charge));
  const rows = levels.map((level) => labels.map((quantity) => relative(quantity, level)));
  return {
    schmidt: { dims: ['index'], re: levels.map(({ value }) => value) },
    entanglement_levels: { dims: ['index'], re: levels.map(({ value }) => 0 - 2 * Math.log(value)) },
    entanglement_charges: chargeRows(rows, 'index'),
    entanglement_momenta: { dims: ['index'], re: momentum ? levels.map((level) => relative(momentum, level)) : [] },
  };
}

export interface CellFindings {
  readonly chain: SchmidtChain;
  readonly energy: number;
  /** At each cut. */
  readonly discarded: readonly number[];
  /** On the chain's own sites. */
  readonly measures: readonly Measure[];
  readonly momentum?: Quantity;
  /** Whether the chain was reached from that of the point before, so that their charges can be compared. */
  readonly resumed: boolean;
}

export function* cellValues(
  { chain, energy, discarded, measures, momentum, resumed }: CellFindings,
  problem: InfiniteProblem,
  { previous }: Context,
  random: Random,
): Solving<Pick<Outcome, 'values' | 'cell'> & { slowest: Decay }> {
  const { spectra } = chain;
  yield { type: 'state', bonds: bondViews(chain.space, spectra, discarded) };
  const charge = meanCharge(chain, problem.labels);
  const firstCharge = resumed ? previous!.cell!.firstCharge : previous ? NaN : charge;
  const decays = yield* decaysOf(chain, energy, random);
  const own = {
    energy_per_site: single(energy),
    correlation_length: single(decays[0].length),
    correlation_lengths: { dims: ['sector'], re: decays.map(({ length }) => length) },
    correlation_charges: chargeRows(
      decays.map(({ charge }) => problem.labels.map((quantity) => totalOf(chain, quantity, charge))),
      'sector',
    ),
    entropy: entropies(spectra.slice(-problem.system.sites.length)),
    ...entanglementValues(chain, problem.labels, momentum),
    pumped_charge: single(charge - firstCharge),
    discarded_weight: single(discarded.reduce((a, b) => Math.max(a, b), 0)),
    chi: single(largestDim(spectra)),
  };
  const withheld = withheldOf(problem, momentum !== undefined);
  const given = Object.fromEntries(Object.entries(own).filter(([name]) => !withheld.includes(name)));
  return {
    values: { ...given, ...measuredOnCell(chain, measures, problem.system.sites.length) },
    cell: { chain, firstCharge },
    slowest: decays[0],
  };
}
