import { boolean, integer, key, oneOrMore, real, type Settings, unread, word } from '../../language/fields';
import { INFINITE, INFINITE_EVOLVING, type InfiniteProblem, isInfinite } from '../../language/infinite';
import type { MethodDeclaration, Objection } from '../../language/method';
import { EXCITATION_KEYS } from '../../language/sections/excitations';
import type { Lattice } from '../../model/lattice';
import { isFermionic, MomentumBasis } from '../../model/momentum';
import { describeSector } from '../../model/sector';
import { hasFermions } from '../../model/sites';
import { Space, WIDEST } from '../../model/space';
import type { QuantumSystem } from '../../model/system';
import { STAGE_VALUES } from '../convergence/declaration';
import {
  EVOLUTION_KEYS,
  IMAGINARY_KEYS,
  isImaginary,
  TEBD_ABOUT,
  TEBD_KEYS,
  TIME_FIGURES,
} from '../dynamics/declarations';
import { badTimes, CELL_TIME_VALUES, tooWideForGates, typicalTerms } from '../dynamics/keys';
import { accuracyKey, DMRG_KEYS, withFixedSweeps } from '../ground-states/dmrg/declaration';

/** Where `chi` stops growing if the file sets no cap. A critical chain would take any number of states. */
export const DEFAULT_CHI_LIMIT = 128;
export const ACCURATE_CHI_LIMIT = 1024;
export const DEFAULT_TOLERANCE = 1e-10;
export const MOST_VUMPS_SWEEPS = 1000;

/** The most terms in momentum space that one term in real space may become. */
const MOST_MOMENTUM_TERMS = 50_000;

/** What is read from the final state only on request. */
const READING_KEYS = {
  transfer_levels: key(
    integer({ min: 1, max: 50 }),
    'Also gives so many leading eigenvalues of the transfer matrix, with their wave numbers.',
  ),
  haldane_index: key(
    boolean,
    'Also gives the index that tells the Haldane phase of spins from a trivial one.',
    'false',
  ),
  entanglement_momenta: key(
    boolean,
    'Also gives the momentum of each entanglement level, on a cylinder of spins or bosons.',
    'false',
  ),
};

export type ReadingKeys = Settings<typeof READING_KEYS>;

const READING_VALUES = {
  transfer_rates:
    'With `transfer_levels`: -ln|λ| for each site, for the leading eigenvalues λ but the fixed point, ascending.',
  transfer_momenta: 'Their wave numbers |arg λ|, for each cell of the file.',
  transfer_charges: 'With a sector: the charge that each carries.',
  haldane_index:
    'With `haldane_index`: -1 in the Haldane phase, 1 in a trivial one, and 0 if the state is not symmetric under flips of all spins.',
};

const withheldReadings = ({ transfer_levels, haldane_index }: ReadingKeys, { labels }: InfiniteProblem): string[] => [
  ...(transfer_levels ? [] : ['transfer_rates', 'transfer_momenta']),
  ...(transfer_levels && labels.length > 0 ? [] : ['transfer_charges']),
  ...(haldane_index ? [] : ['haldane_index']),
];

function badReadings(
  settings: ReadingKeys & { basis?: string },
  { lattice, sites }: QuantumSystem,
): Objection | undefined {
  const other = sites.find(({ name }) => !name.startsWith('spin-'));
  if (settings.haldane_index && other)
    return { key: 'haldane_index', message: `the index is of spins, and these are ${other.name} sites` };
  if (settings.transfer_levels && settings.basis === 'momentum')
    return {
      key: 'transfer_levels',
      message: 'these need basis: real; correlation_lengths has the longest for each momentum',
    };
  if (!settings.entanglement_momenta || settings.basis === 'momentum') return undefined;
  const against = (message: string): Objection => ({ key: 'entanglement_momenta', message });
  if (!isCylinder(lattice))
    return against('momenta need a cylinder with no shift, and with boundary: [infinite, periodic]');
  if (hasFermions(sites)) return against('for fermions, use idmrg with basis: momentum');
  return sites.some((site) => site !== sites[0]) ? against('momenta need one kind of site') : undefined;
}

const isCylinder = ({ size, boundary, kind }: Lattice): boolean =>
  size.length === 2 && boundary[1] === 'periodic' && !kind.startsWith('shifted');

const IDMRG_KEYS = {
  accuracy: accuracyKey('energy_per_site', ''),
  chi: key(
    oneOrMore(integer({ min: 1 })),
    `The most states at a bond, or a list with a cap for each sweep. By default it grows as \`cutoff\` needs, up to ${DEFAULT_CHI_LIMIT}, or to ${ACCURATE_CHI_LIMIT} with an \`accuracy\`.`,
  ),
  cutoff: DMRG_KEYS.cutoff,
  sweeps: key(
    integer({ min: 1 }),
    'Runs exactly this many sweeps from one start, with no trials of others. Each goes there and back, and adds two cells.',
  ),
  tolerance: key(
    real({ min: 0 }),
    `Stops once a sweep changes the energy of a site by less than this, in units of the couplings on one site, and the entropy by less than its square root. By default ${DEFAULT_TOLERANCE}, or a hundredth of the discarded weight if that is more.`,
  ),
  max_sweeps: key(
    integer({ min: 1 }),
    'Gives up after this many sweeps. By default 5000 for a cell of two sites, and down to 200 for larger ones.',
  ),
  noise: DMRG_KEYS.noise,
  extrapolate: key(
    boolean,
    'Converges at each `chi` of the list in turn, and extrapolates from them. A list of fewer than three gains a half and a quarter of its first.',
    'false',
  ),
  basis: key(
    word(
      {
        real: 'The sites of the lattice.',
        momentum: 'Momentum modes round a cylinder of fermions, whose total is conserved.',
      },
      'basis',
    ),
    'What the sites of the matrix product state are.',
    'real',
  ),
  ...READING_KEYS,
};

export type IdmrgKeys = Settings<typeof IDMRG_KEYS>;

export type IdmrgSettings = Omit<IdmrgKeys, 'accuracy' | 'cutoff' | keyof ReadingKeys> & { readonly cutoff: number };

const GROUND_VALUES = {
  energy_per_site: 'The energy of the ground state, for each site.',
  correlation_length: 'From the second eigenvalue of the transfer matrix, in sites of the chain.',
  correlation_lengths: 'The longest for each charge that an operator may carry, longest first.',
  correlation_charges: 'With a sector: those charges. A charge and its opposite have the same length.',
  entropy: "The von Neumann entropy after each site of the cell; the last entry is at the cell's edge.",
  schmidt: "The Schmidt values at the cell's edge, largest first.",
  entanglement_levels: "-ln of the squared Schmidt values at the cell's edge, ascending.",
  entanglement_charges: 'With a sector: the charges of the left half in each level, less those in the first.',
  entanglement_momenta:
    'With `basis: momentum` or `entanglement_momenta`: the momentum of the left half in each level, less that in the first, in units of 2*pi/Ly.',
  pumped_charge: 'In a scan that follows, with N or Sz fixed: what the half x < 0 has gained since the first point.',
  discarded_weight: 'The largest weight dropped at one cut in the last sweep.',
  chi: 'The largest bond dimension.',
  multiplets: 'With `S` in the sector: the largest number of multiplets on a bond.',
};

const EXTRAPOLATED_VALUES = {
  energy_per_site_extrapolated:
    'With `extrapolate`: at no discarded weight, on the line that is fitted through every `chi`. Each measure has NAME_extrapolated likewise.',
  energy_per_site_stages:
    'With `extrapolate`: the energy at each point of the fit. A measure of one number has NAME_stages likewise.',
  ...STAGE_VALUES,
  correlation_length_extrapolated:
    "With `extrapolate`: where the gap between the transfer matrix's next two levels closes. Null if it has no end.",
  central_charge:
    'With `extrapolate`, where the state has the critical form: six times the slope of the entropy against the log of the correlation length.',
};

export function withheldOf({ labels, follows, system }: InfiniteProblem, hasMomenta: boolean): string[] {
  return [
    ...(system.spin === undefined ? ['multiplets'] : []),
    ...(labels.length > 0 ? [] : ['entanglement_charges', 'correlation_charges']),
    ...(hasMomenta ? [] : ['entanglement_momenta']),
    ...(follows && labels.some(({ modulus }) => modulus === 0) ? [] : ['pumped_charge']),
  ];
}

function momentumObjection({ system, measures, start, momentum }: InfiniteProblem): Objection | undefined {
  const { lattice, sites, hamiltonian } = system;
  const against = (reason: string): Objection => ({ key: 'basis', message: `${reason}; use idmrg with basis: real` });
  if (!isCylinder(lattice))
    return against('the momentum basis needs a cylinder with no shift, and with boundary: [infinite, periodic]');
  const other = sites.find((site) => !isFermionic(site));
  if (other) return against(`the momentum basis is for fermions, and these are ${other.name} sites`);
  const basis = new MomentumBasis(lattice, sites);
  if (!basis.isInvariant(hamiltonian))
    return against('the momentum basis needs a Hamiltonian that is the same all round the ring');
  const sector = [...system.sector, { quantity: basis.quantity, total: momentum ?? 0 }];
  if (momentum !== undefined && !new Space(basis.modes, sector).corridor(WIDEST))
    return { section: 'sector', message: `no state of a cell has ${describeSector(sector)}; change K, or take it out` };
  const long = [{ name: 'the Hamiltonian', operators: [hamiltonian] }, ...measures].find(({ operators }) =>
    operators.some((sum) => basis.growthOf(sum) > MOST_MOMENTUM_TERMS),
  );
  if (long) return against(`${long.name} has a term with too many operators to transform to momenta`);
  if (!start || start.origin.kind === 'random') return undefined;
  return {
    section: 'state',
    message: 'a state in real space has no definite momentum; take it out, or use idmrg with basis: real',
  };
}

function badStages(settings: Omit<IdmrgKeys, 'noise' | 'basis'>): Objection | undefined {
  const falls = settings.extrapolate && settings.chi?.some((chi, k, all) => chi < all[k - 1]);
  return (
    withFixedSweeps(settings) ?? (falls ? { key: 'chi', message: 'to extrapolate, make this list rise' } : undefined)
  );
}

function badSinglet({ system, start }: InfiniteProblem, other: string | false): Objection | undefined {
  const unfit = start ? 'a state to start from' : other;
  return system.spin !== undefined && unfit
    ? { section: 'sector', message: `a singlet cannot have ${unfit}; give Sz in place of S` }
    : undefined;
}

const ON_A_CELL = {
  subject: INFINITE,
  boundaries: ['infinite', 'open', 'periodic'],
  probes: ['renyi'],
} as const;

const IDMRG: MethodDeclaration<typeof IDMRG_KEYS, InfiniteProblem> = {
  ...ON_A_CELL,
  kind: 'idmrg',
  help: 'The ground state of an infinite chain, ladder or cylinder, grown a cell at a time.',
  papers: [
    'White, "The Density Matrix Renormalization Group" (lecture notes, 1994)',
    'McCulloch, "Infinite size density matrix renormalization group, revisited"',
    'Motruk, Zaletel, Mong and Pollmann, "Density matrix renormalization group on a cylinder in mixed real and momentum space"',
    'Rams, Czarnik and Cincio, "Precise extrapolation of the correlation function asymptotics in uniform tensor network states"',
  ],
  keys: IDMRG_KEYS,
  figures: ['entanglement_momenta', 'entanglement_charges'].map((x) => ({
    kind: 'scatter',
    title: 'entanglement spectrum',
    x,
    y: 'entanglement_levels',
    by: 'entanglement_charges',
  })),
  values: { ...GROUND_VALUES, ...READING_VALUES, ...EXTRAPOLATED_VALUES },
  withheld: (problem) => [
    ...withheldOf(problem, problem.settings.basis === 'momentum' || problem.settings.entanglement_momenta),
    ...withheldReadings(problem.settings, problem),
    ...(problem.settings.extrapolate ? [] : Object.keys(EXTRAPOLATED_VALUES)),
  ],
  takesSpin: true,
  objection({ settings, ...problem }) {
    return (
      badSinglet(problem, settings.basis === 'momentum' && 'the momentum basis') ??
      badStages(settings) ??
      badReadings(settings, problem.system) ??
      (settings.basis === 'momentum' ? momentumObjection(problem) : undefined)
    );
  },
};

const VUMPS_KEYS = {
  accuracy: IDMRG_KEYS.accuracy,
  chi: key(
    oneOrMore(integer({ min: 1 })),
    `The most states at a bond, or a list for \`extrapolate\`. By default it grows as \`cutoff\` needs, up to ${DEFAULT_CHI_LIMIT}, or to ${ACCURATE_CHI_LIMIT} with an \`accuracy\`.`,
  ),
  cutoff: IDMRG_KEYS.cutoff,
  sweeps: key(
    integer({ min: 1 }),
    'Runs exactly this many sweeps from one start, with no trials of others. Each updates every site of the cell once.',
  ),
  tolerance: key(
    real({ min: 0 }),
    `${IDMRG_KEYS.tolerance.help} The squared residual |AC - AL C|² must be below it too.`,
  ),
  max_sweeps: key(integer({ min: 1 }), `Gives up after this many sweeps. By default ${MOST_VUMPS_SWEEPS}.`),
  extrapolate: IDMRG_KEYS.extrapolate,
  ...READING_KEYS,
  excitations: key(
    unread({ type: 'record', keys: EXCITATION_KEYS }),
    'Also finds the lowest quasiparticles at each momentum, as in {momenta: 9}.',
  ),
};

export type VumpsKeys = Settings<typeof VUMPS_KEYS>;

const EXCITATION_VALUES = {
  dispersion: 'With `excitations`: the lowest excitation energy at each momentum.',
  continuum:
    'With `excitations`: the least energy of such an excitation together with one or two neutral ones, all at momenta of the list.',
  domain_wall: 'Where domain walls are sought: 1 where the lowest excitation is one, and 0 where it is local.',
  spectral_weight:
    'With an `operator` O: the squared matrix element of Σ exp(ikx) O(x) between the ground state and the lowest excitation, for each cell.',
  bands: 'With `states` above 1: the lowest excitation energies at each momentum.',
  band_weights: 'The spectral weight of each of those. The first level of a multiplet has that of all its members.',
};

export function withheldExcitations({ excitations }: InfiniteProblem): string[] {
  if (!excitations) return Object.keys(EXCITATION_VALUES);
  return [
    ...(excitations.domainWalls === false ? ['domain_wall'] : []),
    ...(excitations.operator ? [] : ['spectral_weight', 'band_weights']),
    ...(excitations.states > 1 ? [] : ['bands', 'band_weights']),
  ];
}

const VUMPS: MethodDeclaration<typeof VUMPS_KEYS, InfiniteProblem> = {
  ...ON_A_CELL,
  kind: 'vumps',
  help: 'The ground state of an infinite chain, ladder or cylinder as a uniform matrix product state, and its quasiparticles.',
  papers: [
    'Zauner-Stauber, Vanderstraeten, Fishman, Verstraete and Haegeman, "Variational optimization algorithms for uniform matrix product states"',
    'Haegeman, Pirvu, Weir, Cirac, Osborne, Verschelde and Verstraete, "Variational matrix product ansatz for dispersion relations"',
  ],
  keys: VUMPS_KEYS,
  takesPairs: true,
  figures: [
    {
      kind: 'band',
      title: 'excitations',
      of: 'dispersion',
      all: 'bands',
      edge: 'continuum',
      weights: ['spectral_weight', 'band_weights'],
    },
    ...IDMRG.figures!,
  ],
  values: { ...GROUND_VALUES, ...READING_VALUES, ...EXCITATION_VALUES, ...EXTRAPOLATED_VALUES },
  withheld: (problem) => [
    ...withheldExcitations(problem),
    ...withheldOf(problem, problem.settings.entanglement_momenta),
    ...withheldReadings(problem.settings, problem),
    ...(problem.settings.extrapolate ? [] : Object.keys(EXTRAPOLATED_VALUES)),
  ],
  takesSpin: true,
  objection: ({ settings, ...problem }) =>
    badSinglet(problem, problem.pairs !== undefined && 'pairs') ??
    badStages(settings) ??
    badReadings(settings, problem.system),
};

const ITEBD: MethodDeclaration<typeof TEBD_KEYS, InfiniteProblem> = {
  ...ON_A_CELL,
  ...TEBD_ABOUT,
  ...TIME_FIGURES,
  id: 'itebd',
  subject: INFINITE_EVOLVING,
  keys: TEBD_KEYS,
  values: CELL_TIME_VALUES,
  applies: (sections) => isInfinite(sections) && !isImaginary(sections),
  objection({ system, drive, settings }) {
    return badTimes(settings) ?? tooWideForGates(typicalTerms(drive, settings), system.sites, settings.gates, 'tdvp');
  },
};

const UNIFORM_TDVP: MethodDeclaration<typeof EVOLUTION_KEYS, InfiniteProblem> = {
  ...ON_A_CELL,
  ...TIME_FIGURES,
  kind: 'tdvp',
  id: 'uniform-tdvp',
  help: 'Real time on an infinite lattice by the time-dependent variational principle, with couplings of any range.',
  papers: ['Vanderstraeten, Haegeman and Verstraete, "Tangent-space methods for uniform matrix product states"'],
  subject: INFINITE_EVOLVING,
  keys: EVOLUTION_KEYS,
  values: CELL_TIME_VALUES,
  takesPairs: true,
  applies: isInfinite,
  withheld: () => [],
  objection({ pairs, start, settings }) {
    const message = 'with pairs, find the ground state by vumps in a file of its own, and start from that';
    return badTimes(settings) ?? (pairs && start?.origin.kind === 'ground' ? { section: 'state', message } : undefined);
  },
};

const IMAGINARY_ITEBD: MethodDeclaration<typeof IMAGINARY_KEYS, InfiniteProblem> = {
  ...ON_A_CELL,
  ...TEBD_ABOUT,
  id: 'imaginary-itebd',
  keys: IMAGINARY_KEYS,
  values: GROUND_VALUES,
  applies: (sections) => isInfinite(sections) && isImaginary(sections),
  withheld: (problem) => withheldOf(problem, false),
  objection: ({ system, settings }) => tooWideForGates(system.hamiltonian, system.sites, settings.gates, 'idmrg'),
};

export const INFINITE_METHODS: readonly MethodDeclaration[] = [IDMRG, VUMPS, ITEBD, UNIFORM_TDVP, IMAGINARY_ITEBD];
