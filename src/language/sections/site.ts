import { bosonSite, clockSite, type Site, siteNamed, spinSite } from '../../model/sites';
import { refuse, type Span } from '../diagnostic';
import { asWhole, type Scope } from '../expression/evaluate';
import { type Field, integer, key, readKeys, readKind, real } from '../fields';
import { entryOf, kindText, type Node, scalar } from '../yaml';
import { MOST_STATES, OWN_SITE_KEYS, readOwnSite } from './own-site';

export const BOSON_KEYS = { max: key(integer({ min: 1, max: MOST_STATES - 1 }), 'The most bosons on one site.') };

const CLOCK_KEYS = { q: key(integer({ min: 2, max: MOST_STATES }), 'The number of states.', '3') };

const KINDS = {
  'spin-1/2': { help: 'Operators Sx Sy Sz Sp Sm S, and Pauli X Y Z.', keys: {} },
  'spin-1': { help: 'Operators Sx Sy Sz Sp Sm S.', keys: {} },
  'spin-3/2': { help: 'Operators Sx Sy Sz Sp Sm S. Any higher spin is written alike.', keys: {} },
  fermion: { help: 'Spinless. Operators c cdag n.', keys: {} },
  electron: { help: 'Operators c_up c_dn cdag_up cdag_dn n_up n_dn n Sx Sy Sz Sp Sm S.', keys: {} },
  boson: { help: 'Operators b bdag n.', keys: BOSON_KEYS },
  't-j': { help: 'An electron that never shares its site. Operators as for electron.', keys: {} },
  clock: { help: 'Operators X Z Xdag Zdag, and the charge Q modulo q.', keys: CLOCK_KEYS },
};

export const spinField: Field<Site> = {
  shape: { type: 'number' },
  read(node, scope): Site {
    const spin = real({ min: 0.5, max: (MOST_STATES - 1) / 2 }).read(node, scope);
    const twice =
      asWhole(2 * spin) ?? refuse(node.span, 'out-of-range', `a spin is a multiple of 1/2, but this is ${spin}`);
    return spinSite(twice / 2);
  },
};

export function bosonWith(max: number | undefined, at: Span): Site {
  return max === undefined
    ? refuse(at, 'missing-key', 'bosons need a limit on each site, as in max: 4')
    : bosonSite(max);
}

const isOwn = (node: Node): boolean =>
  !entryOf(node, 'kind') && Object.keys(OWN_SITE_KEYS).some((name) => entryOf(node, name));

/** Whether this is plainly the `site` of a quantum model. */
export const isQuantumSite = (node: Node | undefined): boolean =>
  node !== undefined &&
  (node.kind === 'list' || isOwn(node) || /^spin-/.test(kindText(node)) || Object.hasOwn(KINDS, kindText(node)));

function readSite(node: Node, scope: Scope): Site {
  if (isOwn(node)) return readOwnSite(node, scope);
  const named = entryOf(node, 'kind')?.value ?? node;
  const spin = named.kind === 'scalar' ? /^spin-(\d+(?:\/\d|\.\d)?)$/i.exec(named.text) : null;
  const { kind, span, map } = readKind(node, 'site', spin ? [spin[0]] : Object.keys(KINDS));
  if (kind === 'boson') return bosonWith(readKeys(map, BOSON_KEYS, scope, ['kind']).max, span);
  if (kind === 'clock') return clockSite(readKeys(map, CLOCK_KEYS, scope, ['kind']).q);
  readKeys(map, {}, scope, ['kind']);
  if (spin) return spinField.read(scalar(spin[1], span), scope);
  return siteNamed(kind)!;
}

export const siteField: Field<Site> = {
  shape: { type: 'kinds', kinds: KINDS, without: OWN_SITE_KEYS },
  read: readSite,
};
