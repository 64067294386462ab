// The steps and bond dimensions with which imaginary time seeks a ground state.
import { energyScales, type QuantumSystem } from '../../model/system';
import type { ImaginarySettings } from './declarations';
import type { TrotterSettings } from './keys';

/** The default steps times the couplings on one site. At fourth order the long ones end as close as the short at second. */
const PHASES = { long: [4, 1.5, 0.5], short: [0.2, 0.05, 0.01] };

/** Most of the time goes on the softest mode, which narrow bonds hold well enough: this share of `chi`, and so many states. */
const ROUGH = { share: 3 / 8, least: 16 };

export interface Stage {
  readonly dt: number;
  readonly chi: number;
}

export interface CoolingPlan extends TrotterSettings {
  readonly stages: readonly Stage[];
  /** Whether the steps are the long default ones, of which the first is too rough to judge an energy by. */
  readonly isLong: boolean;
}

export function defaultSteps(system: QuantumSystem, length: keyof typeof PHASES): number[] {
  const { largest } = energyScales(system);
  return PHASES[length].map((phase) => phase / largest);
}

/** With `gates: mpo`, a long step would make a wide operator. */
export function coolingPlan({ dt, chi, order, gates }: ImaginarySettings, system: QuantumSystem): CoolingPlan {
  const isLong = dt === undefined && gates !== 'mpo' && (order ?? '4') === '4';
  const steps = dt ?? defaultSteps(system, isLong ? 'long' : 'short');
  const rough = Math.min(chi[0], Math.max(ROUGH.least, Math.ceil(ROUGH.share * chi[0])));
  const caps = isLong && chi.length === 1 ? [rough, chi[0]] : chi;
  const stages = Array.from({ length: Math.max(steps.length, caps.length) }, (_, k) => ({
    dt: steps[k] ?? steps.at(-1)!,
    chi: caps[k] ?? caps.at(-1)!,
  }));
  return { stages, isLong, gates, order: order ?? (isLong ? '4' : '2') };
}
