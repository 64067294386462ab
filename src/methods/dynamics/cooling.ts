// Imaginary time until the energy stands still, on a finite chain or an infinite one.
import { energyScales, type QuantumSystem } from '../../model/system';
import type { VidalMps } from '../../networks/mps/vidal-mps';
import { sortedValues } from '../../tensor/truncate';
import { brief, type Diagnostic, fault, truncation } from '../convergence/diagnostics';
import { SLOW_TAIL } from '../estimates/eigenstates';
import { BY_DEFAULT, keptChain, resumable, whole } from '../loop';
import type { Solving } from '../solver';
import type { Threads } from '../threads';
import { stretchOf } from './clock';
import { coolingPlan } from './cooling-stages';
import type { ImaginarySettings } from './declarations';
import { Losses } from './losses';
import { SUBSTEPS } from './splitting';
import { bondViews, largestDim } from './timeline';
import { Trotter } from './trotter';

/** The time between checks, times the couplings on one site. */
const CHECK_TIME = 1;

/** If the last two values of `dt` leave this much error in the energy of a site, in the same units, it is told. */
const NOTABLE_TROTTER_ERROR = 1e-5;

/** With one `dt` there is none to compare with. Its error is then about this times its phase to twice the order. */
const ERROR_OF_LONE_STEP = 0.01;

/** An energy need not settle to better than this share of what truncation costs it. */
const SHARE_OF_TRUNCATION = 0.01;

/** After so many checks at the first `dt`, a soft mode may hold the cooling up for thousands more. */
const PATIENCE = 200;

export interface Cooled {
  /** Whether it ended early, still above its rival. */
  readonly hasGivenUp: boolean;
  readonly diagnostics: Diagnostic[];
  readonly losses: Losses;
  /** How far the energy of a site is too high by the last step and by not having settled, and by truncation. */
  readonly excess: { readonly steps: number; readonly truncation: number };
}

/** Changes that shrink by a constant ratio add up to a geometric series. */
function leftToChange(history: readonly number[]): number {
  if (history.length < 3) return Infinity;
  const [earlier, last] = [-3, -2].map((at) => Math.abs(history.at(at + 1)! - history.at(at)!));
  const ratio = Math.min(last / earlier || 0, 0.99);
  return last * Math.max(1, ratio / (1 - ratio));
}

/** The weight that the next Schmidt state should have. A gate brings in only the square of its `phase` of that. */
function missingWeight({ spectra }: VidalMps, { largestRecent }: Losses, phase: number): number {
  const smallest = Math.max(...spectra.map((spectrum) => sortedValues(spectrum).at(-1)! ** 2));
  return Math.min(smallest, largestRecent / phase ** 2);
}

interface Options {
  /** It gives up on a first stage that stays above this. */
  readonly rivalEnergy?: number;
  /** Whether to take only the first stage that an energy can be judged by. */
  readonly isTrial?: boolean;
  readonly threads?: Threads;
}

/** `energy` is the chain's present energy for `sites` sites, which is also the estimate that is told. */
export function* cool(
  chain: VidalMps,
  system: QuantumSystem,
  settings: ImaginarySettings,
  energy: () => number,
  sites: number,
  { rivalEnergy = Infinity, isTrial, threads }: Options = {},
): Solving<Cooled> {
  const { typical, largest } = energyScales(system);
  const plan = coolingPlan(settings, system);
  const stages = isTrial ? [plan.stages[Number(plan.isLong)]] : plan.stages;
  const longestGate = largest * Math.max(...SUBSTEPS[plan.order].map(([there, back]) => there + back));
  const trotter = new Trotter({ fixed: system.hamiltonian }, chain.space, plan, true, threads);
  const losses = new Losses();
  const at = {
    number: 0,
    estimate: energy(),
    history: [] as number[],
    ends: [] as number[],
    left: Infinity,
    slow: 0,
    hasGivenUp: false,
  };
  const loop = yield* resumable(
    'imaginary time',
    `cooling${plan.isLong ? BY_DEFAULT : ''}`,
    { state: keptChain(chain), losses: losses.kept, place: whole(at) },
    { given: [chain.space] },
  );
  const { ends } = at;
  const isSettled = (dt: number): boolean =>
    at.left <= Math.max(settings.tolerance, SHARE_OF_TRUNCATION * missingWeight(chain, losses, dt * longestGate));
  for (let k = ends.length; k < stages.length && !at.hasGivenUp; k++, at.history = []) {
    const [{ dt }, limit] = [stages[k], { chi: stages[k].chi, cutoff: settings.cutoff }];
    const stretch = stretchOf(0, dt * Math.ceil(CHECK_TIME / (typical * dt)), dt);
    const [stage, { history }] = [`dt = ${Number(dt.toPrecision(3))}`, at];
    for (at.left = Infinity; !isSettled(dt) && !at.hasGivenUp && history.length < settings.max_sweeps;) {
      yield loop.mark;
      losses.recent = [];
      for (const share of trotter.advance(chain, stretch, limit, losses.log)) {
        const checks = history.length + share;
        yield {
          type: 'step',
          stage,
          activity: `check ${history.length + 1}`,
          fraction: (k + checks / (checks + 10)) / stages.length,
          estimate: at.estimate,
        };
      }
      const estimate = (at.estimate = energy());
      history.push(estimate);
      at.left = leftToChange(history) / (sites * typical);
      at.hasGivenUp = k === 0 && history.length >= PATIENCE && estimate > rivalEnergy;
      const { spectra, space } = chain;
      const bonds = bondViews(space, spectra, losses.recent);
      const [discardedWeight, chi] = [losses.largestRecent, largestDim(spectra)];
      yield { type: 'sweep', stage, number: ++at.number, estimate, discardedWeight, chi, cutoff: limit.cutoff, bonds };
    }
    ends.push(at.estimate / sites);
    // After a change of dt, what settles fast hides the slow mode that the stage before has left.
    at.slow = Math.max(at.left, limit.chi !== stages[k - 1]?.chi ? 0 : Math.min(at.slow, settings.tolerance));
  }
  yield loop.close;

  const diagnostics = truncation(settings.chi.at(-1)!, losses.largestRecent, settings.cutoff);
  const advice = 'raise max_sweeps, or use a DMRG method';
  if (!isSettled(stages.at(-1)!.dt))
    diagnostics.push(
      fault('unconverged', `the energy was still changing after ${settings.max_sweeps} checks; ${advice}`),
    );
  // The state is off by dt to the order, and the energy by its square.
  const [{ dt }, power] = [stages.at(-1)!, 2 * Number(plan.order)];
  const before = stages.findLastIndex((stage) => stage.dt !== dt);
  const gain = (stages[before]?.dt / dt) ** power - 1;
  const error = Math.abs(ends.at(-1)! - ends[before]) / gain;
  const message = `the last dt leaves an error of about ${brief(error)} in the energy of a site; add a smaller one`;
  if (gain > 0 && error > NOTABLE_TROTTER_ERROR * typical) diagnostics.push(fault('unconverged', message));
  const byStep = gain > 0 ? error : typical * ERROR_OF_LONE_STEP * (dt * largest) ** power;
  return {
    excess: {
      steps: byStep + SLOW_TAIL * typical * at.slow,
      truncation: typical * missingWeight(chain, losses, dt * longestGate),
    },
    hasGivenUp: at.hasGivenUp,
    diagnostics,
    losses,
  };
}
