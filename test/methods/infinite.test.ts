import assert from 'node:assert/strict';
import { assertClose, diagnosticsOf, solve } from '../support/run';

/** The mean of a periodic function over its period of 2π. */
function meanOver(f: (k: number) => number, points = 2000) {
  return (
    Array.from({ length: points }, (_, n) => f((2 * Math.PI * (n + 0.5)) / points)).reduce((a, b) => a + b) / points
  );
}

const chain = (size?: number) => `lattice: {kind: chain, boundary: infinite${size ? `, size: ${size}` : ''}}\n`;
const isingEnergy = (g: number) => -meanOver((k) => Math.sqrt(1 + g * g - 2 * g * Math.cos(k)));

describe('idmrg', () => {
  it('finds the AKLT state, with its correlation length and its two edge states', () => {
    const { values, status } = solve(
      `${chain()}model: {kind: bilinear-biquadratic, theta: atan(1/3)}\nsector: {Sz: 0}\nmethod: idmrg\nmeasure: {zz: Sz(-1)*Sz(2)}`,
    );
    assert.equal(status, 'converged');
    assertClose(values.energy_per_site, (-2 / 3) * Math.cos(Math.atan(1 / 3)), 1e-10);
    assertClose([values.correlation_length, values.zz], [1 / Math.log(3), -4 / 81], 1e-5);
    assertClose(values.entanglement_levels, [Math.LN2, Math.LN2], 1e-4);
    assert.equal(Math.abs((values.entanglement_charges as number[])[1]), 1);
  });

  it('breaks the symmetry of an ordered chain, in a cell of one site', () => {
    const { values } = solve(
      `${chain(1)}model: {kind: transverse-ising, g: 0.6}\nmethod: idmrg\nmeasure: {z: {sites: Z(i)}}`,
    );
    assertClose(values.energy_per_site, isingEnergy(0.6), 1e-9);
    assertClose((values.z as number[]).map(Math.abs), [(1 - 0.36) ** (1 / 8)], 1e-6);
  });

  it('fills the lower band of fermions whose complex hopping reaches beyond the next cell', () => {
    const { values } = solve(`${chain(2)}
model: {site: fermion, hamiltonian: [sites: 2*(-1)^i*n(i), sites: -cdag(i)*c(i+1) + 0.3*I*cdag(i)*c(i-3) + hc]}
sector: {N: 1}
method: {kind: idmrg, chi: 48}`);
    assertClose(
      values.energy_per_site,
      -meanOver((k) => Math.hypot(2, 2 * Math.cos(k) - 0.6 * Math.sin(3 * k))) / 2,
      1e-7,
    );
  });

  it('finds the dimers of the Majumdar-Ghosh chain from a Néel state', () => {
    const { values, errors } = solve(
      `${chain(2)}model: {kind: heisenberg, J2: 0.5}\nsector: {Sz: 0}\nstate: neel\nmethod: idmrg`,
    );
    assertClose(values.energy_per_site, -3 / 8, 1e-9);
    assertClose(values.correlation_length, 0, 3 * (errors.correlation_length as number) + 1e-9);
  });

  it('does not call a state converged whose filling does not fit the cell', () => {
    const { status } = solve(`${chain(2)}
model: {site: fermion, hamiltonian: [sites: 10*n(i)*(n(i+1) + n(i+2)) - n(i)]}
method: {kind: idmrg, chi: 8, max_sweeps: 40}`);
    assert.equal(status, 'unconverged');
  });

  it('pumps one charge round a Rice-Mele cycle', () => {
    const { values } = solve(`${chain(2)}
model: {site: fermion, hamiltonian: [bonds: -(1 + 0.8*cos(phase)*(-1)^i)*cdag(i)*c(j) + hc, sites: 1.5*sin(phase)*(-1)^i*n(i)]}
sector: {N: 1}
method: {kind: idmrg, chi: 16}
scan: {phase: {from: 0, to: 2*pi, points: 9}, follow: true}`);
    const pumped = values.pumped_charge as number[];
    assertClose([pumped[0], pumped[4], pumped[8]], [0, -0.5, -1], 1e-4);
  });

  for (const [name, cylinder] of Object.entries({
    'electrons on a square lattice': `
lattice: {kind: square, size: [2, 2], boundary: [infinite, periodic]}
model: {kind: hubbard, U: 1, t: 0.1 + 0.1*dy, hamiltonian: [sites: 2*(-1)^x*n(i)]}
sector: {Sz: 0, N: 4}
measure: {a: n_up(0)*n_dn(0), b: S(0)*S(1), c: cdag_up(1)*c_up(3)}`,
    'fermions on a honeycomb lattice': `
lattice: {kind: honeycomb, size: [1, 3], boundary: [infinite, periodic]}
model: {kind: spinless-fermions, t: 0.4, V: 0.5, hamiltonian: [sites: 2*(-1)^u*n(i), bonds2: 0.1*I*cdag(i)*c(j) + hc]}
sector: {N: 3}
measure: {a: n(0), b: n(1)*n(2), c: cdag(1)*c(3)}`,
  })) {
    it(`gives the same in both bases for ${name}`, () => {
      const [real, momentum] = ['real', 'momentum'].map(
        (basis) => solve(`${cylinder}\nmethod: {kind: idmrg, basis: ${basis}, chi: 32}`).values,
      );
      for (const value of ['energy_per_site', 'a', 'b', 'c']) assertClose(momentum[value], real[value], 2e-5, value);
      const [first, second] = [real, momentum].map((values) => (values.entanglement_levels as number[]).slice(0, 2));
      assertClose(first, second, 0.02);
    });
  }
});

describe('the ground state of an infinite chain', () => {
  const codesOf = ({ status, warnings }: ReturnType<typeof solve>) => [status, ...warnings.map(({ code }) => code)];
  // One particle in three sites, which a cell of two cannot hold.
  const crystal = 'model: {site: fermion, hamiltonian: [sites: 10*n(i)*(n(i+1) + n(i+2)) - n(i)]}\n';

  for (const method of ['idmrg', '{kind: tebd, imaginary: true, chi: 8}']) {
    it(`takes the cell that its period needs, with means over the shifts, by ${method}`, () => {
      const result = solve(`${chain()}${crystal}method: ${method}\nmeasure: {n: {sites: n(i)}}`);
      assert.deepEqual(codesOf(result), ['converged', 'longer-cell']);
      assertClose([result.values.energy_per_site, result.values.n], [-1 / 3, [1 / 3, 1 / 3]], 1e-8);
    });

    it(`names the size that beats the file's own, by ${method}`, () => {
      const result = solve(`${chain(2)}${crystal}method: ${method}`);
      assert.deepEqual(codesOf(result), ['unconverged', 'longer-cell']);
      assert.match(result.warnings[0].message, /size 6/);
    });
  }

  it('is a crystal of five sites, which a perturbed start would leave with defects', () => {
    const model = '{site: fermion, hamiltonian: [sites: "20*sum(m, 1, 4, n(i)*n(i+m)) - n(i)"]}';
    assertClose(solve(`${chain()}model: ${model}\nmethod: idmrg`).values.energy_per_site, -1 / 5, 1e-9);
  });

  it('has errors that reach no order at a critical point, where any chi leaves one', () => {
    const { values, errors } = solve(
      `${chain()}model: {kind: transverse-ising, g: 1}\nmethod: {kind: idmrg, chi: 8}\nmeasure: {z: Z(0), far: Z(0)*Z(2000)}`,
    );
    for (const name of ['z', 'far']) {
      assertClose(values[name], 0, 3 * (errors[name] as number), name);
      assert.ok((errors[name] as number) < 0.5, name);
    }
  });

  it('lies in the well of a weak field along any axis', () => {
    for (const field of [1e-6, -1e-6]) {
      const model = `{site: spin-1/2, hamiltonian: [bonds: -X(i)*X(j), sites: -0.6*Z(i) - (${field})*X(i)]}`;
      const { values } = solve(`${chain()}model: ${model}\nmethod: idmrg\nmeasure: {x: X(0)}`);
      assertClose(values.x, Math.sign(field) * (1 - 0.36) ** (1 / 8), 1e-5);
    }
  });

  it('is not doubted deep in a paramagnet, where a fixed point needs all its digits', () => {
    for (const g of [17.52, 19.07, 20.639, 22.25]) {
      const model = `model: {site: spin-1/2, hamiltonian: [bonds: -Z(i)*Z(j), sites: ${g}*X(i)]}`;
      const result = solve(`${chain()}${model}\nmethod: idmrg`);
      assert.deepEqual(codesOf(result), ['converged']);
      assertClose(result.values.energy_per_site, isingEnergy(g), 1e-9);
    }
  });

  it('has errors that hold where an accuracy leaves only a few states', () => {
    for (const kind of ['idmrg', 'vumps']) {
      const { values, errors } = solve(
        `${chain()}model: {kind: transverse-ising, g: 12}\nmethod: {kind: ${kind}, accuracy: 1e-4}`,
      );
      assertClose(values.correlation_length, 1 / Math.log(12), 3 * (errors.correlation_length as number));
    }
  });

  it('is not claimed for a start that imaginary time cannot leave', () => {
    const result = solve(`${chain()}model: heisenberg\nstate: up\nmethod: {kind: tebd, imaginary: true, chi: 8}`);
    assert.deepEqual(codesOf(result), ['unconverged', 'stuck']);
  });

  for (const Jz of [-1, -1.5])
    it(`is given up soon, with the cause, in a ferromagnet with Jz = ${Jz} at Sz = 0`, () => {
      const result = solve(`${chain()}model: {kind: xxz, Jz: ${Jz}}\nsector: {Sz: 0}\nmethod: idmrg\nerrors: false`);
      assert.deepEqual(codesOf(result), ['unconverged', 'phase-separation']);
      assert.ok(result.events.filter(({ type }) => type === 'sweep').length <= 60);
    });

  it('has a central charge only where it is critical', () => {
    const at = (g: number) =>
      solve(`${chain()}model: {site: spin-1/2, hamiltonian: [bonds: -X(i)*X(j), sites: -${g}*Z(i)]}
sector: {parity: 0}
method: {kind: idmrg, chi: [4, 6, 8], extrapolate: true}`);
    const [critical, gapped] = [at(1), at(1.1)];
    assertClose(critical.values.central_charge, 0.5, 3 * (critical.errors.central_charge as number));
    assert.ok((critical.errors.central_charge as number) < 0.1 && !('central_charge' in gapped.values));
    const [length, error] = [gapped.values, gapped.errors].map((all) => all.correlation_length_extrapolated as number);
    assertClose(length, 1 / Math.log(1.1), 3 * error);
  });

  it('has an error for every physical value', () => {
    const { values, errors } = solve(
      `${chain()}model: {kind: heisenberg, spin: 1}\nsector: {Sz: 0}\nmethod: {kind: idmrg, chi: 16}`,
    );
    const accounts = /^(chi|discarded_weight|.*_charges)$/;
    for (const name of Object.keys(values).filter((one) => !accounts.test(one)))
      assert.ok(
        [errors[name]].flat().every((error) => typeof error === 'number'),
        name,
      );
    assertClose(values.correlation_length, 6.03, 3 * (errors.correlation_length as number));
  });
});

describe('tebd on an infinite chain', () => {
  const bessel = (x: number) => meanOver((k) => Math.cos(x * Math.sin(k)));

  for (const gates of ['even-odd', 'mpo']) {
    it(`melts a period of three with ${gates} gates and second-neighbour hopping`, () => {
      const { values } = solve(`${chain()}
model: {kind: spinless-fermions, hamiltonian: [bonds2: -0.5*cdag(i)*c(j) + hc]}
state: [1, 0, 0]
method: {kind: tebd, gates: ${gates}, dt: 0.05, time: 0.3, every: 0.3, cutoff: 1e-10}
measure: {n: n(0)}`);
      const band = (k: number) => -2 * Math.cos(k) - Math.cos(2 * k);
      const expected = 1 / 3 + (2 / 3) * meanOver((k) => Math.cos(0.3 * (band(k) - band(k + (2 * Math.PI) / 3))));
      assertClose(values.n, [1, expected], 3e-4);
    });
  }

  it('follows a coupling that grows in time', () => {
    const { values } = solve(
      `${chain()}model: {kind: xxz, Jxy: 2*time, Jz: 0}\nstate: neel\nmethod: {kind: tebd, order: 4, dt: 0.1, time: 1, every: 1}\nmeasure: {sz: Sz(0)}`,
    );
    assertClose(values.sz, [0.5, bessel(2) / 2], 1e-5);
  });

  it('leaves a ground state as it is', () => {
    const { values } = solve(
      `${chain(1)}model: {kind: transverse-ising, g: 2}\nstate: {ground: {}}\nmethod: {kind: tebd, gates: mpo, order: 4, time: 0.2, every: 0.2}`,
    );
    // The MPO of each of the ten steps drops a weight of 1e-15, which is an amplitude of 3e-8.
    assertClose(values.energy_per_site, isingEnergy(2), 1e-7);
  });

  it('cools a random state in an odd cell', () => {
    const { values } = solve(
      `${chain(3)}model: {kind: transverse-ising, g: 2}\nmethod: {kind: tebd, imaginary: true, chi: 8}`,
    );
    assertClose(values.energy_per_site, isingEnergy(2), 1e-7);
  });
});

describe('a scan that follows on a finite lattice', () => {
  it('starts dmrg from the state before, which only a set number of sweeps leaves in a metastable phase', () => {
    const scan = (follow: boolean, keys: string) =>
      solve(`lattice: {kind: chain, size: 12}
model: {kind: transverse-ising, g: 0.1}
state: down
method: {kind: dmrg, noise: 0${keys}}
measure: {z: Z(6)}
scan: {h: [3, -0.01], follow: ${follow}}`);
    const [held, afresh, free] = [scan(true, ', sweeps: 4'), scan(false, ', sweeps: 4'), scan(true, '')];
    assertClose(
      [held, afresh, free].flatMap(({ values }) => values.z),
      [1, 1, 1, -1, 1, -1],
      0.01,
    );
    assert.ok(held.warnings.some(({ code }) => code === 'missed-level'));
  });
});

describe('an infinite lattice', () => {
  const cylinder = 'lattice: {kind: square, size: [3, 3], boundary: [infinite, periodic]}\n';
  const momentum = 'method: {kind: idmrg, basis: momentum}';
  const cases: [string, string, number, RegExp][] = [
    ['is refused by dmrg', `${chain()}model: heisenberg\nmethod: dmrg`, 1, /use idmrg/],
    ['is needed by idmrg', 'lattice: {kind: chain, size: 4}\nmodel: heisenberg\nmethod: idmrg', 1, /use dmrg/],
    [
      'has one infinite axis',
      'lattice: {kind: square, boundary: infinite}\nmodel: heisenberg\nmethod: idmrg',
      1,
      /one infinite axis/,
    ],
    ['has no momentum basis for spins', `${cylinder}model: heisenberg\n${momentum}`, 3, /fermions.*basis: real/],
    [
      'has none for an uneven ring',
      `${cylinder}model: {kind: spinless-fermions, mu: y}\n${momentum}`,
      3,
      /same all round/,
    ],
    ['fixes K only in that basis', `${cylinder}model: hofstadter\nsector: {K: 0}\nmethod: idmrg`, 3, /basis: momentum/],
    [
      'has no sum over all pairs',
      `${chain()}model: {site: spin-1/2, hamiltonian: [pairs: Z(i)*Z(j)/r]}\nmethod: idmrg`,
      2,
      /give a range/,
    ],
    ['takes no state that does not repeat', `${chain(3)}model: heisenberg\nstate: neel\nmethod: idmrg`, 3, /even/],
    [
      'warns of couplings that do not repeat',
      `${cylinder}model: {kind: hofstadter, flux: pi}\nmethod: idmrg`,
      1,
      /do not repeat/,
    ],
  ];
  for (const [name, text, line, message] of cases) {
    it(name, () => {
      const [first] = diagnosticsOf(text);
      assert.equal(first.line, line);
      assert.match(first.message, message);
    });
  }
});
