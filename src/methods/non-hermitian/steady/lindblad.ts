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
import { OverRelaxed } from './over-relaxed';
import type { BondUpdate, Relaxer } from './relax';
import { steadyState } from './verdict';

const KRYLOV_STEPS = Number(process.env.KS ?? 40);
const GROWING_SWEEPS = Number(process.env.GS ?? 1);
const GROWTH_EVERY = 5;
const ROUNDING = 1e-14;
const OVER_RELAXATION = Number(process.env.OM ?? 1.7);
const NOISE = Number(process.env.NZ ?? 1e-4);

/** The even mixture is no product in the split layout, which starts from one configuration. */
function firstState(equation: Equation): Mps {
  const { space, sites, holding } = equation;
  if (holding !== 'split') return productOfWeights(space, diagonalWeights(equation, () => 1));
  return randomState(space, 2, new Random(sites.length), true);
}

function relaxerOf(equation: Equation, generator: Mpo, square: Mpo, cutoff: number, random?: Random): Relaxer {
  const { space, scale } = equation;
  let sweeper: Sweeper | OverRelaxed = new Sweeper(square, random ? randomState(space, 4, random, true) : firstState(equation), [], 0, new Random());
  let residual = scale;
  /** Of the last two-site step at each cut. */
  const losses: BondUpdate[] = [];
  return {
    get state(): Mps {
      return sweeper.state;
    },
    raised: (chi) => chi + Math.max(2, Math.floor(chi / 4)),
    *sweep(chi, age): Generator<BondUpdate, number, void> {
      const noise = age === 0 ? NOISE * Math.min(1, (residual / scale) ** 2) : 0;
      const plan = { chi, cutoff, noise, shake: 0, krylovSteps: KRYLOV_STEPS, residual: (): number => ROUNDING * scale ** 2 };
      const mayGrow = !losses.some(({ capped }) => capped) && age % GROWTH_EVERY === 0;
      if (age < GROWING_SWEEPS || mayGrow || equation.holding === 'split') {
        if (!(sweeper instanceof Sweeper)) sweeper = new Sweeper(square, sweeper.state, [], 0, new Random());
        for (const update of sweeper.sweep(plan)) yield (losses[update.cut] = update);
      } else {
        if (sweeper instanceof Sweeper) sweeper = new OverRelaxed(square, sweeper.state);
        for (const update of sweeper.sweep(plan, OVER_RELAXATION)) yield { ...losses[update.cut], ...update };
      }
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
