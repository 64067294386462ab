// The energy and the measures of the final PEPS, from a boundary MPS or corner transfer matrices.
import { type Complex, ONE, plus, times, ZERO } from '../../../linalg/complex';
import { bondFinder } from '../../../model/bond-finder';
import type { Term } from '../../../model/operator-sum';
import { energyScales } from '../../../model/system';
import { readingAt } from '../../../networks/planar/corner-values';
import { Corners } from '../../../networks/planar/corners';
import { readings, wholePatch } from '../../../networks/planar/patch';
import { filledWithKets, meanIn, operatorOn, type Peps, withUnitTrace } from '../../../networks/planar/peps';
import { bondsOf, placeOf, sitesOf, type Spot, wrapped } from '../../../networks/planar/plane';
import { Products } from '../../../networks/planar/products';
import { obliqueInSubspace } from '../../../networks/planar/projectors';
import type { Progressing } from '../../../networks/progress';
import { contract } from '../../../tensor/contract';
import { addTo } from '../../../tensor/entries';
import { Tensor } from '../../../tensor/tensor';
import { reporting } from '../../coarse-graining/levels';
import { type Diagnostic, fault } from '../../convergence/diagnostics';
import type { Solving, Value } from '../../solver';
import { single, tableOf } from '../../values';
import { cornersUnsettled, fixedPoint, type FixedPoint } from '../fixed-point';
import type { PepsProblem } from './declaration';

const [CORNER_TOLERANCE, MOST_CORNER_STEPS] = [1e-6, 500];

export function* settledCorners(
  peps: Peps,
  chi: number,
  fraction: number,
): Solving<{ corners: Corners; point: FixedPoint }> {
  const corners = Corners.outside(peps, obliqueInSubspace);
  const limits = { chi, tolerance: CORNER_TOLERANCE, most: MOST_CORNER_STEPS };
  return {
    corners,
    point: yield* fixedPoint(corners, peps, { ...limits, activity: 'corners', stretch: [fraction, fraction] }),
  };
}

interface Contraction {
  readonly tables: readonly Tensor[];
  readonly discardedWeight: number;
  readonly diagnostics?: Diagnostic[];
}

function* contraction(peps: Peps, spots: readonly Spot[], chi: number): Solving<Contraction> {
  if (!peps.infinite) {
    const probes = spots.map((spot) => ({ ...spot, place: placeOf(peps, spot.site), tensors: peps.ketsAt(spot) }));
    return yield* reporting(readings(wholePatch(peps), probes, chi, filledWithKets), 'boundary', NaN, 1, 1);
  }
  const { corners, point } = yield* settledCorners(peps, chi, 1);
  return {
    tables: spots.map((spot) => readingAt(corners, peps, spot)),
    discardedWeight: point.discardedWeight,
    diagnostics: cornersUnsettled(point, CORNER_TOLERANCE, 'raise chi'),
  };
}

/** A site's density matrix may differ by this between its own contraction and those of its bonds. */
const CONSISTENT = 1e-3;

export function* pepsValues(
  { system, measures }: PepsProblem,
  peps: Peps,
  hamiltonians: readonly Tensor[],
  chi: number,
): Solving<{ values: Record<string, Value>; diagnostics: Diagnostic[] }> {
  const [sites, bonds] = [sitesOf(peps), bondsOf(peps)];
  const {
    tables,
    discardedWeight,
    diagnostics = [],
  } = yield* contraction(peps, [...sites.map((site) => ({ site })), ...bonds], chi);
  const onSites = sites.map((site) => withUnitTrace(tables[site], ['p']));
  const onBonds = bonds.map((_, k) => withUnitTrace(tables[sites.length + k], ['p', 'q']));
  const error = bonds.reduce((most, { site }, k) => {
    const traced = contract(onBonds[k], Tensor.identity('q', "q'", onBonds[k].leg('q')));
    return Math.max(most, addTo(traced, onSites[site], -1).norm());
  }, discardedWeight);
  const message = `the final contraction leaves errors of about ${error.toPrecision(2)}; raise chi`;
  if (!(error <= CONSISTENT)) diagnostics.push(fault('chi-limited', message));

  const energy = hamiltonians.reduce(
    (sum, matrix, k) => sum + meanIn(onBonds[k], matrix).re,
    energyScales(system).offset,
  );
  const values: Record<string, Value> = {
    ...(peps.infinite ? {} : { energy: single(energy) }),
    energy_per_site: single(energy / sites.length),
    discarded_weight: single(discardedWeight),
  };
  const bondOf = bondFinder(system.lattice);
  let products: Products | undefined;
  const mean = (term: Term): Complex => {
    const [first, second] = term.factors;
    if (!first) return ONE;
    if (!second) return meanIn(onSites[wrapped(first.site, sites.length)], operatorOn('p', first.operator));
    const k = bondOf(term);
    if (k === undefined) return (products ??= new Products(peps, chi)).mean(term.factors);
    return meanIn(onBonds[k], operatorOn('p', first.operator), operatorOn('q', second.operator));
  };
  function* measured(): Progressing<void> {
    for (const measure of measures) {
      const entries = measure.operators.map(() => ZERO);
      for (const [n, sum] of measure.operators.entries()) {
        for (const term of sum) {
          entries[n] = plus(entries[n], times(term.coefficient, mean(term)));
          yield 1;
        }
      }
      values[measure.name] = tableOf(measure, entries);
    }
  }
  yield* reporting(measured(), 'measures', NaN);
  return { values, diagnostics };
}
