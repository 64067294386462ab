// Quantum models on a square lattice that is open, or infinite along both axes.
import { PlaneCell } from '../model/lattice';
import type { QuantumSystem } from '../model/system';
import { requirePlanar } from './classical/subject';
import { refuse } from './diagnostic';
import { spanOf } from './fields';
import type { Subject } from './method';
import type { Params } from './params';
import { QUANTUM, type QuantumProblem, readMeasures, readStart, readSystemOn } from './quantum';
import { readLattice } from './sections/lattice';
import { measureEntries } from './sections/measure';

const { lattice, model, state, measure } = QUANTUM.keys;

/** If it is infinite, the system's lattice is a `PlaneCell`. */
export const QUANTUM_PLANE: Subject<QuantumProblem> = {
  ...QUANTUM,
  keys: { lattice, model, state, measure },
  required: { ...QUANTUM.required, lattice: 'lattice: {kind: square, size: [4, 4]}' },
  read(file, params, method): QuantumProblem {
    const node = file.sections.get('lattice')!.value;
    const given = readLattice(node, params.scope('lattice'), method, { defaultCell: 2 });
    requirePlanar(given, node.span, method.kind);
    const isInfinite = given.boundary[0] === 'infinite';
    if (isInfinite && given.size.includes(1))
      refuse(
        spanOf(node, 'size'),
        'no-cell',
        `${method.kind} updates two sites at once, so each side of the cell must be at least 2`,
      );
    const systemWith = (others: Params): QuantumSystem =>
      readSystemOn(isInfinite ? new PlaneCell(given.size) : given, file, others);
    const system = systemWith(params);
    return {
      system,
      start: readStart(file, params, { ...system, lattice: given }, systemWith),
      measures: readMeasures(measureEntries(file, method), system, params, file.report),
    };
  },
};
