import assert from 'node:assert/strict';
import { onEachBackend } from '../../support/backends';
import { assertClose, diagnosticsOf, solve } from '../../support/run';

const open = (size: string, model: string, beta: number, method: string, rest = '') =>
  `lattice: {kind: square, size: ${size}}\nmodel: ${model}\nbeta: ${beta}\nmethod: ${method}\n${rest}`;
const endless = (model: string, beta: number, method: string) =>
  `lattice: {kind: square, boundary: infinite}\nmodel: ${model}\nbeta: ${beta}\nmethod: ${method}\n`;

const MEASURES = 'measure:\n  spin: {sites: s(i)}\n  pair: {bonds: s(i)*(s(j) + 2)}\n';
const codesOf = ({ warnings }: ReturnType<typeof solve>) => warnings.map(({ code }) => code);

function assertExact(file: (method: string) => string, method: string, within: number) {
  const [found, exact] = [solve(file(method)), solve(file('exact'))];
  for (const [name, value] of Object.entries(exact.values))
    assertClose(found.values[name], value, name === 'specific_heat' ? Math.max(within, 1e-5) : within, name);
  assert.notEqual(found.status, 'unconverged');
}

onEachBackend('a boundary MPS', () => {
  it('gives every value of a disordered Potts model, with truncation', () => {
    const model = '{kind: potts, q: 3, J: "normal(0.5, 1)", h: "uniform(-1, 1)"}';
    assertExact((method) => open('[7, 8]', model, 0.6, method, MEASURES), '{kind: boundary-mps, chi: 24}', 1e-7);
  });

  it('takes bonds whose weights are not symmetric', () => {
    const model =
      '{site: {kind: classical, values: [0, 1, 2]}, hamiltonian: [{bonds: "s(i)*(s(j) - 1)^2 - dir*s(j)"}]}';
    assertExact((method) => open('[4, 3]', model, 0.7, method, MEASURES), 'boundary-mps', 1e-10);
  });
});

describe('a boundary MPS', () => {
  it('sums the currents of the O(2) model', () =>
    assertExact((method) => open('[4, 4]', '{kind: o2, mu: 0.3, max: 2}', 0.5, method), 'boundary-mps', 1e-9));

  it('is unconverged where rounding spoils a cold spin glass, even with no derivatives', () => {
    const result = solve(
      open('14', '{kind: ising, J: "choice(-1, 1)", h: 0.1}', 12, '{kind: boundary-mps, derivatives: false}'),
    );
    assert.equal(result.status, 'unconverged');
    assert.match(result.warnings[0].message, /raise chi, or .* the temperature/);
  });
});

describe('corner transfer matrices', () => {
  for (const [size, model] of [
    ['[7, 10]', '{kind: potts, q: 3, h: 0.05}'],
    ['[12, 9]', '{kind: ising, J: -(1 + dir)/2, h: 0.3}'],
    ['[3, 4]', '{kind: clock, q: 5}'],
  ])
    it(`sum an open ${size} rectangle of ${model}`, () =>
      assertExact((method) => open(size, model, 1, method), 'ctmrg', 1e-7));

  it('give the measures of an open rectangle', () =>
    assertExact((method) => open('[5, 4]', '{kind: ising, h: 0.1}', 0.4, method, MEASURES), 'ctmrg', 1e-8));

  for (const [model, beta] of [
    ['ising', 0.4],
    ['ising', 0.5],
    ['{kind: ising, J: -1}', 0.55],
  ] as const)
    it(`agree with Onsager for ${model} at beta ${beta}`, () => {
      const { values, reference, status } = solve(endless(model, beta, '{kind: ctmrg, chi: 24}'));
      assert.equal(status, 'converged');
      assert.ok(reference.specific_heat);
      for (const [name, { value }] of Object.entries(reference))
        assertClose(values[name], value, name === 'specific_heat' ? 1e-5 : 1e-8, name);
      const gap = Math.abs(2 * beta + Math.log(Math.tanh(beta)));
      const ratio = (values.correlation_length as number) * gap * (beta > 0.44 ? 2 : 1);
      assert.ok(ratio > 0.92 && ratio <= 1, `the correlation length is ${ratio} of the exact one`);
    });

  it("give Yang's magnetisation with unequal couplings, and follow a negative field", () => {
    const { values } = solve(endless('{kind: ising, J: 1 + dir, h: -1e-10}', 0.35, '{kind: ctmrg, chi: 16}'));
    assertClose(values.magnetization, -((1 - (Math.sinh(0.7) * Math.sinh(1.4)) ** -2) ** (1 / 8)), 1e-7);
  });

  it('find the disordered phase just above a first-order transition, as duality demands', () => {
    const [q, hot] = [8, 1.33];
    const logZ = (beta: number) =>
      solve(endless(`{kind: potts, q: ${q}}`, beta, '{kind: ctmrg, chi: 12, derivatives: false, tolerance: 1e-8}'))
        .values.log_z_per_site as number;
    const v = Math.expm1(hot);
    assertClose(logZ(hot), logZ(Math.log1p(q / v)) + Math.log((v * v) / q), 3e-4);
  });

  it('find the empty phase of the Blume-Capel model where entropy favours it over the ground state', () => {
    const model =
      '{site: {kind: classical, values: [-1, 0, 1]}, hamiltonian: [bonds: -s(i)*s(j), sites: 1.99999*s(i)^2]}';
    // A dilute gas of spins, and of pairs of them on a bond.
    const [beta, activity] = [4, 2 * Math.exp(-4 * 1.99999)];
    const series = activity + activity ** 2 * (2 * Math.cosh(beta) - 2.5);
    assertClose(solve(endless(model, beta, '{kind: ctmrg, chi: 8}')).values.log_z_per_site, series, 1e-5);
  });

  it("give Baxter's entropy of hard squares", () => {
    const model = '{site: {kind: classical, values: [0, 1]}, hamiltonian: [{bonds: 1000*s(i)*s(j)}]}';
    assertClose(
      solve(endless(model, 1, '{kind: ctmrg, chi: 16}')).values.log_z_per_site,
      Math.log(1.5030480824753323),
      1e-11,
    );
  });

  it('are unconverged at the critical point, though the corners settle', () => {
    const result = solve(endless('ising', Math.log(1 + Math.SQRT2) / 2, '{kind: ctmrg, chi: 4, derivatives: false}'));
    assert.deepEqual([result.status, codesOf(result)], ['unconverged', ['chi-limited']]);
  });

  it('give the correlation length an error that reaches the true one, far from the transition too', () => {
    for (const beta of [0.2, 0.42, 0.7]) {
      const { values, errors } = solve(endless('ising', beta, '{kind: ctmrg, derivatives: false}'));
      const exact = 1 / Math.abs(2 * beta + Math.log(Math.tanh(beta))) / (beta > 0.44 ? 2 : 1);
      const error = errors.correlation_length as number;
      assertClose(values.correlation_length, exact, 3 * error);
      assert.ok(error < 0.2 * exact, `${error} of ${exact}`);
    }
  });

  it('send disorder on an open lattice to boundary-mps', () => {
    const [error] = diagnosticsOf(open('8', '{kind: ising, J: "choice(1, 2)"}', 0.4, 'ctmrg'));
    assert.deepEqual([error.line, error.fixes[0].text], [4, 'boundary-mps']);
  });
});

describe('block belief propagation', () => {
  it('is exact on a tree, with blocks of any size', () => {
    const model = '{kind: potts, q: 3, J: "normal(0, 1)", h: "normal(0, 1)"}';
    for (const [size, blocks] of [
      ['[9, 1]', 'block: 1'],
      ['[3, 10]', 'block: 3, center: 3'],
      ['[11, 3]', 'block: 4, center: 1'],
    ])
      assertExact(
        (method) => open(size, model, 0.8, method, MEASURES),
        `{kind: block-bp, ${blocks}, message_chi: 9}`,
        1e-7,
      );
  });

  it("has the Bethe lattice's magnetisation and energy with blocks of one site", () => {
    const [beta, t] = [0.45, Math.tanh(0.45)];
    let cavity = 1;
    for (let n = 0; n < 500; n++) cavity = Math.tanh(3 * Math.atanh(t * cavity));
    const { values } = solve(endless('ising', beta, '{kind: block-bp, block: 1, tolerance: 1e-11}'));
    assertClose(values.magnetization, Math.tanh(4 * Math.atanh(t * cavity)), 1e-9);
    assertClose(values.energy_per_site, (-2 * (t + cavity ** 2)) / (1 + t * cavity ** 2), 1e-9);
  });

  it("nears Onsager's energy as the block grows, in an antiferromagnet too", () => {
    const errors = [1, 3, 6].map((block) => {
      const { values, reference } = solve(endless('{kind: ising, J: -1}', 0.55, `{kind: block-bp, block: ${block}}`));
      return Math.abs((values.energy_per_site as number) - (reference.energy_per_site.value as number));
    });
    assert.ok(errors[1] < errors[0] / 3 && errors[2] < errors[1] / 3 && errors[2] < 2e-4, `${errors}`);
  });

  it('gives the plain mean on an ordered finite lattice with no field', () =>
    assertClose(solve(open('6', 'ising', 1, '{kind: block-bp, block: 2}', MEASURES)).values.spin, 0, 1e-12));

  it('is unconverged if a weak field leaves a second phase', () => {
    const result = solve(open('10', '{kind: ising, h: 0.002}', 0.7, '{kind: block-bp, block: 2, derivatives: false}'));
    assert.deepEqual([result.status, codesOf(result)], ['unconverged', ['second-phase']]);
  });

  it('is unconverged if the messages do not settle', () => {
    const result = solve(
      open(
        '8',
        '{kind: ising, J: "choice(-1, 1)"}',
        3,
        '{kind: block-bp, block: 1, derivatives: false, max_iterations: 30}',
      ),
    );
    assert.equal(result.status, 'unconverged');
    assert.match(result.warnings[0].message, /did not settle.*raise max_iterations/);
  });

  it('refuses a centre larger than its block, and lattices that are not square', () => {
    assert.equal(diagnosticsOf(open('8', 'ising', 1, '{kind: block-bp, block: 2, center: 3}'))[0].at, '3');
    const [error] = diagnosticsOf('lattice: {kind: kagome, size: 3}\nmodel: ising\nbeta: 1\nmethod: block-bp');
    assert.deepEqual([error.line, error.message], [1, 'block-bp takes a square lattice, not this kagome one']);
  });
});
