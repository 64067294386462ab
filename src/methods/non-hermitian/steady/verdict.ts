import type { Problem } from '../../../language/method';
import { Random } from '../../../linalg/random';
import type { Mpo } from '../../../networks/mpo/mpo';
import { brief, type Diagnostic, fault, hasFault, limit } from '../../convergence/diagnostics';
import { aside, ESTIMATING } from '../../estimates/aside';
import { responsesOn, steadyBars } from '../../estimates/steady';
import type { Bars, Outcome, Report, Solving, Tables } from '../../solver';
import type { SteadySettings } from './declarations';
import { type Equation, paceOf, unabridged, WEAK } from './equation';
import { exactSteadyState } from './exact';
import { relax, type Relaxed, type Relaxer } from './relax';
import { distance, DISTINCT, evidentRivals, secondState, stateFaults } from './soundness';

/** Local probabilities that the last rise of chi has moved by more than this are not converged. */
const DOUBTFUL_DRIFT = 1e-3;

/** Nor is a state whose residual is above this share of the rates. */
const DOUBTFUL_RESIDUAL = 1e-2;

/** A state whose residual is below this share counts as steady. */
const STEADY_RESIDUAL = 1e-5;

/** Sweeps that run out with less than this left to move have an error that holds. */
const SLIGHT_CREEP = 1e-5;

/** The error that chi leaves over what its last rise has changed. */
const DRIFT_REACH = 0.3;

/** A lag of this many times the squared length over the rates is beyond diffusion. */
const GLASSY_LAG = 1.5;

/** Two starts leave such modes partly alike, so the error is this many times their distance. */
const FROZEN_REACH = 2;

/** The search for a second steady state is kept this small. */
const SECOND_START = { chi: 16, sweeps: 12 };

/** An exact solution of this many entries takes under a second. */
const MOST_REFERENCE_ENTRIES = 1024;

export interface Relaxation extends Relaxed {
  /** The residual over the slowest rate, which is about how far the state is from the steady one. */
  readonly imbalance: number;
}

export interface SteadySearch {
  readonly equation: Equation;
  /** The operator that the sweeps work with. */
  readonly mpo: Mpo;
  /** The same equation as `exact` takes it. */
  whole(): Equation;
  /** With `random`, these two begin at a random state. */
  relaxation(limits: Partial<SteadySettings>, random?: Random): Solving<Relaxation>;
  relaxer(equation: Equation, random: Random): Relaxer;
}

/** The residual as a share of the rates on one site, or of `WEAK` times the slowest if that is less. */
const shareOf = ({ residual, imbalance }: Relaxation, { scale }: Equation): number =>
  Math.max(residual / scale, imbalance / WEAK);

function sweepFaults(found: Relaxation, equation: Equation, settings: SteadySettings): Diagnostic[] {
  const { isSettled, left, sweeps, drift, residual } = found;
  const diagnostics: Diagnostic[] = [];
  const cap = settings.chi.at(-1)!;
  if (!isSettled && !settings.sweeps) {
    const message = `after ${sweeps} sweeps the local probabilities may still move by ${brief(left)}; raise max_sweeps`;
    diagnostics.push((left > SLIGHT_CREEP ? fault : limit)('not-converged', message, left));
  }
  const isWeak = paceOf(equation) < equation.scale;
  const allowed = drift ? DOUBTFUL_RESIDUAL : Math.max(STEADY_RESIDUAL, 100 * Math.sqrt(settings.cutoff));
  if (residual > allowed * equation.scale) {
    const message = `the state is not steady: its residual is ${brief(residual)}; ${drift ? `raise chi above ${cap}` : 'lower cutoff, or raise warmup'}`;
    diagnostics.push(fault('not-converged', message));
  } else if (isWeak) {
    const message = `the residual, ${brief(residual)}, is not small beside the slowest rate, ${brief(equation.slowest)}; use exact, or scan a stronger rate towards it`;
    if (found.imbalance > DOUBTFUL_RESIDUAL) diagnostics.push(fault('not-converged', message));
    else if (found.imbalance > 10 * settings.tolerance) diagnostics.push(limit('not-converged', message));
  }
  if (drift && drift.doubt > 10 * settings.tolerance) {
    const moved = Number.isFinite(drift.by)
      ? `the local probabilities have moved by ${brief(drift.by)} since chi = ${drift.since}`
      : 'no smaller chi was tried to compare with';
    const message = `chi = ${cap} limits the state: ${moved}; raise chi`;
    diagnostics.push((drift.doubt > DOUBTFUL_DRIFT ? fault : limit)('chi-limited', message, drift.doubt));
  }
  return diagnostics;
}

/** These shares of the residual over the slowest rate, and times the lag, show in the local probabilities. */
const VISIBLE = { process: { imbalance: 0.1, lag: 0.5 }, densityMatrix: { imbalance: 0.5, lag: 1 } };

/**
 * How far the local probabilities may be off. Once sweeps have settled, their changes are mostly noise. If chi then
 * limits the state, its residual is that of the truncation, and lies in fast modes.
 */
function localError(found: Relaxation, equation: Equation): number {
  const { left, isSettled, drift, imbalance, lag, residual } = found;
  const isProcess = equation.holding === 'probabilities';
  const visible = VISIBLE[isProcess ? 'process' : 'densityMatrix'];
  return Math.max(
    !isSettled ? left : isProcess && !drift ? 0 : Math.min(left, shareOf(found, equation) * equation.sites.length ** 2),
    DRIFT_REACH * (drift?.doubt ?? 0),
    visible.imbalance * imbalance,
    isSettled && drift && paceOf(equation) === equation.scale ? 0 : visible.lag * lag * residual,
  );
}

/**
 * Whether a state relaxes more slowly than by diffusion, as where it is localised or bound.
 * Sweeps on L†L may then have left modes where they started, which only another start shows.
 */
const isGlassy = ({ lag }: Relaxation, equation: Equation): boolean =>
  equation.holding !== 'probabilities' && lag * equation.scale > GLASSY_LAG * equation.sites.length ** 2;

/** How far from the steady state the end of a second start, as long as the first, shows that to be. */
const frozenPart = (found: Relaxation, other: Relaxation): number =>
  distance(found.local, other.local) * Math.min(1, found.residual / other.residual) || 0;

/** A process that keeps up to `most` states has no smaller chi to go by. It is set against a run at `finer`, and may be `off` so far. */
const FEW_STATES = { most: 3, finer: 6, off: 1e-2 };

/** How far the local probabilities are off, if such a run can tell. */
function* errorByFiner(search: SteadySearch, found: Relaxation, settings: SteadySettings): Solving<number | undefined> {
  const { equation } = search;
  const isFew = equation.holding === 'probabilities' && settings.chi.at(-1)! <= FEW_STATES.most;
  if (!isFew || !found.drift || !found.isSettled) return undefined;
  const limits = { ...settings, chi: [FEW_STATES.finer], sweeps: undefined };
  const finer = yield* aside(search.relaxation(limits), ESTIMATING, false);
  const error = distance(found.local, finer.local) + localError(finer, equation);
  return error < FEW_STATES.off && !hasFault(sweepFaults(finer, equation, limits)) ? error : undefined;
}

const isRival = ({ code }: Diagnostic): boolean => code === 'not-unique';

/** Sweeps, and then all that can be checked of what they found. */
export function* steadyState(
  search: SteadySearch,
  settings: SteadySettings,
  { randomKeys, measures }: Pick<Problem, 'randomKeys' | 'measures'>,
): Solving<Outcome> {
  const { equation, mpo } = search;
  const diagram = { shape: 'mps', sites: mpo.entries.length, mpoDims: mpo.dims.slice(1, -1) } as const;
  yield { type: 'network', iteration: 'sweep', quantity: 'residual', diagram };
  const found = yield* search.relaxation({});
  yield { type: 'measuring' };
  const faults = [
    ...evidentRivals(equation, found.means),
    ...stateFaults(equation, found.local, found.purity, 'raise chi'),
  ];

  const random = new Random(...randomKeys, 'second start');
  let reference: Tables['reference'];
  if (equation.space.dimension(MOST_REFERENCE_ENTRIES + 1) <= MOST_REFERENCE_ENTRIES) {
    const solving = exactSteadyState(unabridged(search.whole()), { tolerance: 1e-13, max_sweeps: 20 }, random);
    let next = solving.next();
    while (!next.done) next = solving.next();
    const { values, diagnostics } = next.value;
    const known = Object.entries(values).filter(([name]) => name !== 'residual' && !hasFault(diagnostics));
    reference = Object.fromEntries(known.map(([name, value]) => [name, { source: 'exact', value }]));
    if (!faults.some(isRival)) faults.unshift(...diagnostics.filter(isRival));
  } else if (!faults.some(isRival) && shareOf(found, equation) <= STEADY_RESIDUAL) {
    const chi = [Math.min(SECOND_START.chi, settings.chi.at(-1)!)];
    const short = {
      ...settings,
      chi,
      warmup: Math.ceil(chi[0] / 2),
      sweeps: undefined,
      max_sweeps: SECOND_START.sweeps,
    };
    const wide = unabridged(equation);
    const other = yield* relax(wide, search.relaxer(wide, random), short, {
      stage: 'second start',
      rival: found.local,
    });
    const apart = distance(found.local, other.local);
    const areSteady = other.residual <= STEADY_RESIDUAL * paceOf(equation);
    if (areSteady && !(apart <= DISTINCT)) faults.unshift(secondState(apart));
  }
  yield { type: 'state', bonds: found.bonds };

  const tables = found.tables();
  const shown = yield* errorByFiner(search, found, settings);
  const message = `chi = ${settings.chi.at(-1)} leaves the local probabilities off by ${brief(shown ?? 0)}; raise chi`;
  const diagnostics = [
    ...faults,
    ...(shown === undefined ? sweepFaults(found, equation, settings) : [limit('chi-limited', message, shown)]),
  ];
  function* estimate(report: Report): Solving<Bars> {
    if (shown !== undefined) return steadyBars(tables.values, measures, equation, shown);
    const isInDoubt = !hasFault(diagnostics) && isGlassy(found, equation);
    const limits = { chi: [tables.values.chi.re as number], sweeps: undefined, max_sweeps: 2 * found.sweeps };
    const frozen = isInDoubt
      ? frozenPart(found, yield* aside(search.relaxation(limits, random), ESTIMATING, false))
      : 0;
    if (frozen > 10 * settings.tolerance) {
      const message = `some modes relax too slowly for the sweeps: two starts end ${brief(frozen)} apart; exact may do better`;
      report((frozen > DOUBTFUL_DRIFT ? fault : limit)('not-converged', message, frozen));
    }
    const share = Math.max(localError(found, equation), FROZEN_REACH * frozen);
    return steadyBars(tables.values, measures, equation, share, frozen > 0 ? {} : responsesOn(found, equation));
  }
  return {
    diagnostics,
    isFixed: settings.sweeps !== undefined,
    values: { ...tables.values, ...equation.draws?.(() => found.state) },
    reference,
    estimate,
  };
}
