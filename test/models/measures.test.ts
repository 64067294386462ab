import assert from 'node:assert/strict';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { kernels } from '../../src/linalg/backend';
import type { Solver } from '../../src/methods/solver';
import { SOLVERS } from '../../src/methods/solvers';
import { Run } from '../../src/run/run';
import { assertClose, diagnosticsOf, experimentOf, solve } from '../support/run';

const chain = (size: number, boundary = 'open') => `lattice: {kind: chain, size: ${size}, boundary: ${boundary}}\n`;
const binary = (p: number) => -p * Math.log(p) - (1 - p) * Math.log(1 - p);

describe('the reduced state of free fermions follows from their correlation matrix, by', () => {
  const [size, filled] = [8, 3];
  const orbital = (k: number, i: number) =>
    Math.sqrt(2 / (size + 1)) * Math.sin((Math.PI * (k + 1) * (i + 1)) / (size + 1));
  const correlation = (i: number, j: number) => [0, 1, 2].reduce((sum, k) => sum + orbital(k, i) * orbital(k, j), 0);
  const occupations = (sites: number[]) => {
    const data = Float64Array.from(sites.flatMap((i) => sites.map((j) => correlation(i, j))));
    return [...kernels().eigenvalues({ rows: sites.length, cols: sites.length, complex: false, data })];
  };
  const entropy = (sites: number[]) => occupations(sites).reduce((sum, p) => sum + binary(p), 0);
  for (const method of ['exact', 'dmrg', '{kind: dmrg, reorder: auto}']) {
    it(method, () => {
      const { values } = solve(`${chain(size)}model: spinless-fermions\nsector: {N: ${filled}}\nmethod: ${method}
measure: {s: {entropy: [6, 1, 3]}, both: {mutual_information: [[0, 4], [7]]}, rho: {density_matrix: [5, 2]}, second: {renyi: 2}}`);
      assertClose(values.s, entropy([1, 3, 6]), 1e-6);
      assertClose(values.both, entropy([0, 4]) + entropy([7]) - entropy([0, 4, 7]), 1e-6);
      const [a, b, hop] = [correlation(5, 5), correlation(2, 2), correlation(5, 2)];
      const full = a * b - hop * hop;
      const rho = [
        [1 - a - b + full, 0, 0, 0],
        [0, b - full, hop, 0],
        [0, hop, a - full, 0],
        [0, 0, 0, full],
      ];
      assertClose(values.rho, { re: rho, im: 0 }, 1e-6);
      assertClose(
        (values.second as number[])[2],
        -occupations([0, 1, 2]).reduce((sum, p) => sum + Math.log(p * p + (1 - p) ** 2), 0),
        1e-6,
      );
    });
  }
});

describe('the entropy of a few sites', () => {
  it('is that of a thermal state too', () => {
    const weights = [0.75, -0.25, -0.25, -0.25].map((x) => Math.exp(2 * x));
    const p = weights.map((w) => w / weights.reduce((a, b) => a + b));
    for (const method of ['exact', 'purification']) {
      const { values } = solve(
        `${chain(2)}model: heisenberg\nbeta: 2\nmethod: ${method}\nmeasure: {s: {entropy: [0, 1]}}`,
      );
      assertClose(values.s, -p.reduce((sum, x) => sum + x * Math.log(x), 0), 1e-6);
    }
  });

  it('has its closed forms in the infinite AKLT state', () => {
    const { values, axes } =
      solve(`lattice: {kind: chain, boundary: infinite}\nmodel: {kind: bilinear-biquadratic, theta: atan(1/3)}\nsector: {Sz: 0}\nmethod: {kind: idmrg, chi: 2}
measure: {one: {entropy: 3}, cuts: {renyi: 3}, sk: {structure_factor: Sz(i)*Sz(j), upto: 20}}`);
    assertClose([values.one, values.cuts, values.correlation_lengths], [Math.log(3), Math.LN2, 1 / Math.log(3)], 1e-6);
    assertClose(
      values.sk,
      axes.kx.map((k) => (2 * (1 - Math.cos(k))) / (5 + 3 * Math.cos(k))),
      1e-6,
    );
    assert.deepEqual((values.correlation_charges as number[]).toSorted(), [0, 1]);
  });
});

describe('a structure factor', () => {
  it('is the momentum distribution of fermions round a flux, at the momenta of the ring', () => {
    const { values, axes } = solve(
      `${chain(8, 'periodic')}model: {kind: spinless-fermions, t: exp(-I*pi/4)}\nsector: {N: 3}\nmethod: exact\nmeasure: {n: {structure_factor: cdag(i)*c(j)}}`,
    );
    const allowed = [0, 24, 48, 72, 96, 120, 144, 168];
    assertClose(
      allowed.map((n) => axes.kx[n]),
      allowed.map((n) => Math.PI * (n / 96 - 1)),
      1e-12,
    );
    // The band is -2 cos(k - pi/4), and the sum has exp(i k (j - i)).
    assertClose(
      allowed.map((n) => (values.n as number[])[n]),
      [0, 0, 1, 1, 1, 0, 0, 0],
      1e-8,
    );
  });

  it('has the Bragg peaks of stripes, with kx first', () => {
    const { values, dims } = solve(
      `lattice: {kind: square, size: [4, 2]}\nmodel: {site: spin-1/2, hamiltonian: [sites: (-1)^x*Z(i)]}\nmethod: dmrg\nmeasure: {s: {structure_factor: Z(i)*Z(j)}}`,
    );
    const s = values.s as number[][];
    assert.deepEqual(dims.s, ['kx', 'ky']);
    assertClose([s[0][24], s[48][24], s[24][24], s[24][0]], [8, 8, 0, 0], 1e-8);
  });
});

describe('overlaps', () => {
  const spins = `${chain(3)}model: {site: spin-1/2, hamiltonian: [sites: -cos(a)*Z(i) - sin(a)*X(i)]}\n`;
  for (const method of ['exact', 'dmrg', 'lanczos']) {
    it(`with the point before and the start are those of turned spins, by ${method}`, () => {
      const { values } = solve(
        `${spins}state: up\nmethod: ${method}\nscan: {a: [0.2, 0.5, 1.5]}\nmeasure: {f: {overlap: previous}, s: {overlap: start}}`,
      );
      const cubed = (angles: number[]) => angles.map((angle) => Math.cos(angle / 2) ** 3);
      assertClose([values.f, values.s], [cubed([0, 0.3, 1]), { re: cubed([0.2, 0.5, 1.5]), im: 0 }], 1e-6);
    });
  }

  it('vanish where the ground state changes its sector, and have no value where the sites change', () => {
    const rest = 'method: dmrg\nmeasure: {f: {overlap: previous}}\nscan: ';
    assertClose(solve(`${chain(4)}model: heisenberg\n${rest}{h: [0, 0.1, 3]}`).values.f, [1, 1, 0], 1e-8);
    assert.deepEqual(solve(`lattice: {kind: chain, size: L}\nmodel: heisenberg\n${rest}{L: [2, 4]}`).values.f, [
      1,
      null,
    ]);
  });

  for (const method of ['tebd, order: 4', 'tdvp', 'runge-kutta', 'exact']) {
    it(`in time keep the phase of a constant that is driven, by ${method}`, () => {
      const model = 'model: {site: fermion, hamiltonian: [bonds: -cdag(i)*c(j) + hc, sites: (1 + time^2)*n(i), 0.7]}\n';
      const { values } = solve(
        `${chain(2)}${model}state: [1, 0]\nmethod: {kind: ${method}, dt: 0.01, time: 1, every: 0.5}\nmeasure: {e: {overlap: start}}`,
      );
      const amplitude = (part: typeof Math.cos) => [0, 0.5, 1].map((t) => Math.cos(t) * part(-1.7 * t - t ** 3 / 3));
      assertClose(values.e, { re: amplitude(Math.cos), im: amplitude(Math.sin) }, 1e-4);
    });
  }
});

describe('a matrix element between two levels', () => {
  for (const method of ['exact', 'dmrg', 'dmrg, targets: averaged', 'lanczos', 'ring-dmrg, chi: 4']) {
    it(`is an orbital's amplitude, across sectors, by ${method}`, () => {
      const { values } =
        solve(`${chain(5, 'periodic')}model: {kind: spinless-fermions, mu: -2.3}\nmethod: {kind: ${method}, states: 2}
measure: {c: {sites: cdag(i), between: [1, 0]}, none: {of: cdag(2), between: [0, 1]}}`);
      assertClose([values.c, values.none], [Math.sqrt(0.2), 0], 1e-3);
    });
  }
});

describe('extrapolation in chi', () => {
  it('brings a measure nearer to its closed form', () => {
    const { values } = solve(
      `${chain(40)}model: spinless-fermions\nsector: {N: 20}\nmethod: {kind: dmrg, chi: 16, extrapolate: true}\nmeasure: {hop: {bonds: cdag(i)*c(j) + hc, reduce: sum}}`,
    );
    const exact = Array.from({ length: 20 }, (_, k) => 2 * Math.cos((Math.PI * (k + 1)) / 41)).reduce((a, b) => a + b);
    assertClose(values.hop_extrapolated, exact, (exact - (values.hop as number)) / 2);
  });

  it('gives the correlation length of the Ising chain, which each chi falls short of', () => {
    const { values } = solve(
      `lattice: {kind: chain, boundary: infinite}\nmodel: {site: spin-1/2, hamiltonian: [bonds: -X(i)*X(j), sites: -1.05*Z(i)]}\nsector: {parity: 0}\nmethod: {kind: idmrg, chi: [6, 10, 16], cutoff: 1e-16, tolerance: 1e-13, extrapolate: true}`,
    );
    const exact = 1 / Math.log(1.05);
    assertClose(values.correlation_length_extrapolated, exact, (exact - (values.correlation_length as number)) / 2);
  });

  it('finds the central charge of finite chains and rings', () => {
    assertClose(
      solve(`${chain(48)}model: spinless-fermions\nsector: {N: 24}\nmethod: {kind: dmrg, chi: 48}`).values
        .central_charge,
      1,
      0.1,
    );
    assertClose(
      solve(`${chain(14, 'periodic')}model: {kind: transverse-ising, g: 1}\nmethod: exact`).values.central_charge,
      0.5,
      0.02,
    );
  });
});

describe('a measure', () => {
  it('keeps a name that a method has since given to a value of its own', () => {
    const { values } = solve(
      `${chain(8)}model: heisenberg\nsector: {Sz: 1}\nmethod: {kind: dmrg, reorder: auto}\nmeasure: {order: {sites: Sz(i), reduce: sum}, central_charge: 2, mean_distance: 3}`,
    );
    assertClose([values.order, values.central_charge, values.mean_distance], [1, 2, 3], 1e-9);
  });

  for (const [measure, message] of [
    ['{entropy: [1, 1]}', /twice/],
    ['{entropy: [12]}', /at most 9/],
    ['{entropy: [0, 1, 2, 3, 4, 5, 6, 7, 8]}', /512 states/],
    ['{mutual_information: [0, 1, 2]}', /two lists/],
    ['{of: Sz(0)}', /between which/],
    ['{of: Sz(0), between: [0, 1]}', /states: 2/],
    ['{renyi: 2, reduce: sum}', /does not go/],
    ['{overlap: start}', /no state/],
  ] as const) {
    it(`is refused at its line as ${measure}`, () => {
      const [first] = diagnosticsOf(`${chain(10)}model: heisenberg\nmethod: dmrg\nmeasure: {m: ${measure}}`);
      assert.match(first.message, message);
      assert.equal(first.line, 4);
    });
  }

  it('is refused by a method whose state cannot give it', () =>
    assert.match(
      diagnosticsOf(`${chain(4)}model: heisenberg\nbeta: 1\nmethod: purification\nmeasure: {m: {renyi: 2}}`)[0].message,
      /pure state/,
    ));
});

describe('a scan that compares or follows its states', () => {
  it('lets go of those of earlier points', async () => {
    setFlagsFromString('--expose-gc');
    const text = `${chain(6)}model: xxz\nsector: {Sz: 0}\nmethod: dmrg\nmeasure: {f: {overlap: previous}}\nscan: {Jz: [1, 2, 3, 4], follow: true}`;
    const run = new Run(experimentOf(text), { file: 'test.tn' });
    let first: WeakRef<object> | undefined;
    const { dmrg } = SOLVERS;
    const spy: Solver = (problem, context) => {
      if (context.previous) first ??= new WeakRef(context.previous.state!()!);
      return dmrg(problem, context);
    };
    Object.assign(SOLVERS, { dmrg: spy });
    try {
      for (const event of run.events()) void event;
    } finally {
      Object.assign(SOLVERS, { dmrg });
    }
    await nextTurn();
    runInNewContext('gc')();
    assert.deepEqual([first!.deref(), run.result().status], [undefined, 'converged']);
  });
});
