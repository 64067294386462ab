import { DiamondLattice } from '../../model/lattice';
import { refuse } from '../diagnostic';
import { key, readKeys, readKind, real, unread } from '../fields';
import type { Subject } from '../method';
import { LATTICE_KEY, readLattice } from '../sections/lattice';
import { kindText } from '../yaml';
import { settingOf } from './model';
import { isUniform, realValue } from './spin-expression';

/** U = exp(-i J ΣZZ) exp(-i h Σ(X cos theta + Z sin theta)), on a diamond. */
export interface KickedIsing {
  readonly lattice: DiamondLattice;
  readonly couplings: { readonly J: number; readonly h: number; readonly theta: number };
  readonly measures: readonly [];
}

const KIND = 'kicked-ising';

const KEYS = {
  J: key(unread(real().shape), 'Ising coupling. If left out, the param J, or else 1.'),
  h: key(unread(real().shape), 'Strength of the kick. If left out, the param h, or else 0.'),
  theta: key(unread(real().shape), 'Angle of the kick from X towards Z. If left out, the param theta, or else 0.'),
};

const HELP = 'The Floquet operator exp(-i J ΣZZ) exp(-i h Σ(X cos theta + Z sin theta)).';

/** A diamond of size a million. */
const MOST_SITES = 2_000_002_000_000;

export const KICKED_ISING: Subject<KickedIsing> = {
  noun: 'the kicked Ising model',
  keys: {
    lattice: LATTICE_KEY,
    model: key(unread({ type: 'kinds', kinds: { [KIND]: { help: HELP, keys: KEYS } } }), 'What lives on the sites.'),
  },
  required: { lattice: 'lattice: {kind: diamond, size: 100}', model: `model: {kind: ${KIND}, J: 0.2, h: 0.3}` },
  recognises: (sections) => kindText(sections.get('model')?.value) === KIND,
  read({ sections }, params, method): KickedIsing {
    const node = sections.get('lattice')!.value;
    const lattice = readLattice(node, params.scope('lattice'), method, { mostSites: MOST_SITES });
    if (!(lattice instanceof DiamondLattice))
      refuse(node.span, 'unsuited-method', `${KIND} lives on a diamond; write {kind: diamond, size: 10}`);
    const { map, span } = readKind(sections.get('model')!.value, 'model', [KIND]);
    readKeys(map, KEYS, params.scope('model'), ['kind']);
    const [J, h, theta] = Object.keys(KEYS).map((name) => {
      const source = settingOf(map, name, params, span);
      if (source && !isUniform(source))
        refuse(source.span, 'unsuited-method', `${KIND} needs the same ${name} everywhere`);
      return source ? realValue(source, params.scope(`coupling ${name}`)) : Number(name === 'J');
    });
    return { lattice, couplings: { J, h, theta }, measures: [] };
  },
};
