import assert from 'node:assert/strict';
import fc from 'fast-check';
import { InputError } from '../../src/language/diagnostic';
import { evaluateNumbers } from '../../src/language/expression/evaluate';
import { scalar } from '../../src/language/yaml';
import { Random } from '../../src/linalg/random';
import { assertClose, solve } from '../support/run';

const scope = { lookUp: () => undefined, names: () => [], random: () => new Random(0) };
const valueOf = (text: string) => evaluateNumbers(scalar(text, { start: 0, end: 0 }), scope);

describe('expressions', () => {
  const facts: [string, number, number?][] = [
    ['-2^2', -4],
    ['2^3^2', 512],
    ['2**-1', 0.5],
    ['(-1)^7', -1],
    ['1 - 2 - 3', -4],
    ['12/3/2', 2],
    ['-7 % 3', 2],
    ['(1 < 2) + (2 <= 2) + (3 != 3)', 2],
    ['0.1 + 0.2 == 0.3', 1],
    ['I^2', -1],
    ['sqrt(-4)', 0, 2],
    ['exp(I*pi/2)', 0, 1],
    ['abs(3 + 4*I)', 5],
    ['log(-1)', 0, Math.PI],
    ['cos(I)', Math.cosh(1)],
    ['atan(I/2)', 0, Math.atanh(0.5)],
    ['1/(1 + I)', 0.5, -0.5],
    ['sum(m, 1, 4, m^2)', 30],
    ['prod(m, 1, 5, m)', 120],
    ['sum(m, 1, 0, 7) + prod(m, 1, 0, 7)', 1],
    ['sum(m, 1, 3, sum(n, 1, m, n))', 10],
    ['max(1, floor(2.7), min(9, 0))', 2],
    ['2.e-1 + .5 + 25E-2', 0.95],
    ['3 − 1', 2],
  ];
  for (const [text, re, im = 0] of facts)
    it(`${text} is ${re} + ${im}i`, () => assertClose(valueOf(text), { re, im }, 1e-14));

  it('sin(pi) is exactly 0', () => assertClose(valueOf('sin(pi)'), 0, 0));

  it('nothing of JavaScript can be reached', () => {
    for (const text of ['constructor', 'process.exit(1)', 'toString(1)', '__proto__', '`1`'])
      assert.throws(() => valueOf(text), InputError);
  });

  it('any formula, written with the fewest brackets and in any spelling, has the value of its tree', () => {
    interface Formula {
      text: string;
      value: number;
      /** 0 for a sum, 1 for a product, 2 for a sign, 3 for a power, and 4 for what needs no brackets. */
      binding: number;
    }
    const within = ({ text, binding }: Formula, least: number) => (binding < least ? `(${text})` : text);
    const spelt = (...signs: string[]) => fc.constantFrom(...signs.flatMap((sign) => [sign, ` ${sign} `]));
    const { formula } = fc.letrec<{ formula: Formula }>((tie) => {
      const joined = (signs: string[], binding: number, f: (a: number, b: number) => number) =>
        fc.tuple(tie('formula'), spelt(...signs), tie('formula')).map(([a, sign, b]) => ({
          text: within(a, binding) + sign + within(b, binding + 1),
          value: f(a.value, b.value),
          binding,
        }));
      return {
        formula: fc.oneof(
          { maxDepth: 4 },
          fc
            .tuple(fc.integer({ min: 1, max: 16 }), fc.boolean())
            .map(([n, isPlain]) => ({ text: isPlain ? `${n / 4}` : `${25 * n}E-2`, value: n / 4, binding: 4 })),
          joined(['+'], 0, (a, b) => a + b),
          joined(['-', '−'], 0, (a, b) => a - b),
          joined(['*', '×'], 1, (a, b) => a * b),
          joined(['/'], 1, (a, b) => (Math.abs(b) < 1e-3 ? NaN : a / b)),
          tie('formula').map((a) => ({ text: `-${within(a, 2)}`, value: -a.value, binding: 2 })),
          fc
            .tuple(tie('formula'), spelt('^', '**'), fc.integer({ min: 1, max: 2 }))
            .map(([a, sign, n]) => ({ text: within(a, 4) + sign + n, value: a.value ** n, binding: 3 })),
          tie('formula').map((a) => ({ text: `tanh(${a.text})`, value: Math.tanh(a.value), binding: 4 })),
          tie('formula').map((a) => ({ text: `sum(m, 1, 2, m*${within(a, 2)})`, value: 3 * a.value, binding: 4 })),
        ),
      };
    });
    const property = fc.property(formula, ({ text, value }) => {
      fc.pre(Number.isFinite(value));
      assertClose(valueOf(text), { re: value, im: 0 }, 1e-9 * Math.max(1, Math.abs(value)), text);
    });
    fc.assert(property, { seed: 4, numRuns: 2000 });
  });

  it('any text is a finite number or a refusal', () => {
    const token = fc.constantFrom(...'1 0 2.5 I pi m ( ( ) ) + - * / ^ % , < == [ ] sum exp log min hc'.split(' '));
    const property = fc.property(fc.array(token, { maxLength: 9 }), (tokens) => {
      try {
        return Object.values(valueOf(tokens.join(' '))).every(Number.isFinite);
      } catch (error) {
        return error instanceof InputError;
      }
    });
    fc.assert(property, { seed: 3, numRuns: 5000 });
  });
});

describe('operators in expressions', () => {
  const levels = (site: string, size: number, line: string, boundary = 'open') =>
    solve(
      `params: {J: [1, 2]}\nlattice: {kind: chain, size: ${size}, boundary: ${boundary}}\nmodel: {site: ${site}, hamiltonian: [${line}]}\nmethod: {kind: exact, states: 2}`,
    ).values.energies;

  it('a function takes the operator of one site', () => {
    assertClose(levels('spin-1', 1, 'exp(I*pi*Sx(0))'), [-1, -1], 1e-12);
    assertClose(levels('spin-1', 1, 'cos(Sy(0)) + abs(Sy(0))'), [1, 1 + Math.cos(1)], 1e-12);
    assertClose(levels('{kind: boson, max: 3}', 1, '-sqrt(n(0))'), [-Math.sqrt(3), -Math.SQRT2], 1e-12);
  });

  it('a sum of spins squares to S(S + 1)', () =>
    assertClose(levels('spin-1/2', 2, '"sum(m, 0, 1, S(m))^2"'), [0, 2], 1e-12));

  it('a term that leaves an open chain goes whole, with its coupling, and the others stay', () => {
    assertClose(levels('spin-1/2', 3, 'sites: "-J[i]*Z(i)*Z(i+1) - 0.1*Z(i)"'), [-3.3, -2.7], 1e-12);
    assertClose(levels('fermion', 2, 'sites: (n(i) - 0.5)*(n(i+1) - 0.5)'), [-0.25, -0.25], 1e-12);
    assertClose(levels('spin-1/2', 2, 'sites: S(i)*S(i+1) - 1/4'), [-1, 0], 1e-12);
  });

  it('site numbers wrap on a ring', () =>
    assertClose(levels('spin-1/2', 3, 'sites: Z(i)*Z(i+1)', 'periodic'), [-1, -1], 1e-12));
});
