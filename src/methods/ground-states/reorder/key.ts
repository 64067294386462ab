import { either, type Field, integer, key, readKeys, type Settings, word } from '../../../language/fields';

const KEYS = {
  window: key(integer({ min: 2, max: 6 }), 'How many neighbours are tried in every order.', '3'),
  chi: key(integer({ min: 2 }), 'The most states at a bond while the order is sought.', '16'),
  start: key(
    word({ graph: 'An order found from the couplings.', given: 'The order of the site numbers.' }, 'start'),
    'The order to begin from.',
    'graph',
  ),
};

export type ReorderSettings = Settings<typeof KEYS>;

const AUTO = word({ auto: 'Reorders with every default.' }, 'reorder setting');

const field: Field<ReorderSettings> = {
  shape: either(AUTO.shape, { type: 'record', keys: KEYS }),
  read(node, scope): ReorderSettings {
    if (node.kind === 'map') return readKeys(node, KEYS, scope);
    AUTO.read(node, scope);
    return readKeys({ kind: 'map', entries: [], span: node.span }, KEYS, scope);
  },
};

export const REORDER_KEY = key(
  field,
  'First finds the order of the sites along the MPS that has the least entanglement.',
);
