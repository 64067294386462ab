// Gives a solver's outcome its errors and its references.
import { type Keys, readKeys, type Settings } from '../../language/fields';
import { objectionOf, type Problem } from '../../language/method';
import { unmarked, withOwnNames } from '../../language/own-names';
import { Random } from '../../linalg/random';
import { hasFault, remark } from '../convergence/diagnostics';
import { missedReference, statusOf, told } from '../convergence/verdict';
import { METHODS } from '../declarations';
import { withEarlierSteps } from '../earlier-steps';
import type { Assessed, Context, Outcome, Report, Solver, Solving, Tables } from '../solver';
import { aside, awaited, ESTIMATING } from './aside';
import { added, type Bars, errorsOf, physical } from './bars';
import * as contractions from './contractions';
import * as evolution from './evolution';
import * as open from './open';
import { pepsBars } from './peps';
import * as planar from './planar';
import { purificationBars } from './purification';
import * as references from './references';
import type { Estimator, Solved } from './rerun';
import { predictionBars, spectralChecks } from './spectra';
import * as steps from './steps';

/** By the method's id. One that has no estimator here has the outcome's own `estimate`, if any. */
const ERROR_ESTIMATORS: Readonly<Record<string, { estimator?: Estimator; referee?: references.Referee }>> = {
  dmrg: { referee: references.levelReferences },
  lanczos: { referee: references.levelReferences },
  'ring-dmrg': { referee: references.levelReferences },
  'imaginary-tebd': { referee: references.levelReferences },
  exact: { referee: references.freeReferences },
  'block-rg': { estimator: contractions.blockRgBars },
  idmrg: { referee: references.freeReferences },
  vumps: { referee: references.freeReferences },
  'imaginary-itebd': { referee: references.freeReferences },
  tebd: { estimator: evolution.trotterBars, referee: references.evolutionReferences },
  tdvp: { estimator: evolution.tdvpBars, referee: references.evolutionReferences },
  'runge-kutta': { estimator: evolution.rungeKuttaBars, referee: references.evolutionReferences },
  itebd: { estimator: evolution.trotterBars },
  'uniform-tdvp': { estimator: evolution.uniformTdvpBars },
  'exact-in-time': { estimator: evolution.exactEvolutionBars },
  'lindblad-tebd': { estimator: open.openBars(evolution.trotterBars), referee: open.openReferences },
  'lindblad-tdvp': { estimator: open.openBars(evolution.tdvpBars), referee: open.openReferences },
  'lindblad-exact-in-time': { estimator: open.openBars(evolution.exactEvolutionBars) },
  purification: { estimator: purificationBars, referee: references.thermalReferences },
  'thermal-exact': { estimator: contractions.roundingBars },
  'quantum-tmrg': { estimator: steps.quantumTmrgBars, referee: references.freeReferences },
  'stochastic-tmrg': { estimator: steps.decayBars },
  'stochastic-exact-in-time': { estimator: contractions.roundingBars },
  trg: { estimator: contractions.trgBars, referee: references.classicalReferences },
  hotrg: { estimator: contractions.hotrgBars, referee: references.classicalReferences },
  tns: { estimator: contractions.tnsBars, referee: references.classicalReferences },
  'tns-ground': { estimator: contractions.tnsGroundBars, referee: references.pathIntegralReferences },
  'classical-exact': { estimator: contractions.roundingBars },
  ctmrg: { estimator: planar.planarBars, referee: references.classicalReferences },
  'boundary-mps': { estimator: planar.planarBars, referee: references.classicalReferences },
  'block-bp': { estimator: planar.blockBars, referee: references.classicalReferences },
  peps: { estimator: pepsBars, referee: references.levelReferences },
  'kicked-ctmrg': { referee: references.kickedReferences },
};

/** Each point of a scan may spend this share of what a single run spends on its references. */
const SHARE_IN_SCAN = 0.1;

/** A method's settings when a file gives none. */
function defaultsOf(keys: Keys): Settings<Keys> {
  const scope = { lookUp: (): undefined => undefined, names: (): string[] => [], random: (): Random => new Random(0) };
  return readKeys({ kind: 'map', entries: [], span: { start: 0, end: 0 } }, keys, scope);
}

const methodWith = (id: string): (typeof METHODS)[number] => METHODS.find((one) => (one.id ?? one.kind) === id)!;

/** Whatever goes wrong here must not cost a solution, so it becomes a warning, and nothing is found. */
function* attempted<T extends object>(
  what: string,
  work: () => Solving<T> | T | undefined,
  report: Report,
): Solving<T | undefined> {
  try {
    const found = work();
    return found && (yield* awaited(found));
  } catch (error) {
    const cause = error instanceof Error ? error.message : String(error);
    report(remark('not-judged', `the values stand, but their ${what} could not be found: ${cause}`));
    return undefined;
  }
}

function renamed<T extends Tables>(tables: T): T {
  const { values, errors, reference } = tables;
  const names = Object.keys(values);
  return {
    ...tables,
    values: withOwnNames(values, names),
    errors: errors && withOwnNames(errors, names),
    reference: reference && withOwnNames(reference, names),
  };
}

/** With every value under the name that the file has for it. */
function* ownNamed(solving: Solving<Assessed>): Solving<Assessed> {
  try {
    for (;;) {
      const { done, value } = solving.next();
      if (done) {
        const diagnostics = value.diagnostics.map((one) => ({ ...one, message: unmarked(one.message) }));
        return { ...renamed(value), diagnostics };
      }
      yield value.type === 'tables' ? { ...value, tables: (): Tables => renamed(value.tables()) } : value;
    }
  } finally {
    solving.return(undefined as never);
  }
}

export const assessed =
  (id: string, solvers: Readonly<Record<string, Solver>>): Solver<Assessed> =>
  (problem, context) =>
    ownNamed(judged(id, solvers)(problem, context));

/** The solver of one method, followed by what judges its values. That counts as measuring, not as solving. */
const judged = (id: string, solvers: Readonly<Record<string, Solver>>): Solver<Assessed> =>
  function* (asked: Problem, given: Context): Solving<Assessed> {
    const problem = yield* withEarlierSteps(id, asked);
    const context = { ...given, origins: new Map() };
    const outcome = yield* solvers[id](problem as never, context);
    const diagnostics = [...outcome.diagnostics, ...spectralChecks(problem as never, outcome)];
    if (problem.skipsErrors) return { ...outcome, diagnostics, status: statusOf(diagnostics, outcome.isFixed) };
    const report: Report = (...found) => diagnostics.push(...found);
    yield { type: 'tables', tables: (): Tables => ({ values: outcome.values, axes: outcome.axes }) };
    yield { type: 'measuring' };

    function* run(other: string, changed: Problem, activity: string): Solving<Outcome | undefined> {
      if (objectionOf(methodWith(other), changed)) return undefined;
      return yield* aside(solvers[other](changed as never, context), activity, other === id);
    }
    const { estimator, referee } = ERROR_ESTIMATORS[id] ?? {};
    const values = physical(outcome.values, problem.measures);
    const solved: Solved<Problem> = {
      problem,
      outcome,
      values,
      report,
      again: (settings, others) =>
        run(id, { ...problem, ...others, settings: { ...problem.settings, ...settings } }, ESTIMATING),
    };
    const bars = yield* attempted<Bars>(
      'errors',
      () => (estimator ? estimator(solved as never) : outcome.estimate?.(report)),
      report,
    );

    const referring: references.Referring<Problem> = {
      problem,
      share: problem.isScanned ? SHARE_IN_SCAN : 1,
      *solve(other, settings, others) {
        const changed = { ...problem, ...others, settings: { ...defaultsOf(methodWith(other).keys), ...settings } };
        const exact = yield* run(other, changed, 'exact reference');
        return exact && !hasFault(exact.diagnostics) ? exact : undefined;
      },
    };
    const exact = Object.entries(
      (yield* attempted<references.References>('references', () => referee?.(referring as never), report)) ?? {},
    );
    const reference = {
      ...outcome.reference,
      ...Object.fromEntries(exact.filter(([name]) => Object.hasOwn(values, name))),
    };
    const errors = errorsOf(outcome.values, added(bars ?? {}, predictionBars(problem as never, outcome)));
    const whole = { ...outcome, estimate: undefined, errors, reference };
    if (!hasFault(diagnostics)) report(...missedReference(whole, problem.measures));
    const status = statusOf(diagnostics, outcome.isFixed);
    return { ...whole, status, diagnostics: told(diagnostics, whole, problem.measures) };
  };
