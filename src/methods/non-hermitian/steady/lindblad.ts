// The steady state as the ground state of L†L (Casagrande, Poletti and Landi, "Analysis of a density matrix
// renormalization group approach for transport in open quantum systems").
import type { Problem } from '../../../language/method';
import type { OpenProblem } from '../../../language/open';
import { complex, modulus, scaled } from '../../../linalg/complex';
import { Random } from '../../../linalg/random';
import { NormalForm } from '../../../model/normal-form';
import { adjoint, product } from '../../../model/operator-sum';
import { imageNorm, productOfWeights } from '../../../networks/distribution';
import type { Mpo } from '../../../networks/mpo';
import { buildMpo } from '../../../networks/mpo-builder';
import { type Mps, randomState } from '../../../networks/mps';
import { overlap } from '../../../networks/overlap';
import { sumOf } from '../../../networks/sum';
import type { Truncation } from '../../../tensor/truncate';
import { Sweeper } from '../../ground-states/dmrg/sweeper';
import { kept } from '../../loop';
import type { Outcome, Solving } from '../../solver';
import type { LindbladSettings } from './declarations';
import { diagonalWeights, type Equation, lindbladEquation } from './equation';
import type { BondUpdate, Relaxer } from './relax';
import { steadyState } from './verdict';

/** L†L has the square of the gap of L, so a local search needs more steps than one for a ground state. */
const KRYLOV_STEPS = 40;

/** A local search ends at this residual, in units of the squared rates. */
const ROUNDING = 1e-14;

/** The perturbation of the density matrix when chi rises, for a residual as large as the rates. */
const NOISE = 1e-4;

/** A change is remembered for about twenty sweeps. */
const MOST_MOMENTUM = 0.95;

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
function relaxerOf(equation: Equation, generator: Mpo, square: Mpo, cutoff: number, random?: Random): Relaxer {
  const { space, scale, holding } = equation;
  const start =
    random || holding === 'split'
      ? randomState(space, 2, random ?? new Random(), true)
      : productOfWeights(
          space,
          diagonalWeights(equation, () => 1),
        );
  const sweeperFrom = (state: Mps): Sweeper => new Sweeper(square, state, [], 0, new Random());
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
      yield* sweeper.sweep({ chi, cutoff, noise, shake: 0, krylovSteps: KRYLOV_STEPS, residual: () => goal });
      const reached = imageNorm(generator, sweeper.state);
      run = reached < residual ? run + 1 : 0;
      return (residual = reached);
    },
  };
}

export function lindbladDmrg(problem: Problem<OpenProblem, LindbladSettings>): Solving<Outcome> {
  const { settings } = problem;
  const equation = lindbladEquation(problem, settings.layout);
  const { terms, space } = equation;
  const generator = buildMpo(terms, space.sites);
  const mpo = buildMpo([...new NormalForm(space.sites).of(product(adjoint(terms), terms)).values()], space.sites);
  const relaxer = (own: Equation, random?: Random): Relaxer => relaxerOf(own, generator, mpo, settings.cutoff, random);
  return steadyState(
    { equation, mpo, whole: () => lindbladEquation(problem, 'interleaved'), relaxer },
    settings,
    problem,
  );
}
