import { integer, key, real, type Settings, word } from '../../../language/fields';
import type { MethodDeclaration, Problem } from '../../../language/method';
import { type DecayProblem, STOCHASTIC_CHAIN, STOCHASTIC_DECAY } from '../../../language/stochastic/subject';
import { entryOf } from '../../../language/yaml';
import { largestRate } from '../../../model/stochastic';
import { defaultStep, type Stretch, stretchesOf } from '../../dynamics/clock';
import { badTimes, TIME_KEYS, type TimeSettings, TRUSTED_UNTIL } from '../../dynamics/keys';
import { TMRG_CHI } from '../../thermal/tmrg/declaration';
import { spaceOf, tooManyEntries } from '../steady/declarations';

/** The exact future has at most this many histories. */
const MOST_FUTURES = 4096;

/** A state that weighs less is rounding error. To keep it gives the transfer matrix false eigenvalues. */
export const NOISE_WEIGHT = 1e-22;

/** Rounding error ends a run of tmrg after about this many steps at the soonest, so by default it takes no more. */
const SAFE_STEPS = 40;

const KEYS = {
  ...TIME_KEYS,
  dt: key(
    TIME_KEYS.dt,
    `${TIME_KEYS.dt.help} A long run takes ${SAFE_STEPS} longer steps, or fewer if it breaks down.`,
  ),
  chi: key(TMRG_CHI, `${TMRG_CHI.help} By default 32, or whichever of 24, 16 and 48 lasts longer.`),
  cutoff: key(real({ min: 0, below: 1 }), 'The largest weight that may be dropped at one cut.', String(NOISE_WEIGHT)),
  density_matrix: key(
    word(
      {
        symmetric: 'The sum of those of the left and the right eigenvector.',
        right: 'That of the right eigenvector alone.',
        asymmetric: 'The product of the two eigenvectors. It has rank one, and fails.',
        mixed: 'That of the sum of the two eigenvectors.',
      },
      'density matrix',
    ),
    'What chooses the states of a block.',
    'symmetric',
  ),
  lookahead: key(integer({ min: 1 }), 'Keeps this many future slices exact, and renormalises only the past.'),
};

export type ProcessProblem = Problem<DecayProblem, Settings<typeof KEYS>>;

/** Those of one attempt. */
export type DecaySettings = ProcessProblem['settings'] & { readonly chi: number };

/** A sublattice step takes one unit of time. */
export function stretchesFor({ process, settings }: Problem<DecayProblem, TimeSettings>): Stretch[] {
  const rate = largestRate(process);
  const isInfinite = process.lattice.boundary.includes('infinite');
  const usual = Math.max(defaultStep(rate), isInfinite ? (settings.time ?? 0) / SAFE_STEPS : 0);
  return stretchesOf({ ...settings, dt: settings.dt ?? (process.update === 'sublattice' ? 1 : usual) }, rate);
}

const areEqual = (stretches: readonly Stretch[]): boolean =>
  new Set(stretches.map(({ dt }) => dt.toPrecision(9))).size <= 1;

/** The same with about half the steps, if its measurements allow that. */
export function withFewerSteps(problem: ProcessProblem): ProcessProblem | undefined {
  const { settings } = problem;
  const stretches = stretchesFor(problem);
  const [length, steps] = settings.every ? [stretches[0].to, stretches[0].steps] : [settings.time!, stretches.length];
  const fewer = { ...problem, settings: { ...settings, dt: length / Math.ceil(steps / 2) } };
  return steps > 1 && areEqual(stretchesFor(fewer)) ? fewer : undefined;
}

const DENSITY = { density: 'The mean of n over the sites, at each time.' };

const STOCHASTIC_TMRG: MethodDeclaration<typeof KEYS, DecayProblem> = {
  kind: 'tmrg',
  id: 'stochastic-tmrg',
  help: 'A stochastic process on an infinite chain in time, by DMRG on its transfer matrix along space.',
  papers: ['Enss and Schollwöck, "On the choice of the density matrix in the stochastic TMRG"'],
  subject: STOCHASTIC_CHAIN,
  keys: KEYS,
  boundaries: ['infinite'],
  trusted: { axis: 'time', until: 'trusted_until' },
  values: { ...DENSITY, trusted_until: TRUSTED_UNTIL },
  withheld: () => [],
  objection(problem) {
    const { process, settings } = problem;
    if (process.sites[0].dim ** (settings.lookahead ?? 0) > MOST_FUTURES)
      return { key: 'lookahead', message: `this makes over ${MOST_FUTURES} histories of the future; lower lookahead` };
    const fault = badTimes({ ...settings, dt: settings.dt ?? 1 / largestRate(process) });
    if (fault || areEqual(stretchesFor(problem))) return fault;
    return { key: 'time', message: 'tmrg takes equal steps; make time and every multiples of dt' };
  },
};

const EXACT_DECAY: MethodDeclaration<typeof TIME_KEYS, DecayProblem> = {
  kind: 'exact',
  id: 'stochastic-exact-in-time',
  help: 'A small stochastic process in time, from its whole master equation.',
  papers: [],
  subject: STOCHASTIC_DECAY,
  keys: TIME_KEYS,
  boundaries: ['open', 'periodic'],
  values: DENSITY,
  applies: (sections) =>
    sections.has('state') || Object.keys(TIME_KEYS).some((name) => entryOf(sections.get('method')?.value, name)),
  withheld: () => [],
  objection(problem) {
    const { process, settings } = problem;
    const fault =
      tooManyEntries(spaceOf(process), 'tmrg') ??
      badTimes({ ...settings, dt: settings.dt ?? 1 / largestRate(process) });
    if (fault || process.update === 'continuous' || stretchesFor(problem).every(({ to }) => Number.isInteger(to)))
      return fault;
    return { key: 'time', message: 'with update: sublattice, time, dt and every count whole steps' };
  },
};

export const DECAY_METHODS: readonly MethodDeclaration[] = [STOCHASTIC_TMRG, EXACT_DECAY];
