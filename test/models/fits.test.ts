import assert from 'node:assert/strict';
import type { LinePlot } from '../../src/run/plots/plot';
import { valueFigure } from '../../src/run/plots/values';
import { assertClose, diagnosticsOf, solve } from '../support/run';

/** A run whose value y is any expression. */
const giving = (y: string, rest: string) =>
  `lattice: {kind: chain, size: 2}\nmodel: {kind: heisenberg}\nsector: {Sz: 0}\nmethod: exact\nmeasure: {y: ${y}}\n${rest}`;

describe('a fit', () => {
  it('has the textbook errors of a straight line, and draws its curve through the data', () => {
    const result = solve(
      giving('"1 + 2*x + 0.1*(-1)^x"', 'scan: {x: [0, 1, 2, 3]}\nfit: {line: {of: y, form: a + b*x, for: [a, b]}}'),
    );
    const { values, errors } = result;
    assertClose([values.line_a, values.line_b, values.line_residuals], [1.06, 1.96, [0.04, -0.12, 0.12, -0.04]], 1e-9);
    assertClose([errors.line_a, errors.line_b], [Math.sqrt(0.016 * 0.7), Math.sqrt(0.016 / 5)], 1e-8);
    const { series } = valueFigure([{ label: '', result }], 'line_curve', undefined, {})!.plot as LinePlot;
    assertClose(
      series.map(({ y }) => y),
      [values.y, values.line_curve],
      1e-12,
    );
  });

  it('finds a decay over distance for each point of a scan, and is itself fitted', () => {
    const { values, dims } = solve(
      giving(
        '{distance: 3*exp(-r/x^2) + (r == 0), upto: 12}',
        'scan: {x: [1, 2, 5]}\nfit: {decay: {of: y, form: A*exp(-distance/xi), for: [A, xi], from: 1}, law: {of: decay_xi, form: x^nu, for: {nu: 1}}}',
      ),
    );
    assertClose([values.decay_A, values.decay_xi, values.law_nu], [3, [1, 4, 25], 2], 1e-6);
    assert.deepEqual([dims.decay_xi, dims.law_nu], [['x'], []]);
  });

  it('runs over time, on one entry of a list', () => {
    const { values } =
      solve(`lattice: {kind: chain, size: 2}\nmodel: {site: spin-1/2, hamiltonian: [sites: (0.4 + i)*Sx(i)]}\nstate: up\nmethod: {kind: exact, dt: 0.1, time: 2}
measure: {z: {sites: Sz(i)}}\nfit: {rabi: {of: "z[1]", form: a*cos(w*time), for: {a: 1, w: 1}}}`);
    assertClose([values.rabi_a, values.rabi_w], [0.5, 1.4], 1e-8);
  });

  it('weighs the means of samples by their errors', () => {
    const { values, errors } = solve(
      giving('"x + x^3*normal(0, 1)"', 'scan: {x: [1, 2, 3], samples: 5}\nfit: {line: {of: y, form: b*x, for: [b]}}'),
    );
    const [y, error] = [values.y_mean, errors.y_mean] as number[][];
    const weighted = (f: (x: number) => number) =>
      [1, 2, 3].reduce((sum, x) => sum + (x * f(x)) / error[x - 1] ** 2, 0);
    assertClose(values.line_b, weighted((x) => y[x - 1]) / weighted((x) => x), 1e-9);
  });

  it('reaches the scan through other params, at any scale', () => {
    const { values } = solve(
      giving('1e9 + 1e-3*u', 'params: {u: 1e9/x}\nscan: {x: [1, 2, 4]}\nfit: {f: {of: y, form: a + b*u, for: [a, b]}}'),
    );
    assertClose([(values.f_a as number) / 1e9, (values.f_b as number) * 1e3], 1, 1e-8);
  });

  for (const [fit, message] of [
    ['form: a + b + x, for: [a, b]', /tell the unknowns apart/],
    ['form: a + b*x + c*x^2 + d/x, for: [a, b, c, d]', /need as many points/],
    ['form: a*log(-x), for: [a]', /no finite real value/],
    ['form: a*time, for: [a]', /no axis time/],
  ] as const) {
    it(`gives a warning and no number for ${fit}`, () => {
      const { values, warnings } = solve(giving('x^2', `scan: {x: [1, 2, 3]}\nfit: {f: {of: y, ${fit}}}`));
      assert.match(warnings[0].message, message);
      assert.deepEqual([values.f_a ?? null, values.y], [null, [1, 4, 9]]);
    });
  }

  for (const [fit, message] of [
    ['of: z, form: a*x, for: [a]', /unknown value/],
    ['of: y, form: a*q, for: [a]', /unknown name "q"/],
    ['of: y, form: a*x, for: [a, b]', /does not use b/],
    ['of: y, form: a*x, for: [a, x]', /already has a meaning/],
    ['of: y, form: a, for: [a]', /no axis/],
  ] as const) {
    it(`is refused at its line for ${fit}`, () => {
      const [first] = diagnosticsOf(giving('x^2', `scan: {x: [1, 2, 3]}\nfit: {f: {${fit}}}`));
      assert.match(first.message, message);
      assert.equal(first.line, 7);
    });
  }
});
