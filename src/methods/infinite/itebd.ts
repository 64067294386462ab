// Time-evolving block decimation on an infinite lattice, in real time.
import type { InfiniteProblem } from '../../language/infinite';
import { type OperatorSum, widestSpan } from '../../model/operator-sum';
import { VidalMps } from '../../networks/mps/vidal-mps';
import type { TimedProblem } from '../dynamics/course';
import type { TebdSettings } from '../dynamics/declarations';
import type { Evolution } from '../dynamics/finite';
import { type TrotterSettings, typicalTerms } from '../dynamics/keys';
import { splittingFor, trotterSchemes } from '../dynamics/tebd';
import { Trotter } from '../dynamics/trotter';
import { keptChain } from '../loop';
import type { Context, Solving } from '../solver';
import { evolveCell } from './evolve-cell';

/** Cells that are worked on as one. A gate must not meet its own copy in the next cell, and a search needs two sites. */
export function copiesFor(
  { system, start }: InfiniteProblem,
  terms: OperatorSum,
  { gates }: Pick<TrotterSettings, 'gates'>,
): number {
  const needed = gates === 'even-odd' ? Math.max(2, widestSpan(terms)) : start?.origin.kind === 'ground' ? 2 : 1;
  return Math.ceil(needed / system.sites.length);
}

export function itebd(problem: TimedProblem<InfiniteProblem, TebdSettings>, context: Context): Solving<Evolution> {
  const { settings } = problem;
  return evolveCell(problem, context, {
    copies: copiesFor(problem, typicalTerms(problem.drive, settings), settings),
    schemes: trotterSchemes(settings),
    integrator({ chain, drive, scheme, losses }) {
      const trotter = new Trotter(drive, chain.space, splittingFor(settings, scheme), false, context.threads);
      return {
        advance: (stretch) => trotter.advance(chain, stretch, settings, losses.log),
        kept: keptChain(chain),
        canonical: () => new VidalMps(chain.space, chain.tensors),
      };
    },
  });
}
