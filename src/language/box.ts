// One particle that hops along a chain.
import type { Lattice } from '../model/lattice';
import { refuse } from './diagnostic';
import { refuseFollowing } from './evolving';
import { key, readKeys, readKind, spanOf, unread } from './fields';
import type { Described, Subject } from './method';
import { LATTICE_KEY, readLattice } from './sections/lattice';
import { kindText } from './yaml';

const KIND = 'particle-in-box';

/** The lowest level of a longer chain is lost in the rounding error of the highest. */
const MOST_SITES = 2 ** 24;

export interface BoxProblem extends Described {
  readonly lattice: Lattice;
}

const kinds = { [KIND]: { help: 'One particle, with 2 on the diagonal of H and -1 beside it.', keys: {} } };

export const BOX: Subject<BoxProblem> = {
  noun: 'a particle in a box',
  keys: { lattice: LATTICE_KEY, model: key(unread({ type: 'kinds', kinds }), 'What lives on the sites.') },
  required: { lattice: 'lattice: {kind: chain, size: 1024}', model: `model: ${KIND}` },
  recognises: (sections) => kindText(sections.get('model')?.value) === KIND,
  read({ sections }, params, method): BoxProblem {
    refuseFollowing(sections);
    readKeys(readKind(sections.get('model')!.value, 'model', [KIND]).map, {}, params.scope('model'), ['kind']);
    const node = sections.get('lattice')!.value;
    const lattice = readLattice(node, params.scope('lattice'), method, { mostSites: MOST_SITES });
    if (lattice.kind !== 'chain') refuse(spanOf(node, 'kind'), 'unsuited-method', 'the box is a chain');
    if (lattice.count < 2 || !Number.isInteger(Math.log2(lattice.count)))
      refuse(
        spanOf(node, 'size'),
        'out-of-range',
        `blocks double, so the size must be 2, 4, 8, ..., but is ${lattice.count}`,
      );
    return { lattice, measures: [] };
  },
};
