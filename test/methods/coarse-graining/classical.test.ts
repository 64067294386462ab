import assert from 'node:assert/strict';
import { combinations } from '../../../src/model/lattice';
import { onEachBackend } from '../../support/backends';
import { assertClose, solve } from '../../support/run';

const torus = (size: string, kind = 'square') => `lattice: {kind: ${kind}, size: ${size}, boundary: periodic}`;
const PLANE = 'lattice: {kind: square, boundary: infinite}';
const run = (...lines: string[]) => solve(lines.join('\n'));
const THERMAL = ['log_z_per_site', 'energy_per_site', 'specific_heat'];

type Run = ReturnType<typeof solve>;

function assertAgrees({ values }: Run, exact: Run, within: number) {
  for (const name in exact.values) assertClose(values[name], exact.values[name], within, name);
}

function assertNearReference({ values, reference }: Run, within: Record<string, number>) {
  for (const name in within) assertClose(values[name], reference[name].value, within[name], name);
}

describe('the classical exact sum', () => {
  it('equals a plain sum over the states of a graph with unequal bonds', () => {
    const edges = [
      [0, 1],
      [1, 2],
      [2, 0],
      [2, 3],
      [3, 4],
      [4, 0],
    ];
    const { values } = run(
      `lattice: {kind: graph, size: 5, edges: ${JSON.stringify(edges)}}`,
      'model: {site: {kind: classical, values: [-1, 0, 2]}, hamiltonian: [bonds: (k - 2)*s(i)*s(j)^2, sites: 0.3*i*s(i), 0.5*s(3)*s(2)]}',
      'beta: 0.4\nmethod: exact\nmeasure: {pair: s(4)^2*s(3)}',
    );
    const states = combinations(Array<number[]>(5).fill([-1, 0, 2]));
    const energy = (s: number[]) =>
      edges.reduce((sum, [i, j], k) => sum + (k - 2) * s[i] * s[j] ** 2, 0) +
      s.reduce((sum, v, i) => sum + 0.3 * i * v, 0) +
      0.5 * s[3] * s[2];
    const total = (f: (s: number[]) => number) => states.reduce((sum, s) => sum + f(s) * Math.exp(-0.4 * energy(s)), 0);
    const mean = (f: (s: number[]) => number) => total(f) / total(() => 1);
    assertClose(values.log_z_per_site, Math.log(total(() => 1)) / 5, 1e-12);
    assertClose(values.energy_per_site, mean(energy) / 5, 1e-12);
    assertClose(values.specific_heat, (0.16 * (mean((s) => energy(s) ** 2) - mean(energy) ** 2)) / 5, 1e-12);
    assertClose(values.magnetization, mean((s) => s.reduce((a, b) => a + b)) / 5, 1e-12);
    assertClose(
      values.pair,
      mean((s) => s[4] ** 2 * s[3]),
      1e-12,
    );
  });

  it("equals Kaufman's solution above, at and below the critical temperature", () => {
    const result = run(
      torus('[5, 6]'),
      'model: {kind: ising, J: 0.7}',
      'method: exact',
      'scan: {beta: [0.1, log(1 + sqrt(2))/1.4, 2]}',
    );
    assertNearReference(result, Object.fromEntries(THERMAL.map((name) => [name, 1e-10])));
  });

  it('counts the ground states of a frustrated ring at a temperature where every weight overflows', () => {
    const { values } = run(torus('5', 'chain'), 'model: {kind: ising, J: -1}', 'beta: 1e4', 'method: exact');
    assertClose(values.log_z_per_site, (3e4 + Math.log(10)) / 5, 1e-9);
  });

  it('gives a ring of O(2) angles the sum of powers of Bessel functions', () => {
    const bessel = [1.2660658777520084, 0.565159103992485, 0.1357476697670383];
    const terms = [-2, -1, 0, 1, 2].map((n) => (bessel[Math.abs(n)] * Math.exp(0.5 * n)) ** 3);
    const z = terms.reduce((a, b) => a + b);
    const { values } = run(torus('3', 'chain'), 'model: {kind: o2, mu: 0.5, max: 2}', 'beta: 1', 'method: exact');
    assertClose(values.log_z_per_site, Math.log(z) / 3, 1e-12);
    assertClose(values.density, terms.reduce((sum, term, n) => sum + (n - 2) * term, 0) / z, 1e-12);
  });

  it('gives the O(2) model an energy and a specific heat that are derivatives of log Z', () => {
    const { values } = run(
      torus('[2, 3]'),
      'model: {kind: o2, mu: 0.3, max: 1}',
      'method: exact',
      'scan: {beta: [0.999, 1, 1.001]}',
    );
    const [below, at, above] = values.log_z_per_site as number[];
    assertClose((values.energy_per_site as number[])[1], (below - above) / 2e-3, 1e-6);
    assertClose((values.specific_heat as number[])[1], (below - 2 * at + above) / 1e-6, 1e-5);
  });
});

onEachBackend('coarse-graining without truncation', () => {
  const measure =
    'measure: {spin: {sites: s(i)}, bond: {bonds: s(i)^2*s(j)}, pair: s(5)*s(1), all: {bonds: s(i)*s(j), reduce: sum}}';
  const models = {
    'an antiferromagnet in a field': '{kind: ising, J: -1, h: 0.4}',
    'a diluted spin glass in random fields': '{kind: ising, J: "choice(-1, 0, 1)", h: "normal(0, 0.3)"}',
    'an anisotropic Potts model': '{kind: potts, q: 3, J: 1 + dir}',
    'a clock model in a field': '{kind: clock, q: 3, h: 0.2}',
    'the Blume-Capel model':
      '{site: {kind: classical, values: [-1, 0, 1]}, hamiltonian: [bonds: -s(i)*s(j), sites: 0.5*s(i)^2]}',
    'a chiral clock model':
      '{site: {kind: classical, values: [0, 1, 2]}, hamiltonian: [bonds: -cos(2*pi*(s(i) - s(j))/3 + 0.3)]}',
  };
  for (const [name, model] of Object.entries(models)) {
    it(`is exact for ${name}`, () => {
      const solved = (method: string) => run(torus('4'), `model: ${model}`, 'beta: 0.6', measure, `method: ${method}`);
      const exact = solved('exact');
      for (const method of ['{kind: trg, chi: 9}', '{kind: hotrg, chi: 9}', '{kind: tns, chi: 3}'])
        assertAgrees(solved(method), exact, 1e-5);
    });
  }

  it('is exact at infinite temperature', () => {
    const solved = (method: string) =>
      run(torus('4'), 'model: {kind: potts, q: 3}', 'beta: 0', `method: ${method}`).values;
    for (const method of ['trg', 'hotrg', 'tns'])
      assertClose(
        THERMAL.map((name) => solved(method)[name]),
        [Math.log(3), -2 / 3, 0],
        1e-8,
      );
  });

  it('is exact for currents at finite density, on a chain, and on a cube', () => {
    const cases = [
      [torus('[4, 2]'), 'model: {kind: o2, mu: 0.7, max: 1}'],
      [torus('16', 'chain'), 'model: {kind: ising, J: "uniform(0, 1)", h: 0.1}'],
      [torus('2', 'cubic'), 'model: {kind: ising, h: 0.1}'],
    ];
    for (const lines of cases)
      assertAgrees(run(...lines, 'beta: 0.5', 'method: hotrg'), run(...lines, 'beta: 0.5', 'method: exact'), 1e-9);
  });

  it('gives the same log Z with and without derivatives, which take different paths through a merge', () => {
    for (const model of ['ising', '{kind: ising, h: 0.1}', '{kind: o2, mu: 0.4, max: 2}']) {
      const logZ = (derivatives: boolean) =>
        run(
          torus('[16, 8]'),
          `model: ${model}`,
          'beta: 0.45',
          `method: {kind: hotrg, chi: 14, derivatives: ${derivatives}}`,
        ).values.log_z_per_site;
      assertClose(logZ(false), logZ(true), 1e-11);
    }
  });
});

describe('coarse-graining with truncation', () => {
  it('spans both phases where it has moved the critical point past the temperature, and says so', () => {
    const at = (temperature: number) =>
      run(PLANE, 'model: ising', `temperature: ${temperature}`, 'method: {kind: trg, chi: 8}');
    const [near, far] = [at(2.27), at(2.6)];
    for (const { values, errors } of [near, far])
      assertClose(values.magnetization, 0, 3 * (errors.magnetization as number));
    assert.ok(near.status === 'finished' && near.warnings.some(({ code }) => code === 'close-levels'));
    assert.ok((far.errors.magnetization as number) < 1e-5 && far.warnings.every(({ code }) => code !== 'close-levels'));
  });

  for (const method of ['{kind: trg, chi: 14}', '{kind: hotrg, chi: 10}', '{kind: tns, chi: 4}']) {
    it(`${method} follows Onsager and Yang in both phases`, () => {
      const result = run(PLANE, 'model: ising', 'scan: {beta: [0.38, 0.5]}', `method: ${method}`);
      assertNearReference(result, {
        log_z_per_site: 1e-5,
        energy_per_site: 3e-4,
        specific_heat: 2e-2,
        magnetization: 1e-3,
      });
      assert.equal(result.status, 'finished');
    });

    it(`${method} gives a finite torus without a field no magnetisation, not even from rounding`, () => {
      const { values } = run(torus('8'), 'model: ising', 'scan: {temperature: [1.8, 2, 2.4]}', `method: ${method}`);
      assert.deepEqual(values.magnetization, [0, 0, 0]);
    });

    it(`${method} does not overflow on 2^60 spins at beta = 1000`, () => {
      const { values } = run(torus('2^30'), 'model: {kind: ising, h: 0.5}', 'beta: 1000', `method: ${method}`);
      assertClose(
        [...THERMAL, 'magnetization'].map((name) => values[name]),
        [2500, -2.5, 0, 1],
        1e-6,
      );
    });
  }

  it('gives a specific heat that follows Kaufman through the peak', () => {
    const result = run(
      torus('16'),
      'model: ising',
      'scan: {temperature: {from: 2, to: 2.6, points: 13}}',
      'method: {kind: trg, chi: 12}',
    );
    assertNearReference(result, { specific_heat: 5e-3 });
  });

  it('finds the spontaneous order of Potts and clock models to be the limit from positive field', () => {
    for (const [model, beta] of [
      ['potts, q: 3', 1.2],
      ['clock, q: 4', 1.1],
    ]) {
      const { values } = run(
        PLANE,
        `model: {kind: ${model}}`,
        `beta: ${beta}`,
        'scan: {h: [0, 1e-4]}',
        'method: {kind: trg, chi: 12}',
      );
      const [free, pushed] = values.magnetization as number[];
      assert.ok(pushed > 0.8);
      assertClose(free, pushed, 2e-3);
    }
  });

  it('solves a staggered field on an infinite lattice as the ferromagnet that it is', () => {
    const method = 'beta: 0.4\nmethod: {kind: trg, chi: 10}';
    const staggered = run(
      'lattice: {kind: square, size: 2, boundary: infinite}',
      'model: {kind: ising, J: -1, h: 0.1*(-1)^(x + y)}',
      method,
    );
    const uniform = run(PLANE, 'model: {kind: ising, h: 0.1}', method);
    for (const name of THERMAL) assertClose(staggered.values[name], uniform.values[name], 1e-7, name);
  });

  it('measures every spin and bond of a truncated disordered sample', () => {
    const lines = [
      torus('8'),
      'model: {kind: ising, J: "choice(-1, 1)", h: "uniform(-0.3, 0.3)"}',
      'beta: 0.4',
      'measure: {spin: {sites: s(i)}, bond: {bonds: s(i)*s(j)}}',
    ];
    const exact = run(...lines, 'method: exact');
    for (const method of ['{kind: trg, chi: 10}', '{kind: hotrg, chi: 10}', '{kind: tns, chi: 3}'])
      assertAgrees(run(...lines, `method: ${method}`), exact, 1e-2);
  });

  it('gives no value for a partition function that comes out negative', () => {
    const { values, status, warnings } = run(
      torus('16'),
      'model: {kind: ising, J: "choice(-1, 1)"}',
      'beta: 3',
      'method: {kind: trg, chi: 4, derivatives: false}',
      'scan: {samples: 12}',
    );
    const negative = (values.sign as number[]).map((sign) => sign < 0);
    assert.ok(negative.includes(true));
    assert.deepEqual(
      (values.log_z_per_site as (number | null)[]).map((value) => value === null),
      negative,
    );
    assert.equal(status, 'unconverged');
    assert.ok(warnings.some(({ code }) => code === 'negative-z'));
  });

  it('never calls a value converged that rounding has spoilt', () => {
    for (const beta of [2, 6, 16, 50]) {
      const lines = [torus('8'), 'model: {kind: ising, J: "choice(-1, 1)"}', `beta: ${beta}`];
      const [exact, found] = ['exact', 'trg'].map((method) => run(...lines, `method: ${method}`));
      assert.equal(found.status, beta < 10 ? 'converged' : 'unconverged');
      if (beta < 10) assertAgrees(found, exact, 1e-7);
    }
  });

  it('finds the same spontaneous order of three states by every scheme', () => {
    const orders = ['{kind: trg, chi: 12}', '{kind: hotrg, chi: 9}', '{kind: tns, chi: 3}'].map(
      (method) =>
        run(PLANE, 'model: {kind: potts, q: 3}', 'beta: 1.4', `method: ${method}`).values.magnetization as number,
    );
    assert.ok(orders[0] > 0.9);
    assertClose(orders, orders[0], 5e-3);
  });

  it('loses less in the first truncated step with superq than with xie, and less again by iterating', () => {
    const errors = ['xie', 'superq', 'iterative-superq'].map((truncation) => {
      const { values } = run(
        torus('4'),
        'model: {site: {kind: classical, values: [0, 1, 2]}, hamiltonian: [bonds: 2*sin(s(i)^2 + 3*s(j)*(1 + s(i)))]}',
        'beta: 1',
        `method: {kind: hotrg, chi: 3, truncation: ${truncation}}`,
      );
      return (values.local_error as number[])[0];
    });
    assert.ok(errors[0] > errors[1] && errors[1] > errors[2], errors.join());
  });

  it('skeletonizes cubes to near the high-temperature series', () => {
    const t = Math.tanh(0.12);
    const series = Math.log(2 * Math.cosh(0.12) ** 3) + 3 * t ** 4 + 22 * t ** 6;
    for (const variant of ['plain', 'modified']) {
      const { values } = run(
        torus('16', 'cubic'),
        'model: ising',
        'beta: 0.12',
        `method: {kind: tns, variant: ${variant}}`,
      );
      assertClose(values.log_z_per_site, series, 3e-4);
      assertClose(values.energy_per_site, -3 * t - (12 * t ** 3 + 132 * t ** 5) * (1 - t * t), 1e-2);
    }
  });

  it('tells of each planned level, with singular values of norm 1 by charge', () => {
    for (const method of ['{kind: trg, chi: 6}', '{kind: hotrg, chi: 6}', '{kind: tns, chi: 2}']) {
      const { events } = run(torus('16'), 'model: ising', 'beta: 0.4', `method: ${method}`);
      const { diagram } = events.find((event) => event.type === 'network')!;
      const sweeps = events.filter((event) => event.type === 'sweep');
      assert.equal(diagram.shape === 'levels' && diagram.levels.length, sweeps.length + 1);
      const { spectrum } = sweeps.at(-1)!.bonds[0];
      assert.deepEqual(spectrum.map(({ charge }) => charge).sort(), ['Z2 = 0', 'Z2 = 1']);
      assertClose(Math.hypot(...spectrum.flatMap(({ values }) => values)), 1, 1e-12);
    }
  });
});

describe('the skeletonized path integral', () => {
  const measure =
    'measure: {x: X(0), z: {sites: Z(i), reduce: mean}, xx: {bonds: X(i)*X(j)}, yy: Y(1)*Y(0), zz: {bonds: Z(i)*Z(j)}}';
  const cases = [
    [torus('8', 'chain'), '{kind: transverse-ising, g: 1}', 3e-3],
    [torus('8', 'chain'), '{kind: transverse-ising, J: -0.5, g: -0.8, h: 0.3}', 3e-3],
    [torus('[4, 2]'), '{kind: transverse-ising, g: 4}', 3e-2],
  ] as const;
  for (const [lattice, model, within] of cases) {
    it(`agrees with exact diagonalisation for ${model}`, () => {
      const [exact, found] = ['exact', 'tns'].map(
        (method) => run(lattice, `model: ${model}`, measure, `method: ${method}`).values,
      );
      for (const name of ['energy_per_site', 'x', 'z', 'xx', 'yy', 'zz'])
        assertClose(found[name], exact[name], within, name);
    });
  }

  it('gives a long critical ring the energy -4/pi', () => {
    assertClose(
      run(torus('256', 'chain'), 'model: {kind: transverse-ising, g: 1}', 'method: tns').values.energy_per_site,
      -4 / Math.PI,
      1e-3,
    );
  });
});
