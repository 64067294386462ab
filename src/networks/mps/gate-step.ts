// One gate on some neighbouring tensors of a chain in Vidal's form. It knows nothing else of the chain, so any thread can do it.
import { inArena, lasting } from '../../linalg/arena';
import { arrange } from '../../tensor/arrange';
import { contract } from '../../tensor/contract';
import { scaledAlong } from '../../tensor/operations';
import { type Cut, leadingRows } from '../../tensor/split';
import type { Charge } from '../../tensor/symmetry';
import type { Tensor } from '../../tensor/tensor';
import { lengthOf, type Truncation } from '../../tensor/truncate';
import { type Faces, underFaces } from './coupled-gates';

/** With this `slack`, a gate drops about 3% more weight than it must, which is worth less than one state. */
const SLACK = 0.2;

/** Stands for a Schmidt value of 0. */
const TINY = 1e-60;

export interface GateStep {
  readonly tensors: readonly Tensor[];
  /** Those of the bond before the first tensor. */
  readonly schmidtValues: Float64Array;
  /** With the rows out0, out1, ... and the columns in0, in1, ... */
  readonly gate: Tensor;
  /** What acts in its place on coupled spins. */
  readonly faces?: Faces;
  readonly limit: Pick<Truncation, 'chi' | 'cutoff'>;
  /** If `chi` counts the members of multiplets: which component of a charge is the spin. */
  readonly spinPlace?: number;
}

export interface GateOutcome {
  readonly tensors: readonly Tensor[];
  /** Before each tensor but the first, as seen from the right. */
  readonly cuts: readonly Cut[];
  /** What the state has been divided by. */
  readonly norm: number;
}

/** Nothing mixes the states of the leg `left`, so its Schmidt values can be put on and taken off without losing a digit. */
export const underGate = ({ tensors, schmidtValues, gate, faces, limit, spinPlace }: GateStep): GateOutcome =>
  inArena(() => {
    const weights = schmidtValues.map((value) => Math.max(value, TINY));
    const membersOf = (charge: Charge): number => Math.abs(gate.symmetry.components(charge)[spinPlace!]) + 1;
    const truncation = { ...limit, slack: SLACK, ...(spinPlace !== undefined && { membersOf }) };
    // With `left` last throughout, the copies below move whole rows.
    let block = scaledAlong(tensors[0], 'left', weights).as({ site: 'in0' });
    for (let k = 1; k < tensors.length; k++)
      block = contract(tensors[k].as({ left: 'bond', site: `in${k}` }), block.as({ right: 'bond' }));
    block = faces ? underFaces(faces, gate, block) : contract(gate, block);
    const [after, cuts]: [Tensor[], Cut[]] = [[], []];
    for (let k = tensors.length - 1; k > 0; k--) {
      const whole = arrange(block, [`out${k}`, 'right'], [...gate.rowNames.slice(0, k), 'left']);
      const { isometry, spectrum, ...loss } = leadingRows(whole, truncation);
      after.unshift(lasting(() => isometry.copy()).as({ [`out${k}`]: 'site', bond: 'left' }));
      cuts.unshift({ ...loss, spectrum: spectrum.map(({ charge, values }) => ({ charge, values: values.slice() })) });
      block = contract(isometry.conj(), whole).as({ bond: 'right' });
    }
    const norm = cuts.length > 0 ? lengthOf(cuts[0].spectrum) : 1;
    const inverses = weights.map((value) => 1 / (value * norm));
    return {
      tensors: [lasting(() => scaledAlong(block, 'left', inverses)).as({ out0: 'site' }), ...after],
      cuts,
      norm,
    };
  });
