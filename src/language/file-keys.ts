import { integer, key, type Keys, numbers, text, unread } from './fields';
import type { MethodDeclaration } from './method';
import { EXPECT_SHAPE } from './sections/expect';
import { LATTICE_SHAPE } from './sections/lattice';
import { MEASURE_SHAPE } from './sections/measure';
import { MODEL_SHAPE } from './sections/model';
import { SCAN_SHAPE } from './sections/scan';
import { SECTOR_SHAPE } from './sections/sector';
import { STATE_SHAPE } from './sections/state';

/** The keys at the top of a file, and through their shapes all the others. */
export function fileKeys(methods: readonly MethodDeclaration[]): Keys {
  const kinds = Object.fromEntries(methods.map((method) => [method.kind, method]));
  return {
    tn: key(integer(), 'The version of the file format.', '1'),
    title: key(text, 'Shown with the results.'),
    notes: key(text, 'Shown with the results.'),
    params: key(
      unread({ type: 'named', of: numbers.shape }),
      'Named numbers, or lists of them. A param may use earlier ones.',
    ),
    lattice: key(unread(LATTICE_SHAPE), 'Where the sites are.'),
    model: key(unread(MODEL_SHAPE), 'What lives on the sites: a preset, or a site with a hamiltonian.'),
    sector: key(unread(SECTOR_SHAPE), 'Conserved charges and their totals. Without it, all sectors are searched.'),
    state: key(unread(STATE_SHAPE), 'The state to start from.'),
    method: key(unread({ type: 'kinds', kinds }), 'How to solve it. A bare word takes defaults that converge.'),
    measure: key(unread(MEASURE_SHAPE), 'Named observables, beside the values that the method always gives.'),
    scan: key(unread(SCAN_SHAPE), 'Params to vary; every combination is run.'),
    seed: key(integer(), 'Seeds disorder and random starts.', '0'),
    expect: key(unread(EXPECT_SHAPE), 'Values that the run must give; makes the file a test.'),
  };
}
