// A finite classical lattice, contracted row by row.
import type { ClassicalProblem } from '../../language/classical/subject';
import type { Problem } from '../../language/method';
import type { ClassicalModel, Marginals } from '../../model/classical/model';
import { ClassicalPlane } from '../../networks/classical/plane';
import { along, contracted, readings, type Walk, wholePatch } from '../../networks/planar/patch';
import { placeOf } from '../../networks/planar/plane';
import { asPart, type Progressing } from '../../networks/progress';
import { reporting } from '../coarse-graining/levels';
import { type Diagnostic, fault, limit } from '../convergence/diagnostics';
import type { Bars, Outcome, Solving } from '../solver';
import { classicalOutcome, COARSE, FINE, firstStretch, heatOf, inconsistency } from './classical';
import type { BoundarySettings } from './declarations';
import { gridOf, sweepEvent } from './views';

type Contraction = Walk & { readonly marginals?: Marginals };

/** The rows give the sites and the bonds along x, and the columns the bonds along y. */
export function* measured(plane: ClassicalPlane, chi: number): Progressing<Required<Contraction>> {
  const { spots } = plane;
  const probes = spots.map((spot) => ({ ...spot, place: placeOf(plane, spot.site), tensors: plane.opened(spot) }));
  const { tables, ...walk } = yield* readings(wholePatch(plane), probes, chi);
  return { ...walk, marginals: plane.marginals(spots.map((spot, n) => [spot, plane.probabilities(spot, tables[n])])) };
}

/** A uniform lattice has this many kinds of tensor: in the bulk, on the edges and at the corners. */
const UNIFORM_TENSORS = 9;

/** With disorder, a state of little weight in the boundary may be the one that the later rows favour. So it goes both ways. */
function* summed(plane: ClassicalPlane, chi: number): Progressing<Contraction> {
  const patch = wholePatch(plane);
  if (new Set(plane.sites).size <= UNIFORM_TENSORS)
    return yield* contracted(along(patch, Number(plane.size[0] > plane.size[1])), chi);
  const rows = yield* asPart(contracted(patch, chi), 0, 2);
  const columns = yield* asPart(contracted(along(patch, 1), chi), 1, 2);
  const discardedWeight = Math.max(rows.discardedWeight, columns.discardedWeight);
  return { ...rows, logs: [...rows.logs, ...columns.logs], discardedWeight };
}

export function errorOf(model: ClassicalModel, { logs, discardedWeight, marginals }: Contraction): number {
  const spread = (Math.max(...logs) - Math.min(...logs)) / model.cell.count;
  return Math.max(spread, discardedWeight, marginals ? inconsistency(model, marginals) : 0);
}

/** An error is beyond estimating above the first of these, or above the second times the amplitude that was discarded. */
const SPOILT = { error: 0.01, amplitudes: 100 };

export function chiLimited(error: number, discardedWeight: number): Diagnostic[] {
  const message = `the boundary MPS leaves errors of about ${error.toPrecision(2)}; raise chi, or for a frustrated model the temperature`;
  const isSound = error <= Math.min(SPOILT.error, SPOILT.amplitudes * Math.sqrt(discardedWeight));
  return error <= COARSE ? [] : [(isSound ? limit : fault)('chi-limited', message, error)];
}

export function* boundaryMps(problem: Problem<ClassicalProblem, BoundarySettings>): Solving<Outcome> {
  const { model, beta, measures, settings } = problem;
  const { chi, derivatives } = settings;
  const plane = new ClassicalPlane(model, beta);
  const names = { iteration: 'pass', quantity: 'log Z per site', spectrum: 'boundary spectrum' };
  yield { type: 'network', ...names, diagram: gridOf(plane) };

  const work = derivatives || measures.length > 0 ? measured(plane, chi) : summed(plane, chi);
  const found: Contraction = yield* reporting(work, 'rows', NaN, ...firstStretch(derivatives));
  const { logs, marginals, discardedWeight, spectrum } = found;
  const logZ = plane.log + logs.toSorted((a, b) => a - b)[logs.length >> 1] / model.cell.count;
  yield sweepEvent({ number: 1, estimate: logZ, discardedWeight }, spectrum);

  const heat = derivatives
    ? yield* heatOf(problem, plane.energyPerSite(marginals!), function* (shift, stretch): Solving<number> {
        const tilted = new ClassicalPlane(model, beta, undefined, { beta: shift });
        return tilted.energyPerSite(
          (yield* reporting(measured(tilted, chi), 'specific heat', logZ, ...stretch)).marginals,
        );
      })
    : undefined;
  const error = errorOf(model, found);
  const isFixed = !(error < FINE);
  // Rows and columns differ by about the error of a probability.
  const differ = marginals ? inconsistency(model, marginals) : 0;
  // Such an error goes as exp(-beta * energy), and its derivative is larger by that exponent.
  const estimate = (): Bars => ({
    energy_per_site: differ / beta,
    specific_heat: differ > 0 ? differ * Math.abs(Math.log(differ)) : 0,
    ...Object.fromEntries(measures.map(({ name }) => [name, differ])),
  });
  return classicalOutcome(problem, {
    logZ,
    marginals,
    heat,
    discardedWeight,
    diagnostics: chiLimited(error, discardedWeight),
    isFixed,
    estimate,
  });
}
