import type { Expression } from '../expression/parse';

const GREEK = new Set(
  'alpha beta gamma delta epsilon eta theta kappa lambda mu nu xi pi rho sigma tau phi chi psi omega Gamma Delta Theta Lambda Phi Omega'.split(
    ' ',
  ),
);

const NAMED_FUNCTIONS = new Set('exp log sin cos tan sinh cosh tanh min max'.split(' '));

/** The symbol of an operator, and what follows the site in its subscript. */
const OPERATORS = new Map<string, [string, string?]>(
  Object.entries({
    S: ['\\mathbf{S}'],
    Sx: ['S^{x}'],
    Sy: ['S^{y}'],
    Sz: ['S^{z}'],
    Sp: ['S^{+}'],
    Sm: ['S^{-}'],
    X: ['X'],
    Y: ['Y'],
    Z: ['Z'],
    Xdag: ['X^{\\dagger}'],
    Zdag: ['Z^{\\dagger}'],
    s: ['s'],
    n: ['n'],
    n_up: ['n', '\\uparrow'],
    n_dn: ['n', '\\downarrow'],
    c: ['c'],
    c_up: ['c', '\\uparrow'],
    c_dn: ['c', '\\downarrow'],
    cdag: ['c^{\\dagger}'],
    cdag_up: ['c^{\\dagger}', '\\uparrow'],
    cdag_dn: ['c^{\\dagger}', '\\downarrow'],
    b: ['b'],
    bdag: ['b^{\\dagger}'],
  }),
);

const SUMS = new Map(
  Object.entries({
    sites: 'i',
    bonds: '\\langle i,j\\rangle',
    bonds2: '\\langle\\langle i,j\\rangle\\rangle',
    pairs: 'i<j',
  }),
);

const COMPARISONS = { '<': '<', '<=': '\\le', '>': '>', '>=': '\\ge', '==': '=', '!=': '\\ne' };

const upright = (name: string): string => `\\mathrm{${name.replaceAll('_', '\\_')}}`;

function symbol(name: string): string {
  if (name === 'I') return '\\mathrm{i}';
  if (name === 'hc') return '\\mathrm{h.c.}';
  const [, stem, subscript] =
    /^([A-Za-z]+)_(\w+)$/.exec(name) ?? /^([A-Za-z]+?)(\d+)$/.exec(name) ?? /^([A-Za-z])([xyz]{1,2})$/.exec(name) ?? [];
  if (stem && !/^d[xyz]$/.test(name) && !GREEK.has(name))
    return `{${symbol(stem)}}_{${subscript.replaceAll('_', '\\_')}}`;
  return GREEK.has(name) ? `\\${name} ` : name.length === 1 ? name : upright(name);
}

const bracketed = (tex: string): string => `\\left(${tex}\\right)`;
const asFactor = (expression: Expression): string =>
  expression.type === 'sum' ? bracketed(texOf(expression)) : texOf(expression);
const isSpin = (expression: Expression): boolean => expression.type === 'call' && expression.name === 'S';

function callTex({ name, args }: Extract<Expression, { type: 'call' }>): string {
  const all = args.map(texOf);
  const [operator, suffix = ''] = OPERATORS.get(name) ?? [];
  if (operator) return `${operator}_{${all.join()}${suffix}}`;
  if ((name === 'sum' || name === 'prod') && args.length === 4)
    return `\\${name}_{${all[0]}=${all[1]}}^{${all[2]}} ${asFactor(args[3])}`;
  if (name === 'dag') return `{${bracketed(all.join())}}^{\\dagger}`;
  if (name === 'sqrt') return `\\sqrt{${all.join()}}`;
  if (name === 'abs') return `\\left|${all.join()}\\right|`;
  if (name === 'exp') return `e^{${all.join()}}`;
  return (NAMED_FUNCTIONS.has(name) ? `\\${name}` : upright(name)) + bracketed(all.join(', '));
}

function productTex({ parts }: Extract<Expression, { type: 'product' }>): string {
  return parts.reduce((left, { op, operand }, place) => {
    if (place === 0) return operand.type === 'sum' && operand.parts.length === 1 ? texOf(operand) : asFactor(operand);
    if (op === '/') return `\\frac{${left}}{${texOf(operand)}}`;
    if (op === '%') return bracketed(`${left} \\bmod ${asFactor(operand)}`);
    const needsDot = operand.type === 'number' || (isSpin(operand) && isSpin(parts[place - 1].operand));
    return `${left} ${needsDot ? '\\cdot' : '\\,'} ${asFactor(operand)}`;
  }, '');
}

export function texOf(expression: Expression): string {
  switch (expression.type) {
    case 'number':
      return String(expression.value).replace(/e\+?(-?\d+)/, '\\times 10^{$1}');
    case 'name':
      return symbol(expression.name);
    case 'call':
      return callTex(expression);
    case 'index':
      return `{${texOf(expression.list)}}_{${texOf(expression.index)}}`;
    case 'sum':
      return expression.parts
        .map(({ op, operand }, place) => `${place === 0 && op === '+' ? '' : op} ${asFactor(operand)}`)
        .join(' ')
        .trim();
    case 'product':
      return productTex(expression);
    case 'power': {
      const { base, exponent } = expression;
      return `{${base.type === 'name' || base.type === 'number' ? texOf(base) : bracketed(texOf(base))}}^{${texOf(exponent)}}`;
    }
    case 'compare':
      return `\\left[${texOf(expression.left)} ${COMPARISONS[expression.op]} ${texOf(expression.right)}\\right]`;
  }
}

/** A line of a Hamiltonian as on paper, where the minus of a lone term stands before the sum. */
export function lineTex(domain: string | undefined, expression: Expression): string {
  const range = domain && SUMS.get(domain);
  if (!range) return texOf(expression);
  const [, sign, rest] = /^(-?)(.*)$/s.exec(texOf(expression))!;
  return expression.type === 'sum' && expression.parts.length > 1
    ? `\\sum_{${range}} ${bracketed(sign + rest)}`
    : `${sign}\\sum_{${range}} ${rest}`;
}
