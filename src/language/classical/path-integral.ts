import type { Lattice } from '../../model/lattice';
import type { Measure, QuantumSystem } from '../../model/system';
import { refuse } from '../diagnostic';
import type { Subject } from '../method';
import { QUANTUM } from '../quantum';
import { entryOf, kindText } from '../yaml';
import { settingOf } from './model';
import { isUniform, realValue } from './spin-expression';

/** The transverse-field Ising model with the same couplings everywhere. */
export interface TransverseIsing {
  readonly lattice: Lattice;
  readonly system: QuantumSystem;
  readonly couplings: { readonly J: number; readonly g: number; readonly h: number };
  readonly measures: readonly Measure[];
}

const { lattice, model, measure } = QUANTUM.keys;

export const TRANSVERSE_ISING: Subject<TransverseIsing> = {
  noun: 'the transverse-field Ising model',
  keys: { lattice, model, measure },
  required: QUANTUM.required,
  recognises: (sections) => kindText(sections.get('model')?.value) === 'transverse-ising',
  read(file, params, method, settings): TransverseIsing {
    const node = file.sections.get('model')!.value;
    const { system, measures } = QUANTUM.read(file, params, method, settings);
    const extra = entryOf(node, 'hamiltonian') ?? entryOf(node, 'except');
    if (extra)
      refuse(
        extra.key.span,
        'unsuited-method',
        `${method.kind} takes the transverse-ising preset alone; use dmrg for more terms`,
      );
    const coupling = (name: string, fallback: number): number => {
      const source = settingOf(node, name, params, node.span);
      if (source && !isUniform(source))
        refuse(
          source.span,
          'unsuited-method',
          `${method.kind} needs the same ${name} everywhere in a quantum model; use dmrg`,
        );
      return source ? realValue(source, params.scope(`coupling ${name}`)) : fallback;
    };
    return {
      lattice: system.lattice,
      system,
      couplings: { J: coupling('J', 1), g: coupling('g', 0), h: coupling('h', 0) },
      measures,
    };
  },
};
