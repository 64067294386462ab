export interface RatePreset {
  readonly help: string;
  /** On every bond, or at one end of the lattice. */
  readonly at: 'bonds' | 'first' | 'last';
  /** The states before and after each move, and the particles that it takes to the right. */
  readonly arrows: readonly (readonly [from: string, to: string, flow?: number])[];
}

const onBonds = (help: string, ...arrows: RatePreset['arrows']): RatePreset => ({ help, at: 'bonds', arrows });

export const STOCHASTIC_PRESETS: Readonly<
  Record<string, { readonly help: string; readonly rates: Readonly<Record<string, RatePreset>> }>
> = {
  'reaction-diffusion': {
    help: 'Particles that hop and react, at most one on a site.',
    rates: {
      diffusion: onBonds('10 → 01 and 01 → 10, each at this rate.', ['10', '01'], ['01', '10']),
      annihilation: onBonds('11 → 00 at this rate.', ['11', '00']),
      coagulation: onBonds('11 → 10 and 11 → 01, each at this rate.', ['11', '10'], ['11', '01']),
      death: onBonds('10 → 00 and 01 → 00, each at this rate.', ['10', '00'], ['01', '00']),
      branching: onBonds('10 → 11 and 01 → 11, each at this rate.', ['10', '11'], ['01', '11']),
    },
  },
  asep: {
    help: 'The asymmetric exclusion process, between two reservoirs.',
    rates: {
      p: onBonds('A hop to the right.', ['10', '01', 1]),
      q: onBonds('A hop to the left.', ['01', '10', -1]),
      alpha: { help: 'Adds a particle at site 0.', at: 'first', arrows: [['0', '1', 1]] },
      gamma: { help: 'Removes a particle at site 0.', at: 'first', arrows: [['1', '0', -1]] },
      beta: { help: 'Removes a particle at the last site.', at: 'last', arrows: [['1', '0', 1]] },
      delta: { help: 'Adds a particle at the last site.', at: 'last', arrows: [['0', '1', -1]] },
    },
  },
};
