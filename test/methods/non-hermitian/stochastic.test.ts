import assert from 'node:assert/strict';
import { completionsAt } from '../../../src/language/editing/complete';
import { hoverAt } from '../../../src/language/editing/hover';
import { Sketch } from '../../../src/language/editing/sketch';
import { METHODS } from '../../../src/methods/declarations';
import { assertClose, diagnosticsOf, solve } from '../../support/run';

const CHAIN = 'lattice: {kind: chain, boundary: infinite}';
const codes = ({ warnings }: ReturnType<typeof solve>) => warnings.map(({ code }) => code);

describe('the stationary state of a process', () => {
  it('weighs two consensuses of voters by the weak noise that joins them', () => {
    const copying = ['[1, 0]', '[0, 1]'].flatMap((from) =>
      ['[0, 0]', '[1, 1]'].map((to) => `{at: bonds, from: ${from}, to: ${to}, rate: 1}`),
    );
    const { values, errors } = solve(`lattice: {kind: chain, size: 11}
model:
  site: {kind: species, states: 2}
  moves: [${copying.join(', ')}, {at: sites, from: 0, to: 1, rate: 1e-6}, {at: sites, from: 1, to: 0, rate: 3e-6}]
method: steady-dmrg`);
    assertClose(values.density, 0.25, Math.min(1e-4, 3 * (errors.density as number[])[0]));
  });

  it('has the Catalan current of the totally asymmetric chain', () => {
    const { values, status } = solve(`lattice: {kind: chain, size: 20}
model: {kind: asep, p: 1, alpha: 1, beta: 1}
method: {kind: steady-dmrg, chi: 16}`);
    assert.equal(status, 'converged');
    assertClose(values.current, 22 / (2 * 41), 1e-7);
  });

  for (const method of ['exact', 'steady-dmrg']) {
    it(`is even on a ring with a fixed number of particles (${method})`, () => {
      const { values, status } = solve(`lattice: {kind: chain, size: 8, boundary: periodic}
model: {kind: asep, p: 1, q: 0.25}
sector: {N: 3}
method: ${method}
measure: {pair: n(1)*n(5), same: s(0) == s(1)}`);
      assert.equal(status, 'converged');
      assertClose([values.density, values.current], [3 / 8, (0.75 * 15) / 56], 1e-7);
      assertClose([values.pair, values.same], [6 / 56, 26 / 56], 1e-7);
    });

    it(`has the flow of one particle round a ring with a slow bond (${method})`, () => {
      const { values } = solve(`lattice: {kind: chain, size: 6, boundary: periodic}
model: {kind: asep, p: 1 - 0.75*(i == 5)}
sector: {N: 1}
method: ${method}`);
      assertClose([values.density, values.current], [[1, 1, 1, 1, 1, 4].map((stay) => stay / 9), 1 / 9], 1e-8);
    });

    const rivals: [string, string, RegExp][] = [
      ['a free number of particles', '{kind: asep, p: 1}', /nothing changes N/],
      ['a free parity', '{kind: reaction-diffusion, diffusion: 1, annihilation: 1}', /nothing changes parity/],
      [
        'an absorbing state',
        '{kind: reaction-diffusion, diffusion: 1, coagulation: 1, branching: 1}',
        /with 0 on every site/,
      ],
      [
        'a frozen site',
        '{moves: [{at: sites, from: 0, to: 1, rate: i > 0}, {at: sites, from: 1, to: 0, rate: i > 0}]}',
        /another start/,
      ],
    ];
    for (const [name, model, message] of rivals) {
      it(`is named as not unique for ${name} (${method})`, () => {
        const { status, warnings } = solve(
          `lattice: {kind: chain, size: 11}\nmodel: ${model}\nmethod: {kind: ${method}${method === 'exact' ? '' : ', chi: 6, max_sweeps: 12'}}`,
        );
        assert.deepEqual([status, warnings[0].code], ['unconverged', 'not-unique']);
        assert.match(warnings[0].message, message);
      });
    }
  }

  it('is the same by sweeps as exactly for sublattice steps round a ring with a defect', () => {
    const { values, reference } = solve(`lattice: {kind: chain, size: 6, boundary: periodic}
model: {kind: asep, update: sublattice, p: 0.8 - 0.5*(i == 2), q: 0.1}
sector: {N: 3}
method: steady-dmrg
measure: {flow: 0.8*n(5)*(1 - n(0)) - 0.1*n(0)*(1 - n(5))}`);
    assertClose(values.density, reference.density.value, 1e-7);
    assertClose(values.current, values.flow, 1e-7);
  });

  it('is not called converged when chi is too small for a wandering shock', () => {
    const result = solve(`lattice: {kind: chain, size: 16}
model: {kind: asep, p: 1, alpha: 0.2, beta: 0.2}
method: {kind: steady-dmrg, chi: 2, max_sweeps: 10}`);
    assert.equal(result.status, 'unconverged');
    assert.ok(codes(result).includes('chi-limited'));
  });
});

describe('the asymmetric density matrix', () => {
  const file = (model: string, method: string) =>
    `lattice: {kind: chain, size: 14}\nmodel: {${model}}\nmethod: ${method}`;
  const asymmetric = (chi: number) => `{kind: steady-dmrg, density_matrix: asymmetric, chi: ${chi}}`;
  const HOPS = 'kind: asep, update: sublattice, p: 0.75, q: 0.25';

  for (const ends of [
    'alpha: 0.9, beta: 0.8, gamma: 0.01, delta: 0.01',
    'alpha: 0.5, beta: 0.5, gamma: 0.4, delta: 0.9',
  ]) {
    it(`gives a good profile from two states, with ${ends}`, () => {
      const [found, exact] = [asymmetric(2), 'exact'].map((method) => solve(file(`${HOPS}, ${ends}`, method)));
      assertClose(found.values.density, exact.values.density, 2e-3);
    });
  }

  it('finds a front that the mean field has put in the wrong place', () => {
    const text = file('kind: asep, p: 1, alpha: 0.3, beta: 0.32', asymmetric(6)).replace('14', '30');
    // Derrida, Evans, Hakim and Pasquier: J = Z(L - 1) / Z(L).
    const factorial = (n: number): number => (n < 2 ? 1 : n * factorial(n - 1));
    const [a, b] = [1 / 0.3, 1 / 0.32];
    const Z = (L: number) =>
      Array.from({ length: L }, (_, n) => n + 1)
        .map(
          (p) =>
            ((p * factorial(2 * L - 1 - p)) / factorial(L) / factorial(L - p)) *
            ((a ** (p + 1) - b ** (p + 1)) / (a - b)),
        )
        .reduce((x, y) => x + y);
    assertClose(solve(text).values.current, Z(29) / Z(30), 1e-6);
  });

  it('converges to the Catalan current in continuous time', () => {
    const { values, status } = solve(file('kind: asep, p: 1, alpha: 1, beta: 1', asymmetric(16)));
    assert.equal(status, 'converged');
    assertClose(values.current, 16 / (2 * 29), 1e-7);
  });

  it('is refused with a sector', () => {
    const [{ message }] = diagnosticsOf(`${file('kind: asep, p: 1', asymmetric(2))}\nsector: {N: 3}`);
    assert.match(message, /takes no sector/);
  });
});

describe('a process in time', () => {
  it('takes fewer steps where rounding error would end it', () => {
    const { values, errors, status } = solve(`${CHAIN}
model: {kind: reaction-diffusion, diffusion: 1}
state: [1, 0]
method: {kind: tmrg, time: 1.5, every: 0.5, chi: 16}
measure: {first: n(0)}`);
    assert.equal(status, 'finished');
    (values.first as number[]).forEach((value, k) =>
      assertClose(value, (1 + Math.exp(-2 * k)) / 2, 3 * (errors.first as number[])[k]),
    );
  });

  const SPECIES = `model:
  site: {kind: species, states: 3}
  moves:
    - {at: bonds, from: [1, 0], to: [0, 1], rate: 1}
    - {at: bonds, from: [0, 2], to: [2, 0], rate: 0.5}
    - {at: bonds, from: [1, 2], to: [0, 0], rate: 2}
    - {at: sites, from: 1, to: 2, rate: 0.3}
state: {density: [0.3, 0.4]}
measure: {second: {sites: s(i) == 2, reduce: mean}, pair: {bonds: n(i)*n(j), reduce: mean}, far: {sites: n(i)*s(i+2), reduce: mean}}`;

  it('loses independent particles exponentially', () => {
    const { values, axes } = solve(`lattice: {kind: chain, size: 3}
model: {moves: [{at: sites, from: 1, to: 0, rate: 20}]}
state: [1, 0]
method: {kind: exact, time: 1, every: 0.5}`);
    assertClose(
      values.density,
      axes.time.map((t) => (2 / 3) * Math.exp(-20 * t)),
      1e-14,
    );
  });

  for (const form of ['', ', lookahead: 3', ', density_matrix: mixed']) {
    it(`follows the master equation of a ring with two species in tmrg${form}`, () => {
      const exact = solve(
        `lattice: {kind: chain, size: 8, boundary: periodic}\n${SPECIES}\nmethod: {kind: exact, time: 0.6, every: 0.2}`,
      );
      const { values, status } = solve(
        `${CHAIN}\n${SPECIES}\nmethod: {kind: tmrg, dt: 0.1, time: 0.6, every: 0.2, chi: 24${form}}`,
      );
      assert.equal(status, 'finished');
      for (const name of ['density', 'second', 'pair', 'far'])
        assertClose(values[name], exact.values[name], 1e-3, name);
    });
  }

  it('decays as exactly with the symmetric density matrix, and too fast and with a warning with the asymmetric', () => {
    const [good, bad] = ['symmetric', 'asymmetric'].map((choice) =>
      solve(`${CHAIN}
model: {kind: reaction-diffusion, diffusion: 0.5, annihilation: 1}
state: {density: 0.5}
method: {kind: tmrg, dt: 0.2, time: 4, every: 1, chi: 16, density_matrix: ${choice}}`),
    );
    // exp(-2) (I0(2) + I1(2)) / 2, from tables.
    assertClose(
      (good.reference.density.value as number[])[1],
      (Math.exp(-2) * (2.2795853023 + 1.5906368546)) / 2,
      1e-10,
    );
    assertClose(good.values.density, good.reference.density.value, 3e-4);
    assert.deepEqual([good.status, bad.status, codes(bad)], ['finished', 'unconverged', ['breakdown']]);
    assert.ok((bad.values.density as number[])[4] < 0.8 * (good.values.density as number[])[4]);
  });

  it('takes the chi that lasts longest, if the file gives none', () => {
    const [chosen, ...given] = ['', ', chi: 32', ', chi: 16'].map((chi) =>
      solve(`${CHAIN}
model: {kind: reaction-diffusion, diffusion: 0.5, annihilation: 1}
state: {density: 0.5}
method: {kind: tmrg, dt: 0.05, time: 4${chi}}
errors: false`),
    );
    const [until, ...others] = [chosen, ...given].map(({ values }) => values.trusted_until as number);
    assert.ok(until >= Math.max(...others) && until > Math.min(...others), `${until} against ${others}`);
    const trusted = chosen.axes.time.indexOf(until) + 1;
    const [own, exact] = [chosen.values.density, chosen.reference.density.value] as number[][];
    assertClose(own.slice(0, trusted), exact.slice(0, trusted), 1e-3);
  });

  it('is right for as long as it is trusted, when rounding error ends a run', () => {
    const { values, reference, axes, status } = solve(`${CHAIN}
model: {kind: reaction-diffusion, diffusion: 0.5, annihilation: 1}
state: {density: 0.5}
method: {kind: tmrg, dt: 0.05, time: 4, chi: 16}`);
    const trusted = axes.time.indexOf(values.trusted_until as number) + 1;
    assert.ok(status === 'unconverged' && trusted > 10);
    const [own, exact] = [values.density, reference.density.value] as number[][];
    assertClose(own.slice(0, trusted), exact.slice(0, trusted), 1e-3);
  });
});

describe('a stochastic file', () => {
  const refusals: [string, string, number, RegExp][] = [
    ['a negative rate', 'model:\n  moves:\n    - {at: 0, from: 0, to: 1, rate: -1}', 4, /negative/],
    ['a rate that is negative on one bond', 'model:\n  kind: asep\n  p: 1 - i', 4, /negative/],
    ['a negative param', 'params:\n  q: -0.1\nmodel: asep', 3, /negative/],
    ['a probability above 1', 'model:\n  kind: asep\n  update: sublattice\n  alpha: 1.2', 5, /above 1/],
    ['a state that a site lacks', 'model:\n  moves:\n    - {at: sites, from: 0, to: 2, rate: 1}', 4, /0 to 1/],
    ['one state on a bond', 'model:\n  moves:\n    - {at: bonds, from: 0, to: 1, rate: 1}', 4, /two states/],
    ['a move that breaks the sector', 'sector: {N: 2}\nmodel:\n  kind: asep\n  beta: 1', 5, /conserve N/],
  ];
  for (const [name, lines, line, message] of refusals) {
    it(`is refused at the line of ${name}`, () => {
      const [found] = diagnosticsOf(`lattice: {kind: chain, size: 4}\n${lines}\nmethod: steady-dmrg`);
      assert.equal(found.line, line);
      assert.match(found.message, message);
    });
  }

  const offers: [string, string[]][] = [
    ['model: {kind: |}', ['asep', 'reaction-diffusion']],
    ['model: {kind: asep, |}', ['alpha', 'update', 'moves']],
    ['model: {kind: asep, p: |}', ['i', 'k']],
    ['model:\n  moves:\n    - {at: bonds, |}', ['from', 'to', 'rate']],
    ['model:\n  moves:\n    - {at: bonds, rate: |}', ['i', 'j']],
    ['model: asep\nmeasure: {a: |}', ['s', 'n']],
    ['model: {kind: xxz, |}', ['jumps', 'impurity']],
    ['method: {kind: tmrg, |}', ['mapping', 'lookahead']],
  ];
  for (const [marked, labels] of offers) {
    it(`is offered ${labels.join(', ')} at ${JSON.stringify(marked)}`, () => {
      const offered = completionsAt(marked.replace('|', ''), marked.indexOf('|'), METHODS).map(({ label }) => label);
      assert.deepEqual(
        labels.filter((label) => !offered.includes(label)),
        [],
      );
    });
  }

  it('shows the moves of a rate on hover', () => {
    const text = 'model: {kind: reaction-diffusion, death: 1}';
    assert.match(hoverAt(new Sketch(text, METHODS), text.indexOf('death'))!.paragraphs[0], /10 → 00/);
  });
});
