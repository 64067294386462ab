import type { Problem } from '../../../language/method';
import type { DecayProblem } from '../../../language/stochastic/subject';
import { kernels } from '../../../linalg/backend';
import { combined } from '../../../linalg/operator';
import { meanOccupation } from '../../../model/stochastic';
import type { TimeSettings } from '../../dynamics/keys';
import { History } from '../../dynamics/timeline';
import type { Outcome, Solving, Tables, Value } from '../../solver';
import { measuredIn, single } from '../../values';
import { masterEquation, type Means } from '../steady/equation';
import { Vectors } from '../steady/vectors';
import { stretchesFor } from './declarations';

/** The mean number of moves in one series, and the weight at which its terms are left out. */
const MOVES_AT_ONCE = 30;
const NEGLIGIBLE = 1e-17;

export const historyOf = ({ process }: DecayProblem): History => new History({ ...process, hamiltonian: [] }, []);

export function valuesFrom({ process, measures }: DecayProblem, means: Means): Record<string, Value> {
  return { density: single(means([meanOccupation(process.sites)])[0].re), ...measuredIn(measures, means) };
}

/** exp(W time) x, as a Poisson mean over the number of moves. With `rate` above every state's, no term is negative. */
function uniformised({ apply }: Vectors, x: Float64Array, rate: number, time: number): Float64Array {
  let weight = Math.exp(-rate * time);
  const sum = combined([weight], [x]);
  for (let moves = 1; moves <= rate * time || weight > NEGLIGIBLE; moves++) {
    x = combined([1, 1 / rate], [x, apply(x)]);
    weight *= (rate * time) / moves;
    kernels().axpy(weight, x, sum);
  }
  return sum;
}

export function* exactDecay(problem: Problem<DecayProblem, TimeSettings>): Solving<Outcome> {
  const { process, start } = problem;
  yield {
    type: 'network',
    iteration: 'measurement',
    quantity: 'density',
    diagram: { shape: 'vector', sites: process.sites.length },
  };
  const vectors = new Vectors(masterEquation(problem));
  const rate = process.moves.reduce((sum, move) => sum + move.rate, 0) || 1;
  const [history, stretches] = [historyOf(problem), stretchesFor(problem)];
  let state = vectors.product((site, own) => start[site][own]);
  let values = valuesFrom(problem, vectors.meansIn(state));
  history.add(0, { values, correlations: [] });
  for (const [k, { from, to }] of stretches.entries()) {
    const isStepped = process.update === 'sublattice';
    const parts = isStepped ? to - from : Math.ceil((rate * (to - from)) / MOVES_AT_ONCE);
    for (let part = 0; part < parts; part++) {
      const fraction = (k + part / parts) / stretches.length;
      yield { type: 'step', stage: '', activity: `time ${to}`, fraction, estimate: values.density.re as number };
      state = isStepped
        ? combined([1, 1], [state, vectors.apply(state)])
        : uniformised(vectors, state, rate, (to - from) / parts);
    }
    values = valuesFrom(problem, vectors.meansIn(state));
    history.add(to, { values, correlations: [] });
    yield { type: 'tables', tables: (): Tables => history.tables() };
  }
  return { diagnostics: [], isFixed: true, ...history.tables() };
}
