import type { DomainName } from './domains';

export interface Preset {
  readonly help: string;
  /** `spin` and `boson` take their size from the keys `spin` and `max`. */
  readonly site: 'spin' | 'boson' | 'spin-1/2' | 'spin-1' | 'fermion' | 'electron';
  readonly couplings: Readonly<Record<string, { readonly help: string; readonly default: 0 | 1 }>>;
  readonly lines: readonly (readonly [DomainName, string])[];
}

const one = (help: string): Preset['couplings'][string] => ({ help, default: 1 });
const zero = (help: string): Preset['couplings'][string] => ({ help, default: 0 });

const h = zero('Field along z.');
const t = one('Hopping amplitude.');
const mu = zero('Chemical potential.');
const U = zero('On-site repulsion.');

export const PRESETS: Readonly<Record<string, Preset>> = {
  heisenberg: {
    help: 'Isotropic spin exchange.',
    site: 'spin',
    couplings: { J: one('Nearest-neighbour exchange.'), J2: zero('Next-nearest exchange.'), h },
    lines: [
      ['bonds', 'J*S(i)*S(j)'],
      ['bonds2', 'J2*S(i)*S(j)'],
      ['sites', '-h*Sz(i)'],
    ],
  },
  xxz: {
    help: 'Spin exchange with one special axis.',
    site: 'spin',
    couplings: { Jxy: one('Exchange in the plane.'), Jz: one('Exchange along z.'), h },
    lines: [
      ['bonds', 'Jxy*(Sx(i)*Sx(j) + Sy(i)*Sy(j)) + Jz*Sz(i)*Sz(j)'],
      ['sites', '-h*Sz(i)'],
    ],
  },
  'transverse-ising': {
    help: 'The quantum Ising model, in Pauli matrices.',
    site: 'spin-1/2',
    couplings: { J: one('Ferromagnetic coupling.'), g: zero('Transverse field.'), h },
    lines: [
      ['bonds', '-J*Z(i)*Z(j)'],
      ['sites', '-g*X(i) - h*Z(i)'],
    ],
  },
  'bilinear-biquadratic': {
    help: 'The general isotropic spin-1 exchange.',
    site: 'spin-1',
    couplings: { theta: zero('Mixing angle; atan(1/3) is the AKLT point.') },
    lines: [['bonds', 'cos(theta)*S(i)*S(j) + sin(theta)*(S(i)*S(j))^2']],
  },
  'spinless-fermions': {
    help: 'Hopping fermions that repel their neighbours.',
    site: 'fermion',
    couplings: { t, V: zero('Nearest-neighbour repulsion.'), mu },
    lines: [
      ['bonds', '-t*cdag(i)*c(j) + hc'],
      ['bonds', 'V*n(i)*n(j)'],
      ['sites', '-mu*n(i)'],
    ],
  },
  hofstadter: {
    help: 'Spinless fermions in a magnetic field, in the Landau gauge. Ly is the size of the lattice in y.',
    site: 'fermion',
    couplings: {
      flux: zero('The phase round one plaquette.'),
      twist: zero('The flux through the cylinder, spread over its bonds in y.'),
      t,
      V: zero('Nearest-neighbour repulsion.'),
    },
    lines: [
      ['bonds', '-t*exp(I*dy*(flux*x + twist/Ly))*cdag(i)*c(j) + hc'],
      ['bonds', 'V*n(i)*n(j)'],
    ],
  },
  hubbard: {
    help: 'Hopping electrons that repel on a site.',
    site: 'electron',
    couplings: { t, U, mu },
    lines: [
      ['bonds', '-t*(cdag_up(i)*c_up(j) + cdag_dn(i)*c_dn(j)) + hc'],
      ['sites', 'U*n_up(i)*n_dn(i) - mu*n(i)'],
    ],
  },
  'bose-hubbard': {
    help: 'Hopping bosons that repel on a site.',
    site: 'boson',
    couplings: { t, U, mu },
    lines: [
      ['bonds', '-t*bdag(i)*b(j) + hc'],
      ['sites', 'U/2*n(i)*(n(i) - 1) - mu*n(i)'],
    ],
  },
};
