import type { Value } from '../solver';
import { single } from '../values';

export function thermalValues(
  { beta, energy, variance, logZ }: { beta: number; energy: number; variance: number; logZ: number },
  sites: number,
): Record<string, Value> {
  return {
    energy: single(energy),
    energy_per_site: single(energy / sites),
    log_z_per_site: single(logZ / sites),
    free_energy_per_site: single(-logZ / (beta * sites)),
    specific_heat: single((beta * beta * Math.max(variance, 0)) / sites),
  };
}
