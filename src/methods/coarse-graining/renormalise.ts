// Runs any coarse-graining scheme on a classical model, and judges what comes out.
import type { ClassicalProblem } from '../../language/classical/subject';
import type { Problem } from '../../language/method';
import { variesField } from '../../model/classical/model';
import { addSeries, afterProduct, volume } from '../../networks/classical/grid';
import { PartitionNetwork } from '../../networks/classical/partition';
import { logOf, Tape } from '../../tensor/traced';
import { type Diagnostic, fault } from '../convergence/diagnostics';
import { added, barsFor, physical } from '../estimates/bars';
import type { Outcome, Solving, Value } from '../solver';
import { single } from '../values';
import type { SharedSettings } from './classical-declarations';
import { followed, heavyTruncation, largestDiscarded, type Level, reporting, type Scheme } from './levels';
import { DISORDERED, type Findings, thermodynamics } from './thermodynamics';

/** A discarded weight below this is rounding error: nothing was truncated. */
const NOTHING = 1e-24;

/** A probability or a specific heat this far below zero is more than the usual truncation error. */
const NEGATIVE = -0.02;

/** The last steps of an infinite lattice may move the derivatives of log Z by this share. */
const SETTLED = 1e-3;

/** A field has chosen its phase once it lowers the energy of the whole lattice by this many temperatures. */
const SATURATED = 1e3;
const MOST_SPINS = 2 ** 70;

/** An infinite side becomes so long that the lattice's size changes log Z per site by less than the tolerance. */
function sidesOf({ model, beta }: ClassicalProblem, tolerance: number): number[] {
  const { size, boundary } = model.lattice;
  const spreads =
    model.kind === 'spins' ? model.siteEnergies.map((table) => Math.max(...table) - Math.min(...table)) : [];
  const field = beta * spreads.reduce((a, b) => Math.max(a, b), 0);
  const spins = Math.min(Math.max(1 / tolerance, field > 0 ? SATURATED / field : 0), MOST_SPINS);
  const endless = boundary.filter((kind) => kind === 'infinite').length;
  const length = Math.max(2 ** Math.ceil(Math.log2(spins) / endless), ...size.map((side) => 4 * side));
  return size.map((side, axis) => (boundary[axis] === 'infinite' ? length : side));
}

/** Var(M) / N lies between 0 and N m² for the largest m. Truncation can take it far outside in a frustrated sample. */
function isImpossible({ model, beta }: ClassicalProblem, logZ: Findings['logZ']): boolean {
  if (model.kind !== 'spins' || !variesField(model)) return false;
  const { boundary, count } = model.lattice;
  const most = boundary.includes('infinite') ? Infinity : count * Math.max(...model.order.map(Math.abs)) ** 2;
  return 2 * beta ** 2 * logZ[2] < NEGATIVE || 2 * logZ[2] > (1 - NEGATIVE) * most;
}

function doubts(
  { model, beta }: ClassicalProblem,
  { logZ, marginals }: Findings,
  levels: readonly Level[],
): Diagnostic[] {
  const diagnostics: Diagnostic[] = [];
  const lowest = marginals?.bond.reduce((least, table) => Math.min(least, ...table), 0) ?? 0;
  const heat = variesField(model) ? 0 : 2 * beta ** 2 * logZ[2];
  const names = [
    'log Z',
    ...(variesField(model) ? ['the magnetization', 'the susceptibility'] : ['the energy', 'the specific heat']),
  ];
  if (!(lowest >= NEGATIVE && heat >= NEGATIVE)) {
    const what =
      lowest >= NEGATIVE ? `${names[2]} came out negative` : `a probability came out as ${lowest.toPrecision(3)}`;
    diagnostics.push(fault('unphysical', `${what}, so the derivatives and measures are not to be trusted; raise chi`));
  }
  const earlier = levels.at(-2)?.scale.log ?? logZ;
  const moving = logZ.findIndex(
    (term, order) => Math.abs(term - earlier[order]) > SETTLED * (Math.abs(term) + beta ** -order),
  );
  if (model.lattice.boundary.includes('infinite') && moving >= 0) {
    const message = `${names[moving]} still changed in the last steps, as it may where the model is critical; raise chi, or lower the tolerance`;
    diagnostics.push(fault('not-settled', message));
  }
  return diagnostics;
}

/** With more digits than this lost to cancellation, rounding shows in the specific heat. */
const MOST_LOST_DIGITS = 9;

/** The rounding that shows in a value, before cancellation magnifies it. The count of lost digits errs on the high side. */
const ROUNDING_SEEN = Number.EPSILON / 10;

function cancellation(digits: number): Diagnostic[] {
  const message =
    'frustrated weights cancel almost wholly, so rounding may have spoilt the values; raise the temperature, or use exact';
  return digits > MOST_LOST_DIGITS ? [fault('cancellation', message)] : [];
}

function negativeSum(
  values: Outcome['values'],
  logZ: number,
): { values: Outcome['values']; diagnostics: Diagnostic[] } {
  const blank = ({ dims, re }: Value): Value => ({ dims, re: typeof re === 'number' ? NaN : re.map(() => NaN) });
  const message = `truncation or rounding made the partition function negative, so no value is given (log |Z| per site is ${logZ.toPrecision(8)}); raise chi or the temperature`;
  return {
    values: Object.fromEntries(Object.entries(values).map(([name, value]) => [name, blank(value)])),
    diagnostics: [fault('negative-z', message)],
  };
}

export function* renormalise(
  problem: Problem<ClassicalProblem, SharedSettings>,
  scheme: Scheme,
  ownValues?: (levels: readonly Level[]) => Record<string, Value>,
): Solving<Outcome> {
  const { model, beta, measures, settings } = problem;
  const { derivatives } = settings;
  const sides = sidesOf(problem, settings.tolerance);
  const endless = model.lattice.boundary.filter((kind) => kind === 'infinite').length;
  const diagram = { shape: 'levels', levels: scheme.levels(sides), infinite: endless > 0 } as const;
  yield { type: 'network', iteration: 'step', quantity: 'log Z per site', diagram };

  const givesOrder = derivatives && !variesField(model);
  const tape = givesOrder || measures.length > 0 ? new Tape() : undefined;
  const share = tape ? 0.7 : 1;
  const network = new PartitionNetwork(model, beta, { derivatives, mayOrder: givesOrder && endless > 1, tape });
  const { last, levels } = yield* followed(scheme, yield* reporting(network.grid(sides), 'weights'), share);
  const whole = last.contracted();
  const terms = whole.terms.slice(0, 3).map(({ data }) => data[0] ?? 0);
  const logZ = addSeries(last.scale.log, logOf(terms), 1 / volume(sides));
  if (tape) yield* reporting(tape.rewind(whole), 'backward pass', logZ[0], share);
  const findings = { logZ, marginals: tape && network.marginals(), hiddenOrder: network.hiddenOrder(last, terms[0]) };

  yield { type: 'measuring' };
  const tables = thermodynamics(problem, derivatives, findings);
  const { values, diagnostics } =
    terms[0] > 0 ? { ...tables, diagnostics: doubts(problem, findings, levels) } : negativeSum(tables.values, logZ[0]);
  const digits = Math.max(afterProduct(last.scale, logOf(terms)[0]), ...levels.map(({ scale }) => scale.lostDigits));
  diagnostics.push(...cancellation(digits));
  const isSpoilt = terms[0] > 0 && isImpossible(problem, logZ);
  if (isSpoilt)
    diagnostics.push(
      fault('unphysical', 'the susceptibility came out beyond its exact bounds, so none is given; raise chi'),
    );
  const discarded = largestDiscarded(levels);
  return {
    estimate: () =>
      added(
        barsFor(physical(values, measures), () => ROUNDING_SEEN * 10 ** digits),
        { magnetization: Math.abs(findings.hiddenOrder) < DISORDERED ? Math.abs(findings.hiddenOrder) : 0 },
      ),
    isFixed: discarded >= NOTHING,
    diagnostics: [...diagnostics, ...heavyTruncation(levels)],
    values: {
      ...values,
      ...(isSpoilt && { susceptibility: single(NaN) }),
      sign: single(Math.sign(terms[0])),
      discarded_weight: single(discarded),
      ...ownValues?.(levels),
    },
    reference: tables.reference,
  };
}
