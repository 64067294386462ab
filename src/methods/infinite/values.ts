// What the ground-state methods on an infinite lattice give.
import type { InfiniteProblem } from '../../language/infinite';
import type { Random } from '../../linalg/random';
import { reduced } from '../../model/sector';
import type { Quantity } from '../../model/sites';
import type { Measure } from '../../model/system';
import type { SchmidtChain } from '../../networks/schmidt-chain';
import { secondEigenvalue } from '../../networks/transfer-matrix';
import { type Charge, NEUTRAL } from '../../tensor/symmetry';
import { bondViews, entropies, largestDim } from '../dynamics/timeline';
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

function* correlationLength(chain: SchmidtChain, estimate: number, random: Random): Solving<number> {
  const { symmetry } = chain.space;
  const sectors = [...new Set(edgeLevels(chain).map(({ charge }) => charge))].slice(0, NEARBY_SECTORS);
  // A charge and its dual have conjugate eigenvalues.
  const changes = sectors
    .map((charge) => symmetry.rest(charge, sectors[0]))
    .map((change) => Math.min(change, symmetry.dual(change)));
  const search = secondEigenvalue(chain.tensors, chain.leftDensity, [...new Set([NEUTRAL, ...changes])], random);
  for (let next = search.next(); ; next = search.next()) {
    if (next.done) return next.value < 1 ? -chain.tensors.length / Math.log(next.value) : Infinity;
    yield { type: 'step', stage: '', activity: 'correlation length', fraction: 1, estimate };
  }
}

/** The mean of the first additive charge of the half chain left of the cell, up to a constant. */
function meanCharge(chain: SchmidtChain, labels: readonly Quantity[]): number {
  const quantity = labels.find(({ name }) => name === 'N') ?? labels.find(({ modulus }) => modulus === 0);
  return quantity
    ? edgeLevels(chain).reduce((sum, { value, charge }) => sum + value * value * totalOf(chain, quantity, charge), 0)
    : 0;
}

function entanglementValues(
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
    entanglement_charges:
      labels.length > 1 ? { dims: ['index', 'charge'], re: rows } : { dims: ['index'], re: rows.flat() },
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
): Solving<Pick<Outcome, 'values' | 'cell'>> {
  const { spectra } = chain;
  yield { type: 'state', bonds: bondViews(chain.space, spectra, discarded) };
  const charge = meanCharge(chain, problem.labels);
  const firstCharge = resumed ? previous!.cell!.firstCharge : previous ? NaN : charge;
  const own = {
    energy_per_site: single(energy),
    correlation_length: single(yield* correlationLength(chain, energy, random)),
    entropy: entropies(spectra.slice(-problem.system.sites.length)),
    ...entanglementValues(chain, problem.labels, momentum),
    pumped_charge: single(charge - firstCharge),
    discarded_weight: single(discarded.reduce((a, b) => Math.max(a, b), 0)),
    chi: single(largestDim(spectra)),
  };
  const withheld = withheldOf(problem, momentum !== undefined);
  const given = Object.fromEntries(Object.entries(own).filter(([name]) => !withheld.includes(name)));
  return {
    values: { ...given, ...measuredIn(measures, (sums) => chain.expectations(sums)) },
    cell: { chain, firstCharge },
  };
}
