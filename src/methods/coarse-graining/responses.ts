// What a classical model gives only when it is solved again in a field: the susceptibility, and distant correlations.
import type { ClassicalProblem } from '../../language/classical/subject';
import type { Problem } from '../../language/method';
import type { SpinModel } from '../../model/classical/model';
import { aside } from '../estimates/aside';
import type { Outcome, Solving, Value } from '../solver';
import type { ResponseSettings } from './classical-declarations';
import { jointMeans, probeOf, tilted, tiltsOf } from './pairs';

/** The βh that picks one ordered phase of an infinite lattice, and moves χ by about this share. */
const SELECTING_FIELD = 1e-8;

function inField(model: SpinModel, beta: number): SpinModel {
  const mayOrder = model.lattice.boundary.filter((kind) => kind === 'infinite').length > 1 && beta > 0;
  const h = mayOrder ? SELECTING_FIELD / beta : 0;
  const siteEnergies = model.siteEnergies.map((table) => table.map((energy, state) => energy - h * model.order[state]));
  return { ...model, siteEnergies, variesField: true };
}

export const withResponses = <P extends Problem<ClassicalProblem, ResponseSettings>>(
  solve: (problem: P) => Solving<Outcome>,
) =>
  function* (problem: P): Solving<Outcome> {
    const { model, beta, settings } = problem;
    if (model.kind !== 'spins') return yield* solve(problem);
    const { measures, tilts } = tiltsOf(model, problem.measures);
    const probes = tilts.map((tilt) => probeOf(tilt, model.values.length, model.cell.count));
    // Where log Z is all that is wanted besides, the pass in the field gives that too.
    const isFinite = !model.lattice.boundary.includes('infinite');
    if (settings.susceptibility && !settings.derivatives && measures.length === 0 && isFinite)
      return yield* solve({ ...problem, model: inField(model, beta), settings: { ...settings, derivatives: true } });
    const outcome = yield* solve({ ...problem, measures: [...measures, ...probes] });
    const values: Record<string, Value> = { ...outcome.values };
    const diagnostics = [...outcome.diagnostics];
    let { isFixed } = outcome;

    function* again(changed: ClassicalProblem, derivatives: boolean, activity: string): Solving<Outcome['values']> {
      const other = yield* aside(
        solve({ ...problem, ...changed, settings: { ...settings, derivatives } }),
        activity,
        false,
      );
      diagnostics.push(
        ...other.diagnostics.filter(
          (one) => one.kind === 'fault' && !diagnostics.some(({ code }) => code === one.code),
        ),
      );
      isFixed ||= other.isFixed;
      return other.values;
    }

    if (settings.susceptibility) {
      const varied = inField(model, beta);
      values.susceptibility = (yield* again(
        { model: varied, beta, measures: [] },
        true,
        'susceptibility',
      )).susceptibility;
    }
    for (const [n, tilt] of tilts.entries()) {
      const { name } = probes[n];
      const after = (yield* again(tilted(model, beta, tilt), false, 'correlations'))[name];
      const joint = jointMeans(values[name].re as number[], after.re as number[]);
      delete values[name];
      let entry = 0;
      for (const measure of measures) {
        const { dims, re } = values[measure.name];
        const plus = (mean: number): number => mean + joint[entry++];
        values[measure.name] = { dims, re: typeof re === 'number' ? plus(re) : (re as number[]).map(plus) };
      }
    }
    return { ...outcome, values, diagnostics, isFixed };
  };
