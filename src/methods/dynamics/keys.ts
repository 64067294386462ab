// What the declarations of methods with a time share.
import { boolean, integer, key, real, type Settings, word } from '../../language/fields';
import type { Objection } from '../../language/method';
import type { OperatorSum } from '../../model/operator-sum';
import { repeating, type Site } from '../../model/sites';
import { type Drive, hamiltonianAt } from '../../model/system';

/** Beyond these, a run would not end, or its result would not fit in a file. */
const MOST_STEPS = 1e7;
const MOST_MEASUREMENTS = 1e5;

/** A gate is a dense matrix in each sector, and is diagonalised. */
const MOST_GATE_STATES = 1024;

/** An MPO multiplies the bond dimension by this much before each truncation. */
const MOST_MPO_STATES = 256;

export const TIME_KEYS = {
  time: key(real({ min: 0 }), 'The time to evolve to.'),
  dt: key(real({ above: 0 }), 'The time step. By default a round number near 0.1 over the couplings on one site.'),
  every: key(real({ above: 0 }), 'The time between measurements; by default `dt`.'),
};

/** For the methods whose measurements cost as much as their steps. */
export const SPARING_EVERY = key(
  TIME_KEYS.every,
  'The time between measurements; by default `dt`. Without `dt`, a long run measures 50 to 125 times, or as often as its couplings need.',
);

/** For the methods that take a drive. */
export const DRIVEN_TIME_KEYS = {
  ...TIME_KEYS,
  dt: key(
    TIME_KEYS.dt,
    `${TIME_KEYS.dt.help} Some methods take longer steps where \`every\` leaves room. Under a drive, each step is then chosen from an estimate of its error.`,
  ),
  every: SPARING_EVERY,
};

export const TRUNCATION_KEYS = {
  chi: key(integer({ min: 1 }), 'The most states at a bond.', '256'),
  cutoff: key(real({ min: 0, below: 1 }), 'The largest weight that may be dropped at one cut.', '1e-12'),
};

export const ORDER = word(
  { 1: 'Lie-Trotter.', 2: 'The symmetric splitting.', 4: 'The six substeps of Blanes and Moan.' },
  'order',
);

export const TROTTER_KEYS = {
  order: key(ORDER, 'The order of the Trotter splitting.', '2'),
  gates: key(
    word(
      {
        'even-odd': 'Gates on even bonds and odd bonds in turn, with swaps for longer couplings.',
        mpo: 'One translation-invariant operator for each range of coupling.',
      },
      'gates setting',
    ),
    'How the evolution is split.',
    'even-odd',
  ),
  imaginary: key(boolean, 'Finds the ground state by imaginary time.', 'false'),
};

export type TimeSettings = Settings<typeof TIME_KEYS>;
export type EvolutionSettings = TimeSettings & Settings<typeof TRUNCATION_KEYS> & { readonly trajectories?: number };
export type TrotterSettings = Pick<Settings<typeof TROTTER_KEYS>, 'order' | 'gates'>;

export const TRUSTED_UNTIL =
  'The time after which truncation makes the values doubtful; the final time if it never does.';

export const CELL_TIME_VALUES = {
  energy_per_site: 'The energy over the number of sites, at each time.',
  entropy: 'The von Neumann entropy at each time and cut; entry b is between sites b and b+1.',
  discarded_weight: 'At each time, the largest weight dropped at one cut since the time before.',
  chi: 'The largest bond dimension at each time.',
  trusted_until: TRUSTED_UNTIL,
};

export const TIME_VALUES = { energy: 'The expectation value of the Hamiltonian at each time.', ...CELL_TIME_VALUES };

export function badTimes({ time, dt, every = dt }: TimeSettings): Objection | undefined {
  if (time === undefined) return { message: 'say how long to evolve, as in time: 5' };
  if (dt !== undefined && time / dt > MOST_STEPS)
    return { key: 'dt', message: `this makes over ${MOST_STEPS} steps; raise dt, or lower time` };
  if (every !== undefined && time / every > MOST_MEASUREMENTS)
    return { key: 'every', message: `this makes over ${MOST_MEASUREMENTS} measurements; raise every` };
  return undefined;
}

/** The terms at the start, and at a time at which no simple drive vanishes. */
export const typicalTerms = (drive: Drive, { time = 0 }: TimeSettings): OperatorSum =>
  hamiltonianAt(drive, 0).concat(drive.varying?.(Math.SQRT1_2 * time) ?? []);

export const typicalJumps = ({ jumps }: Drive, { time = 0 }: TimeSettings): OperatorSum[] => [
  ...(jumps?.fixed ?? []),
  ...(jumps?.varying?.(Math.SQRT1_2 * time) ?? []),
];

/** Whether some term is too large for a gate. `copies` is 2 where each site has an ancilla. */
export function tooWideForGates(
  terms: OperatorSum,
  sites: readonly Site[],
  gates: TrotterSettings['gates'],
  instead: string,
  copies = 1,
): Objection | undefined {
  const statesOn = (places: readonly number[]): number =>
    places.reduce((count, site) => count * repeating(sites, site).dim ** copies, 1);
  for (const { factors } of terms) {
    const support = factors.map(({ site }) => site);
    const span = support.at(-1)! - support[0] + 1;
    if (gates === 'mpo' && span > 2 && repeating(sites, support[0]).dim ** (2 * span - 2) > MOST_MPO_STATES) {
      const message = `a coupling across ${span} sites makes too large an MPO; use gates: even-odd, or ${instead}`;
      return { key: 'gates', message };
    }
    if (support.length > 2 && statesOn(support) > MOST_GATE_STATES)
      return { message: `a term on ${support.length} sites is too large for a gate; use ${instead}`, instead };
  }
  return undefined;
}
