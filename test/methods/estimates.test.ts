import assert from 'node:assert/strict';
import { summaryOf } from '../../src/cli/summary';
import { METHODS } from '../../src/methods/declarations';
import { formatWithin } from '../../src/run/results/describe';
import { partsOf, type ResultValue } from '../../src/run/results/result';
import { version } from '../../package.json';
import { assertClose, solve } from '../support/run';

const chain = (size: number, boundary = 'open') => `lattice: {kind: chain, size: ${size}, boundary: ${boundary}}\n`;
const flat = (value: ResultValue) => partsOf(value).flatMap((part) => [part ?? []].flat(9 as 1)) as number[];

function assertWithinErrors(value: ResultValue, exact: ResultValue, error: ResultValue, slack = 0) {
  const [own, truth, bars] = [value, exact, error].map(flat);
  own.forEach((x, i) => assertClose(x, truth[i], 3 * bars[i] + slack));
}

const SPINS = `${chain(10)}model: heisenberg\nsector: {Sz: 0}\nmeasure: {far: Sz(0)*Sz(7)}\n`;
const QUENCH = `${chain(8)}model: heisenberg\nstate: neel\nmeasure: {sz: {sites: Sz(i)}}\n`;
const ISING = 'lattice: {kind: square, boundary: infinite}\nmodel: ising\ntemperature: 2.2\n';
const FIELD = `${chain(2, 'infinite')}model: {kind: transverse-ising, g: 1.1}\n`;

describe('the true error of a rough run is within three estimates, and no less than a hundredth of one:', () => {
  // Each file's reference is exact, and no part of the estimate.
  const cases: [string, string, string[]][] = [
    [SPINS, 'dmrg, chi: 6', ['energy', 'far']],
    [SPINS, 'dmrg, chi: 10, states: 2', ['energies']],
    [SPINS, 'lanczos, chi: 8, max_restarts: 2, krylov: 8', ['energy']],
    [`${SPINS}state: neel\n`, 'tebd, imaginary: true, dt: [0.4, 0.2], chi: 10, tolerance: 1e-7', ['energy']],
    [`${chain(8, 'periodic')}model: heisenberg\n`, 'ring-dmrg, chi: 4', ['energy']],
    [FIELD, 'idmrg, chi: 4', ['energy_per_site']],
    [FIELD, 'tebd, imaginary: true, dt: [0.2, 0.1], chi: 8', ['energy_per_site']],
    [QUENCH, 'tebd, dt: 0.1, time: 1.1', ['sz', 'entropy']],
    [QUENCH, 'tebd, order: 4, dt: 0.1, time: 2, every: 0.5, chi: 6', ['sz']],
    [QUENCH, 'tdvp, dt: 0.1, time: 2, every: 1, chi: 6', ['sz']],
    [`${chain(6)}model: heisenberg\nbeta: 2\n`, 'purification, order: 2, dtau: 0.1', ['energy', 'specific_heat']],
    [`${FIELD}beta: 1.1\n`, 'tmrg, dtau: 0.1, chi: 12', ['free_energy_per_site', 'energy_per_site']],
    [ISING, 'trg, chi: 8', ['log_z_per_site', 'magnetization']],
    [ISING, 'hotrg, chi: 6', ['log_z_per_site']],
    [ISING, 'ctmrg, chi: 6, derivatives: false', ['log_z_per_site']],
    [ISING, 'block-bp, block: 2, derivatives: false', ['log_z_per_site']],
    [`${chain(64)}model: particle-in-box\n`, 'block-rg, keep: 4', ['energy']],
    [
      `${chain(2, 'infinite')}model: {kind: reaction-diffusion, diffusion: 0.5, annihilation: 1}\nstate: {density: 0.5}\n`,
      'tmrg, dt: 0.1, time: 1, chi: 12',
      ['density'],
    ],
  ];
  for (const [text, method, names] of cases) {
    it(`${names.join(' and ')} by ${method}`, () => {
      const { values, errors, reference } = solve(`${text}method: {kind: ${method}}`);
      for (const name of names) {
        const [own, exact, bars] = [values[name], reference[name].value, errors[name]].map(flat);
        const [error, estimate] = [Math.max(...own.map((x, i) => Math.abs(x - exact[i]))), Math.max(...bars)];
        assert.equal(bars.length, own.length);
        assert.ok(error > 1e-9 && error <= 3 * estimate && estimate <= 100 * error, `${name}: ${error}, ${estimate}`);
      }
    });
  }
});

describe('each entry is within three of its errors of exact diagonalisation:', () => {
  const ordered = (size: number, g: number) =>
    `${chain(size)}model: {site: spin-1/2, hamiltonian: [bonds: -Z(i)*Z(j), sites: ${g}*X(i)]}\nmeasure: {sz: {sites: Sz(i)}}\n`;
  const bosons = (U: number) =>
    `${chain(8)}model: {site: {kind: boson, max: 3}, hamiltonian: [bonds: -bdag(i)*b(j) + hc, sites: ${U}*n(i)*(n(i)-1)]}\nsector: {N: 5}\nmeasure: {n: {sites: n(i)}}\n`;
  const haldane = `${chain(8)}model: {site: spin-1, hamiltonian: [bonds: S(i)*S(j), sites: -0.141*Sz(i)^2]}\nsector: {Sz: 0}\nmeasure: {sz: {sites: Sz(i)}}\n`;
  const electrons = `${chain(8)}model: {kind: hubbard, U: -1.325}\nsector: {N: 8, Sz: 0}\n`;
  const cases: Record<string, [string, string, string[], number?]> = {
    'the order parameter of a doublet': [ordered(11, 0.628), 'dmrg', ['sz']],
    'that of a doublet with both halves found': [ordered(13, 0.659), 'dmrg, chi: 16, states: 4', ['sz']],
    'a mean in an excited level': [haldane.replace('Sz(i)}', 'Sz(i), state: 2}'), 'dmrg, states: 3', ['sz'], 3],
    'an excited level at a low chi': [electrons, 'dmrg, chi: 6, states: 2', ['energies'], 2],
    'what Lanczos cycles leave in a soft mode': [bosons(3), 'lanczos', ['energy', 'entropy', 'n']],
    'what imaginary time leaves there': [haldane, 'tebd, imaginary: true', ['energy', 'sz']],
  };
  for (const [what, [text, method, names, states = 1]] of Object.entries(cases))
    it(what, () => {
      const { values, errors, status } = solve(`${text}method: {kind: ${method}}`);
      const exact = solve(`${text}method: {kind: exact, states: ${states}}`).values;
      assert.equal(status, 'converged');
      for (const name of names) assertWithinErrors(values[name], exact[name], errors[name], 1e-9);
    });

  it('the first times of a driven tdvp, whose opening step is taken in parts', () => {
    const text = `${chain(10)}state: up
model: {site: spin-1/2, hamiltonian: [bonds: -Z(i)*Z(j), sites: 0.391*cos(2.88*time)*X(i)]}
method: {kind: tdvp, dt: 0.05, time: 2, every: 0.2}
measure: {sz: {sites: Sz(i)}}`;
    const [{ values, errors }, exact] = [solve(text), solve(text, ['method={kind: exact, time: 2, every: 0.2}'])];
    assertWithinErrors(values.sz, exact.values.sz, errors.sz, 1e-9);
  });
});

describe('the error of tmrg', () => {
  it('holds at every temperature on the way, also where that of second order has faded', () => {
    const { values, errors, reference } = solve(
      `${chain(2, 'infinite')}model: {kind: transverse-ising, g: 4.236}\nbeta: 1.2\nmethod: tmrg`,
    );
    const name = 'cooling_energy_per_site';
    assertWithinErrors(values[name], reference[name].value, errors[name]);
  });
});

describe('errors and references', () => {
  it('change no value, and are left out with errors: false', () => {
    for (const text of [`${SPINS}method: {kind: dmrg, chi: 6}`, `${QUENCH}method: {kind: tebd, time: 0.5}`]) {
      const [judged, plain] = [solve(text), solve(`${text}\nerrors: false`)];
      assert.deepEqual(judged.values, plain.values);
      assert.deepEqual([plain.errors, plain.reference], [{}, {}]);
      assert.ok('energy' in judged.errors && !('chi' in judged.errors) && !('chi' in judged.reference));
    }
  });

  it('are stacked along a scan, whose sizes decide where there is a reference', () => {
    const { errors, reference } = solve(
      `lattice: {kind: chain, size: L}\nmodel: heisenberg\nsector: {Sz: 0}\nmethod: {kind: dmrg, chi: 4}\nscan: {L: [2, 30]}`,
    );
    const [exact, rough] = errors.energy as number[];
    assert.ok(exact < 1e-12 && rough > 1e-3, `${errors.energy}`);
    assertClose((reference.energy.value as number[])[0], -0.75, 1e-12);
    assert.equal((reference.energy.value as number[])[1], null);
  });

  it('grow where the sum of a network cancels', () => {
    const dot = (sign: string) =>
      solve(
        `network:\n  a: {legs: [i], data: [0.7e8, 0.3, 0.7e8]}\n  b: {legs: [i], data: [1.1, 1, ${sign}1.1]}\nmethod: contract`,
      );
    const [plain, cancelling] = ['', '-'].map(dot);
    const [own, error] = [cancelling.values.result, cancelling.errors.result] as number[];
    assert.ok(error > 1e-11 && error < 1e-6 && Math.abs(own - 0.3) < 1e-7, `${own}, ${error}`);
    assert.ok((plain.errors.result as number) < 1e-13 * (plain.values.result as number));
  });

  it('give no exact mean in a degenerate level', () => {
    const { reference } = solve(`${chain(3)}model: heisenberg\nmethod: dmrg\nmeasure: {sz: Sz(0)}`);
    assert.deepEqual(Object.keys(reference), ['energy', 'energy_per_site']);
    assertClose(reference.energy.value, -1, 1e-12);
  });

  it('come from free fermions where a chain is too long to diagonalise', () => {
    const { reference } = solve(
      `${chain(40)}model: {kind: transverse-ising, g: 1}\nmethod: {kind: dmrg, chi: 4, sweeps: 1}`,
    );
    assert.equal(reference.energy.source, 'free fermions');
    assertClose(reference.energy.value, 1 - 1 / Math.sin(Math.PI / (4 * 40 + 2)), 1e-11);
  });

  it('never call a value converged that misses its reference', () => {
    const { status, warnings } = solve(
      `${chain(6)}model: heisenberg\nstate: up\nmethod: {kind: tebd, imaginary: true}`,
    );
    assert.deepEqual([status, warnings.map(({ code }) => code)], ['unconverged', ['off-reference']]);
  });
});

describe('a summary', () => {
  it('has only the digits that hold', () => {
    const shown = [
      formatWithin(-44.12773989331, 3.6e-6),
      formatWithin(0.5, 9.7e-4),
      formatWithin(2.3508003e-6, 2e-9),
      formatWithin(123456, 700),
      formatWithin(3e-17, 1e-12),
      formatWithin(-0.75, 1e-15),
    ];
    assert.deepEqual(shown, ['-44.127740', '0.500', '2.351e-6', '1.235e+5', '0', '-0.75']);
    const lines = summaryOf({ result: solve(`${SPINS}method: {kind: dmrg, chi: 6}`) }).join('\n');
    assert.match(lines, /energy +-4\.25\d ± 0\.00\d\n/);
    assert.match(lines, /distance from reference \(exact diagonalisation\): energy 0\.00\d/);
  });
});

describe('a result', () => {
  it('records what made it, and what to cite', () => {
    const text = 'params: {L: 2, t: [1, 2*I], J: 2*h, K: "t[0]*L"}\n';
    const result = solve(
      `${text}lattice: {kind: chain, size: K}\nmodel: {kind: heisenberg, h: 0}\nmethod: dmrg\nscan: {h: [1, 2]}`,
      ['seed=7', 'L=3'],
    );
    assert.deepEqual(result.params, { L: 3, t: { re: [1, 0], im: [0, 2] }, K: 3 });
    assert.deepEqual([result.version, result.seed], [version, 7]);
    assert.deepEqual(result.papers, METHODS.find(({ kind }) => kind === 'dmrg')!.papers);
    assert.match(result.papers![0], /White/);
  });
});
