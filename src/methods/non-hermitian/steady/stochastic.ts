import type { Problem } from '../../../language/method';
import type { StochasticProblem } from '../../../language/stochastic/subject';
import type { Random } from '../../../linalg/random';
import { indicator } from '../../../model/stochastic';
import { circuitLessIdentity } from '../../../networks/circuit-mpo';
import { LinearMeans, productOfWeights } from '../../../networks/distribution';
import type { Mpo } from '../../../networks/mpo';
import { buildMpo } from '../../../networks/mpo-builder';
import type { Mps } from '../../../networks/mps';
import type { Outcome, Solving } from '../../solver';
import type { SteadySettings } from './declarations';
import { diagonalWeights, type Equation, masterEquation } from './equation';
import { FlatSweeper } from './flat-sweeper';
import type { BondUpdate, Relaxer } from './relax';
import { steadyState } from './verdict';

/** Added to each marginal, so that a state that never occurs does not make the generator huge. */
const LEAST_MARGINAL = 0.01;

/** The weights follow the marginals while they move by more than this; after that the sweeps are left to settle. */
const STALE_WEIGHT = 0.02;

function rootsOfMarginals(state: Mps, { sites }: Equation): number[][] {
  const means = new LinearMeans(state, sites, 'probabilities');
  return sites.map(({ dim }, site) =>
    means
      .of(Array.from({ length: dim }, (_, s) => [indicator(dim, [site], [s])]))
      .map(({ re }) => Math.sqrt(((re > 0 ? Math.min(re, 1) : 0) + LEAST_MARGINAL) / (1 + dim * LEAST_MARGINAL))),
  );
}

function relaxerOf(equation: Equation, generator: Mpo, cutoff: number, random?: Random): Relaxer {
  const { space, sites, scale } = equation;
  // A second start favours one state strongly, and the same one on every site.
  const favoured = random && Math.floor(random.uniform() * sites[0].dim);
  const start = productOfWeights(space, diagonalWeights(equation, (_, state) => (state === favoured ? 9 : 1)));
  let sweeper = new FlatSweeper(generator, start, rootsOfMarginals(start, equation), scale);
  return {
    get state(): Mps {
      return sweeper.state;
    },
    raised: (chi) => Math.ceil(1.5 * chi),
    *sweep(chi): Generator<BondUpdate, number, void> {
      const { state } = sweeper;
      const weights = rootsOfMarginals(state, equation);
      if (weights.some((own, site) => own.some((weight, s) => Math.abs(weight - sweeper.weights[site][s]) > STALE_WEIGHT)))
        sweeper = new FlatSweeper(generator, state, weights, scale);
      yield* sweeper.sweep({ chi, cutoff });
      return sweeper.residual;
    },
  };
}

export function stochasticDmrg(problem: Problem<StochasticProblem, SteadySettings>): Solving<Outcome> {
  const { settings, randomKeys } = problem;
  const equation = masterEquation(problem);
  const { gates, terms, sites } = equation;
  const mpo = gates ? circuitLessIdentity(gates, sites) : buildMpo(terms, sites);
  const relaxer = (random?: Random): Relaxer => relaxerOf(equation, mpo, settings.cutoff, random);
  return steadyState({ equation, mpo, whole: () => equation, relaxer }, settings, randomKeys);
}
