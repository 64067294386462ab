import { THERMAL, type ThermalProblem } from '../../language/evolving';
import { key, real, type Settings } from '../../language/fields';
import type { MethodDeclaration, Objection, Problem } from '../../language/method';
import { hasTemperature } from '../../language/sections/temperature';
import { energyScales } from '../../model/system';
import { roundedDown } from '../dynamics/clock';
import {
  badTimes,
  ORDER,
  SPARING_EVERY,
  TIME_KEYS,
  type TimeSettings,
  tooWideForGates,
  TRUNCATION_KEYS,
  TRUSTED_UNTIL,
} from '../dynamics/keys';
import { blocksOf, largestBlock } from './blocks';

/** A dense real matrix of this side takes about a minute to diagonalise. */
const MOST_STATES = 5000;

/** The largest site whose pair, with ancillas, makes a gate that fits: it has the fourth power of this in rows. */
const MOST_SITE_STATES = 9;

export const THERMAL_TIME_KEYS = {
  ...TIME_KEYS,
  time: key(real({ min: 0 }), 'The last time of the two-time correlations.'),
};

const PURIFICATION_KEYS = {
  dtau: key(
    real({ above: 0 }),
    'The step of imaginary time. By default a round number below 0.75 over the couplings on one site, or 0.3 at a lower order.',
  ),
  order: key(ORDER, 'The order of the Trotter splitting.', '4'),
  ...TRUNCATION_KEYS,
  cutoff: key(real({ min: 0, below: 1 }), TRUNCATION_KEYS.cutoff.help, '1e-14'),
  ...THERMAL_TIME_KEYS,
  dt: key(TIME_KEYS.dt, `${TIME_KEYS.dt.help} At order 4 it is up to 0.75 over them.`),
  every: SPARING_EVERY,
};

export type PurificationSettings = Settings<typeof PURIFICATION_KEYS>;

/** The default step times the couplings on one site. At fourth order, energies are then right to about 1e-6. */
export const DEFAULT_STEP = { fourthOrder: 0.75, other: 0.3 };

export const coolingStep = ({ system, settings }: Problem<ThermalProblem, PurificationSettings>): number =>
  settings.dtau ??
  roundedDown(DEFAULT_STEP[settings.order === '4' ? 'fourthOrder' : 'other'] / energyScales(system).largest);

const THERMAL_VALUES = {
  energy: 'The thermal mean of the Hamiltonian.',
  energy_per_site: 'That energy over the number of sites.',
  log_z_per_site: 'The logarithm of the partition function, over the number of sites.',
  free_energy_per_site: 'The free energy over the number of sites.',
  specific_heat: 'beta^2 times the variance of the energy, over the number of sites.',
};

export function badCorrelations({
  correlations,
  settings,
}: Problem<ThermalProblem, TimeSettings>): Objection | undefined {
  if (correlations.length > 0) return badTimes(settings);
  const message =
    'a thermal state does not change in time; add a measure such as {of: Sz(0), after: Sz(0)}, or take time out';
  return settings.time === undefined ? undefined : { key: 'time', message };
}

const PURIFICATION: MethodDeclaration<typeof PURIFICATION_KEYS, ThermalProblem> = {
  kind: 'purification',
  help: 'A finite lattice at a temperature, by imaginary time on a matrix product state with ancillas.',
  papers: ['Feiguin and White, "Finite-temperature density matrix renormalization using an enlarged Hilbert space"'],
  subject: THERMAL,
  keys: PURIFICATION_KEYS,
  probes: ['snapshots'],
  coolsOnce: true,
  trusted: { axis: 'time', until: 'trusted_until' },
  boundaries: ['open', 'periodic'],
  values: {
    ...THERMAL_VALUES,
    discarded_weight: 'The largest weight dropped at one cut while cooling.',
    chi: 'The largest bond dimension of the thermal state.',
    trusted_until: TRUSTED_UNTIL,
  },
  withheld: ({ correlations }) => (correlations.length > 0 ? [] : ['trusted_until']),
  objection(problem) {
    const { hamiltonian, sites } = problem.system;
    if (sites.some(({ dim }) => dim > MOST_SITE_STATES))
      return {
        section: 'model',
        message: `purification takes sites of up to ${MOST_SITE_STATES} states; use smaller ones, or exact`,
        instead: 'exact',
      };
    return badCorrelations(problem) ?? tooWideForGates(hamiltonian, sites, 'even-odd', 'exact', 2);
  },
};

const THERMAL_EXACT: MethodDeclaration<typeof THERMAL_TIME_KEYS, ThermalProblem> = {
  kind: 'exact',
  id: 'thermal-exact',
  help: 'A small system at a temperature, from all its levels.',
  papers: [],
  subject: THERMAL,
  keys: { ...THERMAL_TIME_KEYS, every: SPARING_EVERY },
  boundaries: ['open', 'periodic'],
  values: THERMAL_VALUES,
  applies: hasTemperature,
  withheld: () => [],
  objection(problem) {
    if (largestBlock(problem, MOST_STATES) <= MOST_STATES) return badCorrelations(problem);
    const message = `at a temperature, exact takes at most ${MOST_STATES} states in a sector, and this system has more; use purification`;
    return { message, instead: 'purification' };
  },
  memory: (problem) => 80 * Math.max(...blocksOf(problem).map((space) => space.dimension())) ** 2,
};

export const THERMAL_METHODS: readonly MethodDeclaration[] = [PURIFICATION, THERMAL_EXACT];
