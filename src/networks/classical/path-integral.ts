// The path integral of H = -J ZZ - g X - h Z, with imaginary time as the last axis. Time legs are in the basis of X.
import { arrange } from '../../tensor/arrange';
import { forEachEntry, tabulate } from '../../tensor/entries';
import { Leg } from '../../tensor/leg';
import type { Tensor } from '../../tensor/tensor';
import { product, Slot, type Tape, Traced } from '../../tensor/traced';
import { groupOf } from './basis';
import { backward, forward, type Grid } from './grid';
import { Merger, Pair } from './merge';

/** The couplings times the time step. */
export type Action = Readonly<Record<'J' | 'g' | 'h', number>>;

/** The amplitude of Z's state z in X's state x. */
const hadamard = (x: number, z: number): number => (x * z === 1 ? -1 : 1) * Math.SQRT1_2;

/** One site for one time step: half the transverse field, the bonds and the field along Z, and the other half. */
export function sliceTensor({ J, g, h }: Action, spaceAxes: number): Tensor {
  const group = groupOf(h === 0 ? 2 : 1);
  const { leg } = Leg.grouping(group, [group.charge([0]), group.charge([1])]);
  const axes = [...Array(spaceAxes + 1).keys()];
  const odd = Math.sqrt(Math.tanh(Math.abs(J)));
  const end = (states: readonly number[], z: number, sign: number): number =>
    states.reduce((weight, state, axis) => {
      if (axis === spaceAxes) return weight * hadamard(state, z) * Math.exp((g * (1 - 2 * state) - Math.abs(g)) / 2);
      return weight * (state === 0 ? 1 : sign * odd * (1 - 2 * z));
    }, 1);
  const legs = (name: (axis: number) => string, of: Leg): Record<string, Leg> =>
    Object.fromEntries(axes.map((axis) => [name(axis), of]));
  return tabulate(legs(backward, leg.dual), legs(forward, leg), (row, col) =>
    [0, 1].reduce(
      (sum, z) => sum + Math.exp(h * (1 - 2 * z) - Math.abs(h)) * end(row, z, Math.sign(J)) * end(col, z, 1),
      0,
    ),
  );
}

/** Two neighbouring sites as one tensor, with an identity on their time legs whose environment is their density matrix. */
export class BondWindow {
  readonly grid: Grid;
  private readonly slot: Slot;

  constructor(slices: Grid, axis: number, tape: Tape) {
    const [site] = slices.tensors;
    const time = forward(slices.sides.length - 1);
    const leg = site.value.leg(time);
    const rows = { [`${time}.1`]: leg.dual, [`${time}.2`]: leg.dual };
    const identity = tabulate(rows, { 'later.1': leg, 'later.2': leg }, (row, col) =>
      Number(row.join() === col.join()),
    );
    this.slot = new Slot(tape);
    const { first, second, doubled } = Pair.of(
      site,
      site,
      axis,
      slices.axes.filter((other) => other !== axis),
    );
    const open = product([first, second, new Traced([identity], this.slot)]).as({
      'later.1': `${time}.1`,
      'later.2': `${time}.2`,
    });
    const joined = doubled.reduce((tensor, name) => tensor.fused([`${name}.1`, `${name}.2`], name), open);
    this.grid = new Merger(slices, axis).gridOf([joined]);
  }

  /** Once the tape has been rewound: in the basis of Z, with the first site's state as the higher bit. */
  densityMatrix(): number[][] {
    const rho = [0, 1, 2, 3].map(() => [0, 0, 0, 0]);
    const amplitude = ([first, second]: readonly number[], z: number): number =>
      hadamard(first, z >> 1) * hadamard(second, z & 1);
    forEachEntry(arrange(this.slot.environment!, ['later.1', 'later.2'], this.earlier), (value, row, col) =>
      rho.forEach((line, z) =>
        line.forEach(
          (_, w) =>
            (line[w] += (value * (amplitude(row, z) * amplitude(col, w) + amplitude(row, w) * amplitude(col, z))) / 2),
        ),
      ),
    );
    const trace = rho.reduce((sum, line, z) => sum + line[z], 0);
    return rho.map((line) => line.map((value) => value / trace));
  }

  private get earlier(): string[] {
    return [1, 2].map((n) => `${forward(this.grid.sides.length - 1)}.${n}`);
  }
}
