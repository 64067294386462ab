// The steady state as the ground state of L†L (Casagrande, Poletti and Landi, "Analysis of a density matrix
// renormalization group approach for transport in open quantum systems").
import type { Problem } from '../../../language/method';
import type { OpenProblem } from '../../../language/open';
import { complex, modulus, scaled } from '../../../linalg/complex';
import { Random } from '../../../linalg/random';
import { liouvillianOf } from '../../../model/liouvillian';
import { NormalForm } from '../../../model/normal-form';
import { adjoint, type OperatorSum, product } from '../../../model/operator-sum';
import { imageNorm, productOfWeights } from '../../../networks/mps/distribution';
import type { Mpo } from '../../../networks/mpo/mpo';
import { buildMpo } from '../../../networks/mpo/builder';
import { largestBond, type Mps, randomState } from '../../../networks/mps/mps';
import { overlap } from '../../../networks/mps/overlap';
import { sumOf } from '../../../networks/mps/sum';
import type { Truncation } from '../../../tensor/truncate';
import { Sweeper } from '../../ground-states/dmrg/sweeper';
import { kept } from '../../loop';
import type { Outcome, Solving } from '../../solver';
import type { BondUpdate } from '../../sweep/sweep';
import { hastened } from './bottleneck';
import { corrected } from './correction';
import type { LindbladSettings, SteadySettings } from './declarations';
import { diagonalWeights, type Equation, lindbladEquation, paceOf } from './equation';
import { relax, type Relaxed, type Relaxer } from './relax';
import { type Relaxation, steadyState } from './verdict';

/** L†L has the square of the gap of L, so a local search needs more steps than one for a ground state. */
const KRYLOV_STEPS = 40;

/** A local search ends at this residual, in units of the squared rates. */
const ROUNDING = 1e-14;

/** The perturbation of the density matrix when chi rises, for a residual as large as the rates. */
const NOISE = 1e-4;

/** A change is remembered for about twenty sweeps. */
const MOST_MOMENTUM = 0.95;

/** Sweeps creep if each leaves a share of the residual between these. Below `chi`, sweeps on L are all noise. */
const CREEP = { from: 0.7, to: 0.998, chi: 24 };

/** A correction is tried after 2, 16, 32, ... sweeps in a row have lowered the residual. */
const isDue = (run: number): boolean => run === 2 || (run >= 16 && Number.isInteger(Math.log2(run)));

/** So many sweeps on L†L take the noise out of a correction. It is kept if it then leaves this share of the residual. */
const CORRECTION = { sweeps: 2, gain: 0.9 };

/**
 * The state carried on by a share of its last change. Sweeps creep along the slow modes of L†L, and Nesterov's
 * momentum speeds them up as it does any descent. It starts afresh whenever the residual rises.
 */
function extrapolated(before: Mps, now: Mps, momentum: number, limit: Truncation): Mps {
  const shared = overlap(before, now);
  const summands = [
    { weight: complex(1 + momentum), tensors: now.tensors },
    { weight: scaled(shared, -momentum / (modulus(shared) || 1)), tensors: before.tensors },
  ];
  return sumOf(now.space, summands, limit)?.state ?? now;
}

/** The even mixture is the start, except in the split layout, where it is the most entangled state of all. */
function startOf(equation: Equation, random?: Random): Mps {
  if (random || equation.holding === 'split') return randomState(equation.space, 2, random ?? new Random(), true);
  return productOfWeights(
    equation.space,
    diagonalWeights(equation, () => 1),
  );
}

interface Operators {
  readonly generator: Mpo;
  readonly square: Mpo;
}

const operatorsOf = (terms: OperatorSum, { space: { sites } }: Equation): Operators => ({
  generator: buildMpo(terms, sites),
  square: buildMpo([...new NormalForm(sites).of(product(adjoint(terms), terms)).values()], sites),
});

function relaxerOf(equation: Equation, { generator, square }: Operators, cutoff: number, start: Mps): Relaxer {
  const { scale } = equation;
  const sweeperFrom = (state: Mps): Sweeper => new Sweeper(square, state, new Random());
  let [sweeper, before, residual, run] = [sweeperFrom(start), start, scale, 0];
  return {
    get state(): Mps {
      return sweeper.state;
    },
    kept: kept(
      () => ({ swept: sweeper.kept.save(), before, residual, run }),
      (saved) => {
        sweeper.kept.restore(saved.swept as never);
        ({ before, residual, run } = saved);
      },
    ),
    raised: (chi) => chi + Math.max(2, Math.floor(chi / 4)),
    *sweep(chi, isFresh): Generator<BondUpdate, number, void> {
      const noise = isFresh ? NOISE * Math.min(1, (residual / scale) ** 2) : 0;
      const goal = ROUNDING * scale ** 2;
      const { state } = sweeper;
      if (run > 1)
        sweeper = sweeperFrom(
          extrapolated(before, state, Math.min((run - 1) / (run + 2), MOST_MOMENTUM), { chi, cutoff }),
        );
      before = state;
      const plan = { chi, cutoff, noise: 0, perturbation: 0, krylovSteps: KRYLOV_STEPS, residual: (): number => goal };
      yield* sweeper.sweep({ ...plan, noise });
      let reached = imageNorm(generator, sweeper.state);
      run = reached < residual ? (isFresh ? 1 : run + 1) : 0;
      const creeps = reached > CREEP.from * residual && reached < CREEP.to * residual;
      if (creeps && isDue(run) && chi >= CREEP.chi && equation.holding === 'interleaved') {
        const trial = sweeperFrom(yield* corrected(equation, generator, sweeper.state, { chi, cutoff }));
        for (let count = 0; count < CORRECTION.sweeps; count++) yield* trial.sweep(plan);
        const left = imageNorm(generator, trial.state);
        if (left < CORRECTION.gain * reached) [sweeper, reached, run] = [trial, left, 1];
      }
      return (residual = reached);
    },
  };
}

type LindbladProblem = Problem<OpenProblem, LindbladSettings>;

/** The weak processes start at this share of the rates on one site, and slow down by this factor at each stage. */
const HASTENED = { share: 0.15, factor: 6 };

/** Processes up to this many times the slowest rate are hastened with it. */
const SAME_BATH = 10;

/** A stage before the last takes at most so many sweeps, unless it is the first. */
const STAGE_SWEEPS = 12;

/**
 * Sweeps cannot move a state along modes that relax at a rate far below the others, since L†L has its square. But where
 * it settles along them hardly depends on that rate. So the weak processes are first made fast, and then slowed down.
 */
function* relaxation(
  { system, settings }: LindbladProblem,
  equation: Equation,
  own: Operators,
  random?: Random,
): Solving<Relaxation> {
  const { scale, slowest } = equation;
  const cap = settings.chi.at(-1)!;
  let [state, warmup] = [startOf(equation, random), settings.warmup];
  const stages: Relaxed[] = [];
  /** A faster equation with the same steady state. */
  let shared: { slowest: number; generator: Mpo } | undefined;
  const first = paceOf(equation) < scale ? (HASTENED.share * scale) / slowest : 1;
  for (let factor = first; factor > Math.sqrt(HASTENED.factor) && !shared; factor /= HASTENED.factor) {
    const { terms } = liouvillianOf(hastened(system, scale, SAME_BATH * slowest, factor), settings.layout);
    const [faster, operators] = [{ ...equation, slowest: factor * slowest }, operatorsOf(terms, equation)];
    const relaxer = relaxerOf(faster, operators, settings.cutoff, state);
    const limits = { chi: [cap], warmup, sweeps: undefined, ...(factor < first ? { max_sweeps: STAGE_SWEEPS } : {}) };
    stages.push(yield* relax(faster, relaxer, { ...settings, ...limits }, { stage: 'faster rates' }));
    const { residual } = stages.at(-1)!;
    state = relaxer.state;
    warmup = Math.max(settings.warmup, Math.min(largestBond(state), Math.floor(0.75 * cap)));
    if (imageNorm(own.generator, state) <= 2 * residual + ROUNDING * scale) shared = { ...faster, ...operators };
  }
  const paced = { ...equation, slowest: shared?.slowest ?? slowest };
  const relaxer = relaxerOf(paced, own, settings.cutoff, state);
  const found = yield* relax(paced, relaxer, { ...settings, warmup });
  // A state that two equations annihilate is as near the steady state of the slower as of the faster.
  const byFaster = shared ? (found.residual + imageNorm(shared.generator, relaxer.state)) / shared.slowest : Infinity;
  const most = (name: 'lag' | 'sweeps'): number => Math.max(found[name], ...stages.map((stage) => stage[name]));
  return {
    ...found,
    passed: [...stages, found].flatMap(({ passed }) => passed),
    lag: most('lag'),
    sweeps: most('sweeps'),
    imbalance: Math.min(found.residual / slowest, byFaster),
  };
}

export function lindbladDmrg(problem: LindbladProblem): Solving<Outcome> {
  const { settings } = problem;
  const equation = lindbladEquation(problem, settings.layout);
  const operators = operatorsOf(equation.terms, equation);
  const search = {
    equation,
    mpo: operators.square,
    whole: (): Equation => lindbladEquation(problem, 'interleaved'),
    relaxation: (limits: Partial<SteadySettings>, random?: Random): Solving<Relaxation> =>
      relaxation({ ...problem, settings: { ...settings, ...limits } }, equation, operators, random),
    relaxer: (wide: Equation, random: Random): Relaxer =>
      relaxerOf(wide, operators, settings.cutoff, startOf(wide, random)),
  };
  return steadyState(search, settings, problem);
}
