// From log Z and the marginals to the values that every classical method gives.
import type { ClassicalProblem } from '../../language/classical/subject';
import { isingSolution } from '../../model/classical/ising-solutions';
import { type ClassicalModel, type Marginals, meanOf, variesField } from '../../model/classical/model';
import { currentsOf } from '../../model/classical/weights';
import type { Series } from '../../tensor/traced';
import type { Tables, Value } from '../solver';
import { single } from '../values';

export interface Findings {
  /** For each site, as a series in beta. */
  readonly logZ: Series;
  readonly marginals: Marginals | undefined;
  /** The part of the magnetisation that the marginals lack, since they keep the symmetry. */
  readonly hiddenOrder: number;
}

/** No truncation resolves a spontaneous order below this. It is what is left of a disordered phase's correlations. */
export const DISORDERED = 0.05;

/** A symmetric state's order is a sum of probabilities that cancel; what rounding leaves of it would plot as a curve. */
const withoutRounding = (order: number): number => (Math.abs(order) < 1e-14 ? 0 : order);

function orderOf(model: ClassicalModel, { site, bond }: Marginals, hidden: number): Record<string, Value> {
  const perSite = (tables: readonly Float64Array[], table: readonly number[]): number =>
    tables.reduce((sum, probabilities) => sum + meanOf(probabilities, table), 0) / model.cell.count;
  if (model.kind === 'spins') return { magnetization: single(withoutRounding(perSite(site, model.order) + hidden)) };
  const timelike = bond.filter((_, k) => model.bonds[k].dir === model.lattice.size.length - 1);
  return { density: single(perSite(timelike, currentsOf(model))) };
}

export function thermodynamics(
  { model, beta, measures }: ClassicalProblem,
  derivatives: boolean,
  { logZ, marginals, hiddenOrder }: Findings,
): Tables {
  const isInField = variesField(model);
  const values: Record<string, Value> = {
    log_z_per_site: single(logZ[0]),
    free_energy_per_site: single(-logZ[0] / beta),
    ...(isInField && { susceptibility: single(2 * beta * logZ[2]) }),
    ...(derivatives &&
      !isInField && {
        energy_per_site: single(0 - logZ[1]),
        specific_heat: single(2 * beta ** 2 * logZ[2]),
        ...orderOf(model, marginals!, hiddenOrder),
      }),
  };
  const known = Object.entries(isingSolution(model, beta)).filter(([name]) => name in values);
  for (const { name, axis, entries } of measures) {
    const means = entries.map((terms) =>
      terms.reduce((sum, { on, index, table }) => sum + meanOf(marginals![on][index], table), 0),
    );
    values[name] = axis ? { dims: [axis], re: means } : single(means[0]);
  }
  return {
    values,
    reference: Object.fromEntries(known.map(([name, { source, value }]) => [name, { source, value: single(value) }])),
  };
}
