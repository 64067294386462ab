import { join } from 'node:path';

const METHYLENE = join(__dirname, '../cases/molecules/methylene.fcidump');
const chain = (size: number | string, model = 'heisenberg') =>
  `lattice: {kind: chain, size: ${size}}\nmodel: ${model}\n`;
const ENDLESS = 'lattice: {kind: chain, boundary: infinite}\n';
const PLANE = 'lattice: {kind: square, boundary: infinite}\n';
const ISING = 'model: {kind: transverse-ising, g: 1.5}\n';
const QUENCH = `${chain(8)}state: {ground: {params: {Jz: 2}}}\nparams: {Jz: 1}\n`.replace('heisenberg', 'xxz');
const AFTER = 'measure: {sz: {sites: Sz(i)}, auto: {of: Sm(4), after: Sp(4)}}\n';
const LOSSY = `${chain(4, '{kind: xxz, jumps: [sites: Sm(i)]}')}state: neel\n`;
const peps = (lattice: string, keys: string) =>
  `${lattice}${ISING.replace('1.5', '3.5')}method: {kind: peps, bond: 2, dt: [0.05, 0.02], steps: 3, ${keys}}\nerrors: false\n`;

/** A small experiment for each loop that a checkpoint can hold. */
export const FAMILIES: Readonly<Record<string, string>> = {
  dmrg: `${chain(20)}sector: {Sz: 0}\nmethod: {kind: dmrg, chi: 32}\n`,
  'dmrg over sectors, with levels': `${chain(10, '{kind: transverse-ising, g: 1.2}')}method: {kind: dmrg, states: 3}\n`,
  'dmrg on one site, averaged': `${chain(10)}sector: {Sz: 0}\nmethod: {kind: dmrg, states: 2, targets: averaged, update: one-site}\n`,
  'dmrg, extrapolated': `${chain(14)}sector: {Sz: 0}\nmethod: {kind: dmrg, chi: [6, 6, 12], extrapolate: true}\n`,
  'dmrg that leaves the wrong well': `${chain(16, '{kind: transverse-ising, g: 0.2, h: 0.01}')}state: down\nmethod: {kind: dmrg, states: 2}\n`,
  'dmrg among close levels': `${chain(12, '{kind: transverse-ising, g: 0.4, h: 1e-6}')}method: dmrg\n`,
  'a scan that follows': `${chain(10, 'xxz')}sector: {Sz: 0}\nmethod: dmrg\nscan: {Jz: [0.5, 1, 1.5], follow: true}\nmeasure: {f: {overlap: previous}}\n`,
  'dmrg of a molecule': `model: {kind: molecule, file: ${JSON.stringify(METHYLENE)}}\nmethod: {kind: dmrg, chi: 6}\n`,
  exact: `${chain(4)}method: {kind: exact, states: 4}\n`,
  lanczos: `${chain(6)}sector: {Sz: 0}\nmethod: {kind: lanczos, chi: 16, krylov: 4, states: 2}\n`,
  'lanczos on single levels': `${chain(8)}sector: {Sz: 0}\nmethod: {kind: lanczos, chi: 16, krylov: 6, states: 2, restart: single}\n`,
  'ring-dmrg': `${chain('12, boundary: periodic')}method: {kind: ring-dmrg, chi: 6, rank: 12, states: 2, max_sweeps: 8}\n`,
  adiabatic: `${chain(6, 'transverse-ising')}method: {kind: adiabatic, vary: g, from: 2, to: 1.5, points: 5}\nmeasure: {f: {overlap: previous}, s: {overlap: start}}\n`,
  'adiabatic among close levels': `${chain(8, 'transverse-ising')}method: {kind: adiabatic, vary: g, from: 0.2, to: 0.3, points: 3}\n`,
  tebd: `${QUENCH}method: {kind: tebd, dt: 0.05, time: 0.5, every: 0.1, chi: 12}\n${AFTER}`,
  tdvp: `${QUENCH}method: {kind: tdvp, dt: 0.1, time: 0.4, chi: 12}\n${AFTER}errors: false\n`,
  'runge-kutta with far couplings': `${chain(8, '{kind: heisenberg, J2: 0.3}')}state: neel\nmethod: {kind: runge-kutta, dt: 0.05, time: 0.3, chi: 12}\n`,
  'exact in time': `${QUENCH}method: {kind: exact, dt: 0.1, time: 1}\n${AFTER}`,
  'exact under a drive': `${chain(4, '{kind: transverse-ising, g: 1 + sin(3*time), h: 2*(time > 0.4)*(time < 0.45)}')}state: up\nmethod: {kind: exact, time: 1, every: 0.1}\n`,
  'a ground state that stays': `${chain(6)}state: {ground: {}}\nmethod: {kind: tebd, dt: 0.1, time: 0.6}\n${AFTER}errors: false\n`,
  'a density matrix in time': `${LOSSY}method: {kind: tdvp, dt: 0.1, time: 0.5, chi: 8}\nmeasure: {s: {snapshots: 5}}\nerrors: false\n`,
  trajectories: `${LOSSY}method: {kind: tebd, dt: 0.1, time: 1, trajectories: 2}\nerrors: false\n`,
  'a scan that cools once': `${chain(4)}method: {kind: purification, dtau: 0.1}\nscan: {beta: [1.5, 0.5, 1]}\n`,
  'imaginary tebd': `${chain(8)}state: neel\nmethod: {kind: tebd, imaginary: true, dt: [0.2, 0.1], chi: 12, tolerance: 1e-6}\n`,
  purification: `${chain(6)}beta: 1\nmethod: {kind: purification, chi: 24, dt: 0.1, time: 0.4}\n${AFTER}`,
  'purification of a singlet': `${chain(8)}beta: 0.5\nmethod: {kind: purification, order: 2, dtau: 0.1, chi: 16, dt: 0.1, time: 0.2}\n${AFTER}errors: false\n`,
  idmrg: `${ENDLESS}model: {kind: heisenberg, spin: 1}\nsector: {Sz: 0}\nmethod: {kind: idmrg, chi: 16}\n`,
  vumps: `${ENDLESS}model: {kind: transverse-ising, g: 1.2}\nmethod: {kind: vumps, chi: 4, sweeps: 12, excitations: {momenta: 2}}\n`,
  'a singlet of vumps': `${ENDLESS}model: {kind: heisenberg, spin: 1}\nsector: {S: 0}\nmethod: {kind: vumps, chi: 12}\n`,
  'uniform tdvp': `${ENDLESS}model: xxz\nstate: neel\nmethod: {kind: tdvp, dt: 0.1, time: 0.6, chi: 4}\nerrors: false\n`,
  itebd: `${ENDLESS}model: xxz\nstate: neel\nmethod: {kind: tebd, dt: 0.05, time: 1, chi: 16}\n`.replace(
    'infinite',
    'infinite, size: 2',
  ),
  tmrg: `${ENDLESS}model: heisenberg\ntemperature: 1\nmethod: {kind: tmrg, dtau: 0.1, chi: 12, dt: 0.1, time: 0.4}\nmeasure: {auto: {of: Sz(0), after: Sz(0)}}\n`,
  trg: `${PLANE}model: ising\nbeta: 0.4\nmethod: {kind: trg, chi: 12, derivatives: false}\n`,
  hotrg: `${PLANE}model: ising\nbeta: 0.4\nmethod: {kind: hotrg, chi: 8, derivatives: false}\n`,
  ctmrg: `${PLANE}model: ising\nbeta: 0.47\nmethod: {kind: ctmrg, chi: 16}\n`,
  'peps with corners': peps(PLANE, 'environment: ctmrg, chi: 8'),
  'peps with messages': peps('lattice: {kind: square, size: [4, 2]}\n', 'environment: block-bp, block: 2'),
  'a stochastic steady state': `${chain(12, '{kind: asep, p: 0.75, q: 0.25, alpha: 0.5, beta: 0.5}')}method: {kind: steady-dmrg, chi: 8}\n`,
  'a Lindblad steady state': `${chain(3, '\n  kind: xxz\n  jumps: [Sm(0), 0.5*Sp(2)]')}method: {kind: steady-dmrg, chi: 4}\n`,
};
