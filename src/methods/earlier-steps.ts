// Work that an earlier version has begun goes on with the steps which that took by default, since its records count them.
import type { ThermalProblem } from '../language/evolving';
import type { Problem } from '../language/method';
import { energyScales } from '../model/system';
import { defaultStep, roundedDown } from './dynamics/clock';
import { defaultSteps } from './dynamics/cooling-stages';
import { couplingOf, type TimedProblem } from './dynamics/course';
import { BY_DEFAULT, savedLoops } from './loop';
import type { Solving } from './solver';

/** The step of imaginary time, times the couplings on one site. */
const COOLING_PHASE = 0.3;

export function* withEarlierSteps(id: string, problem: Problem): Solving<Problem> {
  const { settings } = problem;
  const isImaginary = id.startsWith('imaginary');
  if (!('time' in settings || isImaginary)) return problem;
  const saved = yield* savedLoops();
  const isEarlier = (loop: string): boolean => {
    const own = saved.filter((name) => name.startsWith(loop));
    return own.length > 0 && !own.some((name) => name.includes(BY_DEFAULT));
  };
  const { system, drive } = problem as Problem<ThermalProblem & Partial<Pick<TimedProblem, 'drive'>>>;
  const coupling = (): number => (drive ? couplingOf(problem as TimedProblem) : energyScales(system).largest);
  const steps = {
    ...(isImaginary && isEarlier('cooling') && { dt: settings.dt ?? defaultSteps(system, 'short') }),
    ...(isEarlier('real time') && !drive?.varying && { dt: settings.dt ?? defaultStep(coupling()) }),
    ...(id === 'purification' &&
      isEarlier('cooling') && { dtau: settings.dtau ?? roundedDown(COOLING_PHASE / coupling()) }),
  };
  return { ...problem, settings: { ...settings, ...steps } };
}
