import type { Lattice } from '../../model/lattice';
import type { Site } from '../../model/sites';
import type { Move } from '../../model/stochastic';
import { refuse, type Report, type Span } from '../diagnostic';
import { type DomainName, DOMAINS, type Member, memberScopes } from '../domains';
import type { Scope } from '../expression/evaluate';
import { either, integer, isBlank, key, oneOrMore, readKeys, real, type Shape, spanOf, unread } from '../fields';
import type { Params } from '../params';
import { kindText, type Node } from '../yaml';

/** Moves with the place in the file that they come from. */
export interface MoveLine {
  readonly span: Span;
  readonly moves: readonly Move[];
}

const STATES = oneOrMore(integer({ min: 0 }));
const DOMAIN_WORDS = Object.fromEntries(Object.entries(DOMAINS).map(([name, { help }]) => [name, help]));

const MOVE_KEYS = {
  at: key(
    unread(either({ type: 'word', words: DOMAIN_WORDS }, STATES.shape)),
    'Where it happens: a domain, a site, or a list with a site for each state. More states than sites run on to the right.',
  ),
  from: key(STATES, 'The state of each site before the move.'),
  to: key(STATES, 'The state of each site after it.'),
  rate: key(
    unread({ type: 'number' }),
    "How often it happens, for each unit of time. It may use the domain's variables.",
  ),
};

export const MOVES_SHAPE: Shape = { type: 'list', of: { type: 'record', keys: MOVE_KEYS } };

const domainNamed = (node: Node | undefined): DomainName | undefined =>
  (Object.keys(DOMAINS) as DomainName[]).find((name) => name === kindText(node));

export function readRate(node: Node, scope: Scope, isProbability = false): number {
  const rate = real().read(node, scope);
  if (isProbability && (rate < 0 || rate > 1)) {
    const fault = rate < 0 ? 'negative' : 'above 1';
    refuse(
      node.span,
      'out-of-range',
      `with update: sublattice a rate is a probability and cannot be ${fault}, but this is ${rate}`,
    );
  }
  return rate < 0 ? refuse(node.span, 'out-of-range', `a rate cannot be negative, but this is ${rate}`) : rate;
}

/** The sites of a move of `length` states at each place where it fits, with the variables there. */
function placesOf(at: Node, length: number, lattice: Lattice, scope: Scope): { sites: number[]; member: Member }[] {
  const { count, boundary } = lattice;
  const domain = domainNamed(at);
  if (boundary[0] === 'infinite' && domain !== 'sites' && domain !== 'bonds')
    refuse(at.span, 'unsuited-method', 'on an infinite chain a move is at sites or at bonds');
  const run = (first: number): number[] =>
    Array.from({ length }, (_, k) => (boundary[0] === 'periodic' ? (first + k) % count : first + k));
  const fits = (sites: number[]): boolean => boundary[0] === 'infinite' || sites.every((site) => site < count);
  if (!domain) {
    const given = oneOrMore(integer({ min: 0, max: count - 1 })).read(at, scope);
    const sites = given.length === 1 ? run(given[0]) : given;
    if (sites.length !== length || !fits(sites))
      refuse(at.span, 'wrong-type', `this move has ${length} states, and needs as many sites of the lattice`);
    return [{ sites, member: {} }];
  }
  if (domain !== 'sites' && length !== 2)
    refuse(at.span, 'wrong-type', `a move at ${domain} has two states in from and in to, as in from: [1, 0]`);
  return DOMAINS[domain]
    .members(lattice, at.span)
    .map((member) => ({ sites: domain === 'sites' ? run(member.i) : [member.i, member.j], member }))
    .filter(({ sites }) => fits(sites));
}

function readMove(node: Node, lattice: Lattice, { dim }: Site, scope: Scope, report: Report): MoveLine {
  const { at, from, to, rate } = readKeys(node, MOVE_KEYS, scope);
  if (!at || !from || !to || !rate) {
    const message = 'a move needs at, from, to and rate, as in {at: bonds, from: [1, 0], to: [0, 1], rate: 1}';
    refuse(node.span, 'missing-key', message);
  }
  for (const [name, states] of Object.entries({ from, to })) {
    if (states.some((state) => state >= dim))
      refuse(spanOf(node, name), 'out-of-range', `the states of a site run from 0 to ${dim - 1}`);
  }
  if (from.length !== to.length)
    refuse(spanOf(node, 'to'), 'wrong-type', `from has ${from.length} states, but to has ${to.length}`);
  if (from.join() === to.join()) refuse(spanOf(node, 'to'), 'out-of-range', 'this move changes nothing');
  const scopeAt = memberScopes(scope, report);
  const moves = placesOf(at, from.length, lattice, scope).map(({ sites, member }) => {
    if (new Set(sites).size < sites.length) refuse(at.span, 'out-of-range', 'this move names one site twice');
    return { sites, from, to, rate: readRate(rate, scopeAt(member)) };
  });
  if (moves.length === 0) report.warn(at.span, 'empty-sum', 'this move fits nowhere on this lattice');
  return { span: node.span, moves };
}

/** A line with a mistake is reported, and left out. */
export function readMoves(
  node: Node | undefined,
  lattice: Lattice,
  site: Site,
  params: Params,
  report: Report,
): MoveLine[] {
  if (!node || isBlank(node)) return [];
  return (node.kind === 'list' ? node.items : [node]).flatMap(
    (item, place) => report.attempt(() => readMove(item, lattice, site, params.scope(`move ${place}`), report)) ?? [],
  );
}
