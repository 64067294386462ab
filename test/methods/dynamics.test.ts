import assert from 'node:assert/strict';
import { assertClose, diagnosticsOf, solve } from '../support/run';

type Complexes = { re: number[]; im: number[] };

const valuesOf = (text: string) => solve(text).values as Record<string, never>;
const largestGap = (a: number[], b: number[]) => Math.max(...a.map((x, i) => Math.abs(x - b[i])));
const range = (n: number) => [...Array(n).keys()];

describe('exact evolution', () => {
  it('follows the Rabi formula for a spin in a rotating field', () => {
    const { sz } = valuesOf(`
lattice: {kind: chain, size: 1}
model: {site: spin-1/2, hamiltonian: [1.3*Sz(0) + 0.7*(cos(2*time)*Sx(0) + sin(2*time)*Sy(0))]}
state: up
method: {kind: exact, time: 3, every: 1}
measure: {sz: Sz(0)}`);
    const rabi = Math.hypot(0.7, 1.3 - 2);
    assertClose(
      sz,
      range(4).map((t) => 0.5 - ((0.7 / rabi) * Math.sin((rabi * t) / 2)) ** 2),
      1e-8,
    );
  });

  it('gives the propagator of a free fermion, which needs another sector', () => {
    const { g } = valuesOf(`
lattice: {kind: chain, size: 6}
model: spinless-fermions
sector: {N: 3}
state: {ground: {}}
method: {kind: exact, time: 1.5, every: 1.5}
measure: {g: {sites: c(i), after: cdag(2)}}`);
    const wave = (k: number, x: number) => Math.sqrt(2 / 7) * Math.sin((Math.PI * k * (x + 1)) / 7);
    const part = (f: (phase: number) => number) =>
      range(6).map((x) =>
        [4, 5, 6].reduce((sum, k) => sum + wave(k, x) * wave(k, 2) * f(3 * Math.cos((Math.PI * k) / 7)), 0),
      );
    const { re, im } = g as Complexes;
    assertClose([re[1], im[1]], [part(Math.cos), part(Math.sin)], 1e-9);
  });

  it('measures at the final time even if `every` does not divide it', () => {
    const { axes } = solve(
      'lattice: {kind: chain, size: 2}\nmodel: heisenberg\nstate: neel\nmethod: {kind: exact, time: 1, every: 0.3}',
    );
    assert.deepEqual(axes.time, [0, 0.3, 0.6, 0.9, 1]);
  });
});

const MODELS: Record<string, string> = {
  'a ring of fermions in a flux, from its ground state with one more': `
params: {V: 2}
lattice: {kind: chain, size: 5, boundary: periodic}
model: {site: fermion, hamiltonian: [bonds: -exp(0.3*I)*cdag(i)*c(j) + hc, bonds: V*n(i)*n(j), sites: 0.1*i*n(i) + 2]}
sector: {N: 2}
state: {ground: {params: {V: 0}}, apply: cdag(1)}
measure: {a: {matrix: cdag(i)*c(j)}, g: {sites: c(i), after: cdag(3)}, h: {of: cdag(0), after: c(2)}}`,
  'driven electrons with second-neighbour hopping': `
lattice: {kind: chain, size: 4}
model: {kind: hubbard, U: 2 + sin(3*time), hamiltonian: [bonds2: 0.4*I*cdag_up(i)*c_up(j) + hc]}
state: [double, empty, down, up]
measure: {a: {sites: n_up(i)*n_dn(i)}, g: {sites: c_dn(i), after: cdag_dn(1)}}`,
  'spins with terms on three sites, and a pulse that breaks Sz': `
lattice: {kind: chain, size: 5}
model:
  kind: heisenberg
  except: {2: spin-1}
  hamiltonian:
    - sites: 0.8*Sz(i)*(Sp(i+1)*Sm(i+2) + hc)
    - sites: (time > 0.2)*(time < 0.3)*Sx(i)
state: {product: neel, apply: 1 + Sx(0)}
measure: {a: {sites: Sy(i)}, g: {of: Sx(4), after: Sx(3)}}`,
  'a cylinder': `
lattice: {kind: square, size: [2, 3], boundary: [open, periodic]}
model: {kind: xxz, Jz: 0.4}
state: [up, down, down, up, up, down]
measure: {a: {sites: Sz(i)}, g: {of: Sm(0), after: Sp(0)}}`,
};

describe('every integrator agrees with exact evolution', () => {
  for (const [name, model] of Object.entries(MODELS)) {
    let exact: Record<string, never>;
    before(() => (exact = valuesOf(`${model}\nmethod: {kind: exact, time: 0.4, every: 0.4}`)));
    const methods: [string, number][] = [
      ['tebd, order: 4, dt: 0.05', 2e-6],
      ['tdvp, dt: 0.02', 3e-4],
      ['runge-kutta, dt: 0.02', name.includes('pulse') ? 1e-2 : 1e-5],
      ...(/ring|cylinder/.test(name) ? [] : [['tebd, gates: mpo, order: 4, dt: 0.1', 3e-5] as [string, number]]),
    ];
    for (const [method, within] of methods) {
      it(`${method}, on ${name}`, () => {
        const found = valuesOf(`${model}\nmethod: {kind: ${method}, time: 0.4, every: 0.4, cutoff: 1e-14}`);
        for (const value of ['energy', 'entropy', 'a', 'g']) assertClose(found[value], exact[value], 5 * within, value);
      });
    }
  }
});

describe('the order of a method', () => {
  const model = `
lattice: {kind: chain, size: 4}
model: {kind: transverse-ising, g: 1 + sin(4*time), hamiltonian: [bonds2: 0.5*Y(i)*Y(j)]}
state: neel
measure: {x: {sites: X(i)}}`;
  const final = (method: string) =>
    (valuesOf(`${model}\nmethod: {kind: ${method}, time: 0.8, every: 0.8}`).x as number[][])[1];
  for (const [method, order] of [
    ['tebd, order: 1', 1],
    ['tebd', 2],
    ['tebd, order: 4', 4],
    ['tebd, gates: mpo', 2],
    ['tdvp', 2],
    ['runge-kutta', 4],
  ] as const) {
    it(`is ${order} for ${method}, under a drive`, () => {
      const exact = final('exact');
      const [coarse, fine] = [0.025, 0.0125].map((dt) =>
        largestGap(final(`${method}, cutoff: 1e-20, dt: ${dt}`), exact),
      );
      assertClose(Math.log2(coarse / fine), order, 0.3);
    });
  }
});

describe('a drive', () => {
  // Free spins turn about x by twice the area under the field.
  const turned = (field: string, method: string) => {
    const { values, errors, warnings } = solve(`lattice: {kind: chain, size: 2}
model: {site: spin-1/2, hamiltonian: ["(${field})*X(0)"]}
state: up
method: {kind: ${method}, time: 1}
measure: {z: Z(0)}`);
    const [z, error] = [values.z, errors.z].map((series) => (series as number[]).at(-1)!);
    return { z, error, codes: warnings.map(({ code }) => code) };
  };
  const fields: [string, number][] = [
    ['4e5*(abs(time - 0.3137) < 1e-6)', 0.8],
    ['5e4*exp(-((time - 0.6181)/1e-5)^2)', 0.5 * Math.sqrt(Math.PI)],
    ['700*max(0, 1 - abs(time - 0.77)/1e-3)', 0.7],
    ['200*(time % 0.3 < 1e-3)', 0.8],
    ['100*exp(-(cos(pi*time)/(0.004*pi))^2)', 0.4 * Math.sqrt(Math.PI) * (1 + (0.004 * Math.PI) ** 2 / 4)],
    ['0.5*cos(200*pi*time)', 0],
  ];
  for (const [field, area] of fields) {
    for (const method of ['tebd', 'tdvp', 'runge-kutta', 'exact']) {
      it(`${field} is followed by ${method} without a dt`, () => {
        const { z, error, codes } = turned(field, method);
        assertClose(z, Math.cos(2 * area), Math.min(3 * error + 1e-7, 5e-4));
        assert.deepEqual(codes, []);
      });
    }
    it(`${field} shows in the error if dt is too long for it`, () => {
      const { z, error, codes } = turned(field, 'tebd, dt: 0.02');
      assertClose(z, Math.cos(2 * area), 3 * error);
      assert.ok(error > 0.1 && codes.includes('coarse-step'));
    });
  }

  it('that is long and slow is measured only so often', () => {
    const { values, axes } = solve(`lattice: {kind: chain, size: 1}
model: {site: spin-1/2, hamiltonian: ["(time - 50)/5*Sz(0) + 0.4*Sx(0)"]}
state: {ground: {}}
method: {kind: exact, time: 100}
measure: {sz: Sz(0)}`);
    assert.equal(axes.time.length, 51);
    // Landau and Zener's chance to stay.
    assertClose((values.sz as number[]).at(-1), Math.exp((-Math.PI * 0.4 ** 2 * 5) / 2) - 0.5, 0.04);
  });
});

describe('a run that gives no dt', () => {
  // From the Néel state of the XX chain, each site's Sz is the sum of what free fermions bring to it.
  const [size, site] = [12, 5];
  const wave = (k: number, x: number) =>
    Math.sqrt(2 / (size + 1)) * Math.sin((Math.PI * (k + 1) * (x + 1)) / (size + 1));
  const part = (f: (phase: number) => number, x: number, t: number) =>
    range(size).reduce(
      (sum, k) => sum + wave(k, site) * wave(k, x) * f(t * Math.cos((Math.PI * (k + 1)) / (size + 1))),
      0,
    );
  const exactAt = (t: number) =>
    range(size).reduce(
      (sum, x) => sum + (x % 2 ? -0.5 : 0.5) * (part(Math.cos, x, t) ** 2 + part(Math.sin, x, t) ** 2),
      0,
    );
  const run = (method: string) =>
    solve(`lattice: {kind: chain, size: ${size}}
model: {kind: xxz, Jz: 0}
state: neel
method: {kind: ${method}}
measure: {sz: Sz(${site})}`);

  for (const [method, times, within] of [
    ['tebd, time: 2', 41, 1e-4],
    ['tebd, time: 10', 101, 1e-4],
    ['tebd, time: 60', 241, 1e-3],
    ['tebd, time: 10, every: 2.5', 5, 1e-5],
    ['tdvp, time: 10', 101, 1e-5],
    ['exact, time: 10', 101, 1e-9],
  ] as const)
    it(`measures ${times} times, and lies within its errors: ${method}`, () => {
      const { axes, values, errors } = run(method);
      assert.equal(axes.time.length, times);
      assertClose(values.sz, axes.time.map(exactAt), within);
      axes.time.forEach((t, k) =>
        assertClose((values.sz as number[])[k], exactAt(t), 3 * (errors.sz as number[])[k] + 1e-12),
      );
    });
});

describe('a step that is long beside the couplings', () => {
  const quench = (method: string) =>
    solve(`lattice: {kind: chain, size: 8}
model: {kind: transverse-ising, g: 1}
state: up
method: {kind: ${method}, time: 4, every: 2}
measure: {y: Y(2)}`);
  for (const method of ['tebd, dt: 0.5', 'runge-kutta, dt: 0.5', 'runge-kutta, dt: 0.2'])
    it(`shows in the error of ${method}`, () => {
      const { values, errors } = quench(method);
      const off = Math.abs((values.y as number[])[1] - (quench('exact').values.y as number[])[1]);
      assertClose(Math.log((errors.y as number[])[1] / off), 0, Math.log(3));
    });
});

describe('a ground state to start from', () => {
  for (const [method, size] of [
    ['tebd', 24],
    ['exact', 10],
  ] as const)
    it(`that has two orders leaves ${method} an error that spans both`, () => {
      const { values, errors, warnings } = solve(`params: {g: 1}
lattice: {kind: chain, size: ${size}}
model: {kind: transverse-ising, g: g}
state: {ground: {params: {g: 0.01}}}
method: {kind: ${method}, time: 0.2, every: 0.2}
measure: {z: Z(4)}`);
      assertClose((values.z as number[])[1], 0, 3 * (errors.z as number[])[1]);
      assert.deepEqual(
        warnings.map(({ code }) => code),
        ['close-levels'],
      );
    });
});

describe('truncation in time', () => {
  const quench = (method: string) =>
    solve(
      `lattice: {kind: chain, size: 10}\nmodel: heisenberg\nstate: neel\nmeasure: {sz: {sites: Sz(i)}}\nmethod: {kind: ${method}, time: 4, every: 0.5, dt: 0.1}`,
    );

  for (const kind of ['tebd', 'tdvp', 'runge-kutta']) {
    it(`${kind} is right up to the time that it trusts, and warns of the rest`, () => {
      const [{ values, warnings }, exact] = [quench(`${kind}, chi: 6`), quench('exact').values];
      const errors = (values.sz as number[][]).map((row, t) => largestGap(row, (exact.sz as number[][])[t]));
      const trusted = values.trusted_until as number;
      assert.ok(trusted >= 1 && trusted < 4);
      assert.ok(errors.every((error, t) => t / 2 > trusted || error < 3e-3) && errors.at(-1)! > 3e-3);
      assert.deepEqual(
        warnings.map(({ code }) => code),
        ['chi-limited'],
      );
    });
  }

  it('one-site tdvp keeps the energy', () => {
    const energy = quench('tdvp, chi: 4').values.energy as number[];
    assertClose(energy.at(-1), energy.at(-3), 1e-8);
  });

  it('a run that drops nothing is trusted to the end, and tells each measurement', () => {
    const { values, warnings, events } = quench('tebd');
    assert.deepEqual([values.trusted_until, warnings], [4, []]);
    assert.deepEqual(
      events.flatMap((event) => (event.type === 'sweep' ? [event.label] : [])),
      range(9).map((k) => `time ${k / 2}`),
    );
  });
});

describe('the spectral function', () => {
  it('of a ferromagnet peaks on the magnon band, and keeps the sum rule', () => {
    const { values, axes, dims } = solve(`
lattice: {kind: chain, size: 6, boundary: periodic}
model: {kind: heisenberg, J: -1, h: 0.5, hamiltonian: [bonds: 0.2*I*Sp(i)*Sm(j) + hc]}
state: up
method: {kind: tdvp, dt: 0.1, time: 12, every: 0.2}
measure: {s: {sites: Sp(i), after: Sm(3), spectrum: true}}`);
    assert.deepEqual(dims.s_spectrum, ['momentum', 'frequency']);
    const spacing = axes.frequency[1] - axes.frequency[0];
    (values.s_spectrum as number[][]).forEach((line, n) => {
      const k = axes.momentum[n];
      assertClose(axes.frequency[line.indexOf(Math.max(...line))], 1.5 - Math.cos(k) + 0.4 * Math.sin(k), spacing);
      assertClose((line.reduce((a, b) => a + b) * spacing) / (2 * Math.PI), 1, 1e-3);
    });
  });
});

describe('imaginary time on a finite chain', () => {
  for (const gates of ['even-odd', 'mpo']) {
    it(`finds the ground state with ${gates} gates`, () => {
      const model = 'lattice: {kind: chain, size: 6}\nmodel: {kind: heisenberg, J2: 0.3}\nsector: {Sz: 0}\nmethod: ';
      const { values, status } = solve(`${model}{kind: tebd, imaginary: true, gates: ${gates}, dt: [0.2, 0.02]}`);
      assert.equal(status, 'converged');
      assertClose(values.energy, solve(`${model}exact`).values.energy, 1e-6);
    });
  }

  it('takes long steps of fourth order unasked, and ends as close as short ones of second order', () => {
    const model = 'lattice: {kind: chain, size: 8}\nmodel: {kind: transverse-ising, g: 1}\n';
    const exact = 1 - 1 / Math.sin(Math.PI / (4 * 8 + 2));
    for (const order of ['', ', order: 2'])
      assertClose(solve(`${model}method: {kind: tebd, imaginary: true${order}}`).values.energy, exact, 1e-8);
  });
});

describe('a method that cannot treat a file', () => {
  const chain = 'lattice: {kind: chain, size: 40}\nmodel: heisenberg\nstate: neel\n';
  const cases: [string, string, number, RegExp][] = [
    ['no time', `${chain}method: tdvp`, 4, /time: 5/],
    ['too many states', `${chain}method: {kind: exact, time: 1}`, 4, /tdvp/],
    [
      'an infinite chain',
      `${chain.replace('40', '2, boundary: infinite')}method: {kind: runge-kutta, time: 1}`,
      1,
      /use tebd/,
    ],
    [
      'a long string',
      `${chain.replace('heisenberg', '{kind: heisenberg, hamiltonian: ["prod(m, 0, 11, X(m))"]}')}method: {kind: tebd, time: 1}`,
      4,
      /use tdvp/,
    ],
    [
      'a drive that breaks the sector',
      `${chain.replace('heisenberg', '{kind: heisenberg, hamiltonian: [time*Sx(0)]}')}sector: {Sz: 0}\nmethod: {kind: tebd, time: 1}`,
      2,
      /conserve Sz/,
    ],
    [
      'a correlation with no `after`',
      `${chain}method: {kind: tebd, time: 1}\nmeasure: {c: {of: Sz(0)}}`,
      5,
      /needs after/,
    ],
    [
      'a scan that follows',
      `${chain}method: {kind: tebd, time: 1}\nscan: {J: [1, 2], follow: true}`,
      5,
      /ground-state/,
    ],
  ];
  for (const [name, text, line, message] of cases) {
    it(`refuses ${name} at its line`, () => {
      const [first] = diagnosticsOf(text);
      assert.equal(first.line, line);
      assert.match(first.message, message);
    });
  }
});
