// The steady state as the ground state of L†L (Casagrande, Poletti and Landi, "Analysis of a density matrix
// renormalization group approach for transport in open quantum systems").
import type { Problem } from '../../../language/method';
import type { OpenProblem } from '../../../language/open';
import { Random } from '../../../linalg/random';
import { NormalForm } from '../../../model/normal-form';
import { adjoint, product } from '../../../model/operator-sum';
import { imageNorm, productOfWeights } from '../../../networks/distribution';
import type { Mpo } from '../../../networks/mpo';
import { buildMpo } from '../../../networks/mpo-builder';
import { type Mps, randomState } from '../../../networks/mps';
import { Sweeper } from '../../ground-states/dmrg/sweeper';
import type { Outcome, Solving } from '../../solver';
import type { LindbladSettings } from './declarations';
import { diagonalWeights, type Equation, lindbladEquation } from './equation';
import type { BondUpdate, Relaxer } from './relax';
import { steadyState } from './verdict';

const KRYLOV_STEPS = Number(process.env.KS ?? 40);
const NOISE = Number(process.env.NZ ?? 1e-4);

/** The even mixture is no product in the split layout, which starts from one configuration. */
function firstState(equation: Equation): Mps {
  const { space, sites, holding } = equation;
  if (holding !== 'split') return productOfWeights(space, diagonalWeights(equation, () => 1));
  return randomState(space, 2, new Random(sites.length), true);
}

function relaxerOf(equation: Equation, generator: Mpo, square: Mpo, cutoff: number, random?: Random): Relaxer {
  const { space, scale } = equation;
  const start = random ? randomState(space, 4, random, true) : firstState(equation);
  const sweeper = new Sweeper(square, start, [], 0, new Random());
  let residual = scale;
  return {
    get state(): Mps {
      return sweeper.state;
    },
    raised: (chi) => chi + Math.max(2, Math.floor(chi / 4)),
    *sweep(chi, isFresh): Generator<BondUpdate, number, void> {
      const noise = isFresh ? NOISE * Math.min(1, (residual / scale) ** 2) : 0;
      yield* sweeper.sweep({ chi, cutoff, noise, shake: 0, krylovSteps: KRYLOV_STEPS, residual: () => 1e-14 * scale ** 2 });
      return (residual = imageNorm(generator, sweeper.state));
    },
  };
}

export function lindbladDmrg(problem: Problem<OpenProblem, LindbladSettings>): Solving<Outcome> {
  const { settings, randomKeys } = problem;
  const equation = lindbladEquation(problem, settings.layout);
  const { terms, space } = equation;
  const generator = buildMpo(terms, space.sites);
  const mpo = buildMpo([...new NormalForm(space.sites).of(product(adjoint(terms), terms)).values()], space.sites);
  const relaxer = (random?: Random): Relaxer => relaxerOf(equation, generator, mpo, settings.cutoff, random);
  return steadyState({ equation, mpo, whole: () => lindbladEquation(problem, 'interleaved'), relaxer }, settings, randomKeys);
}
