// A site that the file declares: its states, their charges, and its operators as matrices.
import { complex, ONE } from '../../linalg/complex';
import { LocalOperator } from '../../model/local-operator';
import { QUANTITIES, type Quantity, quantityNamed, type Site, siteFrom, spinOperators } from '../../model/sites';
import { RecentCache } from '../../tensor/cache';
import { refuse } from '../diagnostic';
import { asWhole, type Scope } from '../expression/evaluate';
import { CONSTANTS, FUNCTION_NAMES } from '../expression/functions';
import { isList } from '../expression/values';
import {
  either,
  integer,
  key,
  namedEntries,
  numbers,
  oneOrMore,
  readKeys,
  real,
  scalarOf,
  text,
  unread,
} from '../fields';
import { requireName } from '../params';
import { type Entry, type Node, sameWord } from '../yaml';

/** A two-site tensor has the square of this in states before any bond is counted. */
export const MOST_STATES = 256;

const VALUES = oneOrMore(real());

const CHARGE_KEYS = {
  values: key(VALUES, 'Its value in each state.'),
  mod: key(integer({ min: 2, max: MOST_STATES }), 'It is conserved only modulo this.'),
};

export const OWN_SITE_KEYS = {
  states: key(unread({ type: 'list', of: text.shape }), 'For a site of your own: the names of its states.'),
  odd: key(unread({ type: 'list', of: text.shape }), 'The states that hold an odd number of fermions.'),
  charges: key(
    unread({ type: 'named', of: either(VALUES.shape, { type: 'record', keys: CHARGE_KEYS }) }),
    'Quantities that may be conserved, each with its value in every state: whole numbers or halves.',
  ),
  operators: key(
    unread({ type: 'named', of: numbers.shape }),
    'Matrices, whose row is the state after and whose column is the state before.',
  ),
};

/** The same text gives the same object each time that it is read, since sites are compared as objects. */
const known = new RecentCache<Site>(64);

function readStates(node: Node, scope: Scope): string[] {
  if (node.kind === 'scalar')
    return Array.from({ length: integer({ min: 2, max: MOST_STATES }).read(node, scope) }, (_, k) => String(k));
  if (node.kind !== 'list' || node.items.length < 2 || node.items.length > MOST_STATES)
    refuse(node.span, 'wrong-type', `list from 2 to ${MOST_STATES} states, as in [empty, up, down]`);
  const names = node.items.map((item) => scalarOf(item, 'the name of a state'));
  const twice = names.find((name, k) => names.slice(0, k).some((other) => sameWord(other.text, name.text)));
  if (twice) refuse(twice.span, 'duplicate-key', `"${twice.text}" is given twice`);
  return names.map((name) => name.text);
}

function readOdd(node: Node | undefined, states: readonly string[]): number[] {
  const listed = (node ? (node.kind === 'list' ? node.items : [node]) : []).map((item) => {
    const name = scalarOf(item, 'the name of a state');
    const state = states.findIndex((own) => sameWord(own, name.text));
    return state >= 0
      ? state
      : refuse(name.span, 'unknown-state', `the site has no state "${name.text}"; it has ${states.join(', ')}`);
  });
  return states.map((_, state) => Number(listed.includes(state)));
}

function readCharge({ key: name, value }: Entry, odd: readonly number[], scope: Scope): [Quantity, number[]] {
  requireName(name, 'charge');
  const { values, mod } =
    value.kind === 'map' ? readKeys(value, CHARGE_KEYS, scope) : { values: VALUES.read(value, scope), mod: undefined };
  if (values?.length !== odd.length)
    refuse(
      value.span,
      'wrong-type',
      `a charge needs a value for each of the ${odd.length} states, but ${name.text} has ${values?.length ?? 0}`,
    );
  const quantity = quantityNamed(QUANTITIES.find((own) => sameWord(own.name, name.text))?.name ?? name.text, mod ?? 0);
  if (sameWord(name.text, 'K'))
    refuse(name.span, 'bad-name', 'K is the momentum round a cylinder; choose another name');
  if ((mod ?? quantity.modulus) !== quantity.modulus)
    refuse(
      name.span,
      'bad-charge',
      `${quantity.name} ${quantity.modulus > 0 ? 'counts modulo 2' : 'has no mod'}; choose another name`,
    );
  const whole = values.map(
    (x) =>
      asWhole(x / quantity.unit) ??
      refuse(
        value.span,
        'bad-charge',
        `${quantity.name} takes multiples of ${quantity.unit}, and ${x} is none; scale the charge`,
      ),
  );
  const reduced = whole.map((x) =>
    quantity.modulus > 0 ? x - quantity.modulus * Math.floor(x / quantity.modulus) : x,
  );
  if (quantity.name === 'parity' && odd.includes(1) && reduced.join() !== odd.join())
    refuse(value.span, 'bad-charge', 'on a site with fermions, parity is 1 in the odd states and 0 in the others');
  return [quantity, reduced];
}

function readOperator(
  { key: name, value }: Entry,
  odd: readonly number[],
  states: readonly string[],
  scope: Scope,
): LocalOperator {
  requireName(name, 'operator');
  if ([...FUNCTION_NAMES, ...CONSTANTS.keys(), 'hc', 'S'].includes(name.text))
    refuse(
      name.span,
      'bad-name',
      `"${name.text}" already has a meaning in expressions; give the operator another name`,
    );
  const [rows, dim] = [numbers.read(value, scope), odd.length];
  const misshapen = (at: Node, fault: string): never =>
    refuse(
      at.span,
      'wrong-shape',
      `${name.text} must be a ${dim} x ${dim} matrix, since the site has ${dim} states, but ${fault}`,
    );
  if (!isList(rows) || rows.length !== dim)
    return misshapen(value, isList(rows) ? `it has ${rows.length} rows` : 'it is one number');
  const entries = rows.flatMap((row, to) => {
    const at = value.kind === 'list' ? value.items[to] : value;
    if (!isList(row) || row.length !== dim)
      return misshapen(at, `row ${to} has ${isList(row) ? row.length : 1} entries`);
    return row.map((entry, from) => ({
      to,
      from,
      value: isList(entry) ? misshapen(at, `row ${to} holds a list`) : entry,
    }));
  });
  const live = new LocalOperator(dim, entries).entries;
  const [even, changing] = [0, 1].map((change) => live.find(({ to, from }) => (odd[to] ^ odd[from]) === change));
  if (even && changing) {
    const [keeps, changes] = [even, changing].map(({ to, from }) => `${states[from]} to ${states[to]}`);
    const message = `${name.text} mixes even and odd parts: it takes ${keeps}, which keeps the fermion parity, and ${changes}, which changes it; declare the two parts apart`;
    refuse(value.span, 'odd-term', message);
  }
  return new LocalOperator(dim, live, changing !== undefined);
}

/** The other components of a spin of which Sz and a raising part are given. */
function completedSpin(operators: Readonly<Record<string, LocalOperator>>): Record<string, LocalOperator> {
  const { Sx, Sy, Sz, Sp, Sm } = operators as Partial<typeof operators>;
  const raising =
    Sp ??
    Sm?.adjoint ??
    (Sx &&
      Sy &&
      LocalOperator.sum([
        [ONE, Sx],
        [complex(0, 1), Sy],
      ]));
  return raising && Sz ? spinOperators(raising, Sz) : {};
}

export function readOwnSite(node: Node, scope: Scope): Site {
  const given = readKeys(node, OWN_SITE_KEYS, scope);
  if (!given.states)
    refuse(node.span, 'missing-key', 'a site needs a kind, or else its states, as in states: [empty, full]');
  const states = readStates(given.states, scope);
  const odd = readOdd(given.odd, states);
  const charges = new Map(
    namedEntries(given.charges, 'charges and their values').map((entry) => readCharge(entry, odd, scope)),
  );
  if (odd.includes(1)) charges.set(quantityNamed('parity', 2), odd);
  const operators = Object.fromEntries(
    namedEntries(given.operators, 'operators and their matrices').map((entry) => [
      entry.key.text,
      readOperator(entry, odd, states, scope),
    ]),
  );
  const content = JSON.stringify([
    states,
    odd,
    [...charges],
    Object.entries(operators).map(([name, { entries }]) => [name, entries]),
  ]);
  return known.get(content, () =>
    siteFrom(`[${states.join(', ')}]`, odd, {
      stateNames: Object.fromEntries(states.map((name, state) => [name, state])),
      stateValues: [],
      operators: { ...completedSpin(operators), ...operators },
      charges: Object.fromEntries([...charges].map(([{ name }, values]) => [name, values])),
      quantities: [...charges.keys()].filter((quantity) => !QUANTITIES.includes(quantity)),
    }),
  );
}
