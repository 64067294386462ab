import assert from 'node:assert/strict';
import type { QuantumProblem } from '../../../src/language/quantum';
import { Random } from '../../../src/linalg/random';
import { levelSpace } from '../../../src/model/total-spin';
import { BlockBuilder, expectation } from '../../../src/networks/environments/environment';
import { totalSpin } from '../../../src/networks/measures/total-spin';
import { adjointChannelsOf } from '../../../src/networks/mpo/adjoint-channels';
import { buildMpo } from '../../../src/networks/mpo/builder';
import { buildCoupledMpo } from '../../../src/networks/mpo/coupled';
import { coupledPart, memberSpectra, uncoupled } from '../../../src/networks/mps/coupled';
import { randomState, schmidtSpectra } from '../../../src/networks/mps/mps';
import { overlap } from '../../../src/networks/mps/overlap';
import { clebschGordan, outcomes, projections } from '../../../src/tensor/su2';
import { entropyOf, sortedValues } from '../../../src/tensor/truncate';
import { assertClose, diagnosticsOf, experimentOf, solve } from '../../support/run';

const chain = (size: number, ...lines: string[]) => [`lattice: {kind: chain, size: ${size}}`, ...lines].join('\n');
const model = (site: string, ...terms: string[]) =>
  `model:\n  site: ${site}\n  hamiltonian:\n${terms.map((term) => `    - ${term}`).join('\n')}`;
const HOP = '(cdag_up(i)*c_up(j) + cdag_dn(i)*c_dn(j))';

/** Two spins 1/2 as one site, whose states are no multiplets. */
const DIMER = `
    states: [uu, ud, du, dd]
    charges: {Sz: [1, 0, 0, -1]}
    operators:
      Sz: [[1, 0, 0, 0], [0, 0, 0, 0], [0, 0, 0, 0], [0, 0, 0, -1]]
      Sp: [[0, 1, 1, 0], [0, 0, 0, 1], [0, 0, 0, 1], [0, 0, 0, 0]]
      Az: [[0.5, 0, 0, 0], [0, 0.5, 0, 0], [0, 0, -0.5, 0], [0, 0, 0, -0.5]]
      Ap: [[0, 0, 1, 0], [0, 0, 0, 1], [0, 0, 0, 0], [0, 0, 0, 0]]`;

const MODELS: Record<string, [sites: number, model: string, sector: string]> = {
  'a chiral chain': [
    8,
    model(
      'spin-1/2',
      'pairs: cos(3*i + j)*S(i)*S(j)',
      'sites: 0.7*I*((S(i)*S(i+1))*(S(i+1)*S(i+2)) - (S(i+1)*S(i+2))*(S(i)*S(i+1)))',
    ),
    'S: 1',
  ],
  'mixed spins with a cubic coupling': [
    5,
    model('[spin-3/2, spin-1]', 'bonds: S(i)*S(j) + 0.2*(S(i)*S(j))^2 - 0.1*(S(i)*S(j))^3'),
    'S: 1.5',
  ],
  'electrons with a flux, pair hopping and exchange': [
    5,
    model(
      'electron',
      `pairs: (sin(i + 2*j) + 0.4*I)*${HOP} + 0.3*cdag_up(i)*cdag_dn(i)*c_dn(j)*c_up(j) + hc`,
      'bonds: 0.5*S(i)*S(j) + 0.2*i*n(i)*n(j)',
      'sites: 3*n_up(i)*n_dn(i)',
    ),
    'N: 5, S: 0.5',
  ],
  'a Kondo chain': [
    6,
    model(
      '[electron, spin-1/2]',
      'bonds: 1.3*S(i)*S(j)',
      '-cdag_up(0)*c_up(2) - cdag_dn(0)*c_dn(2) - cdag_up(2)*c_up(4) - cdag_dn(2)*c_dn(4) + hc',
    ),
    'N: 2, S: 0.5',
  ],
  'a superconductor': [
    5,
    model('electron', `bonds: -${HOP} + 0.6*(c_up(i)*c_dn(j) - c_dn(i)*c_up(j)) + hc`, 'sites: u*n(i)'),
    'S: 1',
  ],
  "a file's own site": [
    4,
    model(DIMER, 'bonds: S(i)*S(j) + 0.8*(Az(i)*Az(j) + (Ap(i)*dag(Ap(j)) + dag(Ap(i))*Ap(j))/2)'),
    'S: 1',
  ],
};

describe('the coefficients of SU(2)', () => {
  it('are orthonormal, also for large spins', () => {
    for (const [a, b, gamma] of [
      [3, 4, 1],
      [301, 4, 7],
    ]) {
      const column = (c: number) => projections(b).map((beta) => clebschGordan(a, gamma - beta, b, beta, c));
      for (const c of outcomes(a, b))
        for (const d of outcomes(a, b))
          assertClose(
            column(c).reduce((sum, x, k) => sum + x * column(d)[k], 0),
            Number(c === d),
            1e-14,
          );
    }
  });
});

describe('coupled spins', () => {
  for (const [name, [size, terms, sector]] of Object.entries(MODELS)) {
    const text = chain(size, terms, `sector: {${sector}}`);

    it(`agree with their expansion to U(1), in random states of ${name}`, () => {
      const { system } = experimentOf(`${text}\nmethod: dmrg`).first.problem as unknown as QuantumProblem;
      const [space, { hamiltonian, sites, spin }] = [levelSpace(system), system];
      const [state, other] = [1, 2].map((seed) => randomState(space, 9, new Random(seed), true));
      const wide = randomState(space, 60, new Random(3), true);
      for (const sz of [spin!, spin! - 2].filter((m) => m >= -spin!)) {
        const member = uncoupled(state, sz);
        assert.equal(totalSpin(member), spin! / 2);
        assertClose(
          expectation(buildCoupledMpo(hamiltonian, sites), state),
          expectation(buildMpo(hamiltonian, sites), member),
          1e-12,
        );
        const mpo = buildCoupledMpo(hamiltonian, sites);
        const paired = new BlockBuilder(mpo, space, adjointChannelsOf(mpo)).expectationIn(wide.tensors);
        assertClose(paired, expectation(buildMpo(hamiltonian, sites), uncoupled(wide, sz)), 1e-12);
        assertClose(overlap(state, other), overlap(member, uncoupled(other, sz)), 1e-12);
        const back = coupledPart(member, space)!;
        assertClose([back.weight, overlap(back.state, state).re], 1, 1e-10);
      }
    });

    it(`give the levels of exact diagonalisation for ${name}`, () => {
      const rest = 'errors: false\nmeasure: {sz: {sites: Sz(i)}, flip: Sp(0)*Sm(3) + hc}';
      const [found, exact] = ['dmrg', 'exact'].map((kind) =>
        solve(`${text}\n${rest}\nmethod: {kind: ${kind}, states: 2}`),
      );
      assert.deepEqual([found.status, found.symmetry?.includes('SU(2)')], ['converged', true]);
      assertClose(found.values.energies, exact.values.energies, 1e-8);
      for (const value of ['sz', 'flip', 'entropy', 'total_spin'])
        assertClose(found.values[value], exact.values[value], 1e-4, value);
      assertClose(solve(`${text}\nmethod: {kind: dmrg, update: one-site}`).values.energy, exact.values.energy, 1e-8);
    });
  }

  it('build two of the three channels of each spin on a cylinder', () => {
    const text = 'lattice: {kind: square, size: [4, 4], boundary: [open, periodic]}\nmodel: heisenberg\nmethod: dmrg';
    const { hamiltonian, sites } = (experimentOf(text).first.problem as unknown as QuantumProblem).system;
    const partners = adjointChannelsOf(buildCoupledMpo(hamiltonian, sites))('left', 8);
    assert.deepEqual([partners.length, partners.filter((one, channel) => one!.of < channel).length], [14, 4]);
  });

  it('share the Schmidt values of a singlet among the members of each multiplet', () => {
    const { system } = experimentOf(chain(6, 'model: hubbard\nsector: {N: 4, S: 0}\nmethod: dmrg')).first
      .problem as unknown as QuantumProblem;
    const state = randomState(levelSpace(system), 12, new Random(3), false);
    const entropies = (spectra: ReturnType<typeof schmidtSpectra>) =>
      spectra.map((one) => entropyOf(sortedValues(one)));
    assertClose(entropies(memberSpectra(state, uncoupled)), entropies(schmidtSpectra(uncoupled(state))), 1e-12);
  });
});

describe('a sector with the total spin', () => {
  const ALL_PAIRS = model('spin-1/2', 'pairs: S(i)*S(j)');
  for (const method of ['dmrg', 'exact']) {
    it(`has the energy S (S + 1)/2 - 3 L/8 where all pairs are coupled alike (${method})`, () => {
      const { values } = solve(
        chain(8, ALL_PAIRS, `sector: {S: total}\nmethod: ${method}\nscan: {total: [0, 2, 4]}\nerrors: false`),
      );
      assertClose(values.energy, [-3, 0, 7], 1e-9);
    });

    it(`finds the singlet of a ferromagnet, above its higher spins (${method})`, () => {
      // The singlets of an open chain of four spins lie at -3/4 ± √3/2, and a ferromagnet turns them over.
      const { values } = solve(
        chain(4, 'model: {kind: heisenberg, J: -1}', `sector: {S: 0}\nmethod: {kind: ${method}, states: 2}`),
      );
      assertClose(values.energies, [0.75 - Math.sqrt(0.75), 0.75 + Math.sqrt(0.75)], 1e-9);
    });

    it(`measures the member whose Sz is given, by the Wigner-Eckart theorem (${method})`, () => {
      const { values } = solve(
        chain(
          8,
          'model: heisenberg',
          `sector: {S: 2, Sz: m}\nmethod: ${method}\nmeasure: {sz: Sz(0)}\nscan: {m: [2, 1, 0, -2]}`,
        ),
      );
      const [top] = values.sz as number[];
      assert.ok(top > 0.1);
      assertClose(values.sz, [top, top / 2, 0, -top], 1e-7);
    });

    it(`is told for each level of a file that does not fix it (${method})`, () => {
      const { values } = solve(chain(6, 'model: heisenberg', `sector: {Sz: 0}\nmethod: {kind: ${method}, states: 3}`));
      assert.deepEqual(values.total_spin, [0, 1, 1]);
      assert.equal(solve(chain(4, 'model: {kind: xxz, Jz: 0.5}', `method: ${method}`)).values.total_spin, undefined);
    });
  }

  it('keeps chi as a cap on states, with an error that holds', () => {
    const text = (sector: string, chi: number) =>
      chain(24, 'model: heisenberg', `sector: {${sector}}\nmethod: {kind: dmrg, chi: ${chi}}`);
    const [narrow, wide] = [solve(text('S: 0', 14)), solve(text('Sz: 0', 80))];
    assert.ok((narrow.values.chi as number) <= 14 && (narrow.values.multiplets as number) <= 6);
    assertClose(narrow.values.energy, wide.values.energy, 3 * (narrow.errors.energy as number));
    assert.ok((narrow.errors.energy as number) < 1e-3);
  });

  it('tells of the two triplets of opposite momenta on a ring', () => {
    const { warnings, errors } = solve(`lattice: {kind: chain, size: 14, boundary: periodic}
model: {kind: heisenberg, J2: 0.82}\nsector: {S: 1}\nmethod: dmrg\nmeasure: {c: S(1)*S(5)}`);
    assert.ok(warnings.some(({ code }) => code === 'close-levels'));
    assert.ok((errors.c as number) > 1e-3);
  });

  it('takes a start of no definite spin, an open N, a new order, and levels in one density matrix', () => {
    const text = chain(
      4,
      'model: {kind: hubbard, U: 3, mu: 0.4}',
      'sector: {S: 0}\nerrors: false\nmeasure: {pair: Sz(0)*Sz(3)}',
    );
    const exact = solve(`${text}\nmethod: {kind: exact, states: 2}`).values;
    for (const more of ['states: 2, targets: averaged}', 'reorder: auto}', '}\nstate: [up, down]']) {
      const { values } = solve(`${text}\nmethod: {kind: dmrg, ${more}`);
      assertClose([values.energy, values.pair], [exact.energy, exact.pair], 1e-5, more);
    }
  });

  it('is kept by tdvp, which agrees with the exact evolution', () => {
    const file = (sector: string, method: string) =>
      chain(
        7,
        'params: {J2: 0.7}\nmodel: {kind: heisenberg, J2: J2}\nstate: {ground: {params: {J2: 0}}}\nerrors: false',
        `sector: {${sector}}`,
        `method: {kind: ${method}, time: 1, every: 0.5}`,
        'measure: {sz: {sites: Sz(i)}, back: {sites: Sz(i), after: Sz(3)}}',
      );
    const [found, exact] = [solve(file('S: 1.5', 'tdvp, dt: 0.05')), solve(file('Sz: 1.5', 'exact'))];
    assert.equal(found.symmetry, 'SU(2)');
    for (const name of ['sz', 'back', 'entropy']) assertClose(found.values[name], exact.values[name], 1e-4, name);
  });

  const spectra = {
    'spins 1 between two spins 1/2': [
      'model: {site: spin-1, except: {0: spin-1/2, 5: spin-1/2}, hamiltonian: [bonds: S(i)*S(j)]}',
      '',
      'Sp(i), after: Sm(2)',
    ],
    electrons: ['model: {kind: hubbard, U: 3}', 'N: 4, ', 'c_up(i), after: cdag_up(2)'],
  };
  for (const [name, [terms, charges, operators]] of Object.entries(spectra)) {
    it(`gives tebd the exact two-time correlations of ${name}`, () => {
      const file = (spin: string, method: string) =>
        chain(
          6,
          terms,
          `sector: {${charges}${spin}: 0}\nstate: {ground: {}}\nerrors: false`,
          `method: {kind: ${method}, time: 1, every: 0.5}\nmeasure: {g: {sites: ${operators}}}`,
        );
      const [found, exact] = [solve(file('S', 'tebd, order: 4, dt: 0.1')), solve(file('Sz', 'exact'))];
      assert.match(found.symmetry!, /SU\(2\)/);
      assertClose(found.values.g, exact.values.g, 2e-5);
    });
  }

  it('ends a run in time whose start has another spin', () => {
    const text = chain(6, 'model: heisenberg\nsector: {S: 0}\nstate: neel\nmethod: {kind: tdvp, time: 1}');
    assert.throws(() => solve(text), /total spin is not 0/);
  });

  const refused: [string, string[], RegExp, number][] = [
    [
      'a field',
      [model('spin-1/2', 'bonds: S(i)*S(j)', 'sites: 0.1*Sx(i)'), 'sector: {S: 0}', 'method: dmrg'],
      /total spin/,
      6,
    ],
    [
      'an anisotropy',
      [model('spin-1', 'bonds: Sz(i)*Sz(j)', 'bonds: S(i)*S(j)'), 'sector: {S: 0}', 'method: dmrg'],
      /total spin/,
      5,
    ],
    ['a half spin of six', ['model: heisenberg', 'sector: {S: 0.5}', 'method: dmrg'], /S may be 0 or 1/, 3],
    ['an Sz above S', ['model: heisenberg', 'sector: {S: 1, Sz: 2}', 'method: dmrg'], /S may be 2/, 3],
    ['sites without spin', [model('fermion', 'sites: n(i)'), 'sector: {S: 0}', 'method: dmrg'], /no total spin/, 6],
    [
      'a method that cannot keep it',
      ['model: heisenberg', 'sector: {S: 0}', 'method: lanczos'],
      /give Sz in place of S/,
      3,
    ],
    [
      'more levels than multiplets',
      ['model: heisenberg', 'sector: {S: 0}', 'method: {kind: exact, states: 6}'],
      /only 5/,
      4,
    ],
  ];
  for (const [name, lines, message, line] of refused) {
    it(`is refused at the line of ${name}`, () => {
      const [found] = diagnosticsOf(chain(6, ...lines));
      assert.match(found.message, message);
      assert.equal(found.line, line);
    });
  }
});

describe('an infinite singlet', () => {
  const infinite = (terms: string, sector: string, chi: number) =>
    solve(
      `lattice: {kind: chain, boundary: infinite}\n${terms}\nsector: {${sector}}\nmethod: {kind: idmrg, chi: ${chi}}\nmeasure: {zz: Sz(0)*Sz(2)}`,
    );

  it('is the AKLT state, with one multiplet of spin 1/2 on a bond', () => {
    const { values, symmetry } = infinite(model('spin-1', 'bonds: S(i)*S(j) + (S(i)*S(j))^2/3'), 'S: 0', 16);
    assertClose([values.energy_per_site, values.zz, values.entropy], [-2 / 3, 4 / 27, Math.log(2)], 1e-6);
    assert.deepEqual([symmetry, values.multiplets], ['SU(2)', 1]);
  });

  it('is a row of dimers at the point of Majumdar and Ghosh', () => {
    assertClose(infinite('model: {kind: heisenberg, J2: 0.5}', 'S: 0', 16).values.energy_per_site, -3 / 8, 1e-9);
  });

  it('has the energy of Lieb and Wu, within its error', () => {
    const { values, errors, status } = infinite('model: {kind: hubbard, U: 4}', 'N: 2, S: 0', 40);
    assert.equal(status, 'converged');
    assert.ok((errors.energy_per_site as number) < 1e-3);
    assertClose(values.energy_per_site, -0.573729367898, 3 * (errors.energy_per_site as number));
  });
});
