// An invariant gate on coupled spins. It keeps the spins at its outer bonds, and mixes the steps between them: a face
// weight of an interaction-round-a-face model. Spins are doubled.
import { doubles } from '../../linalg/arena';
import { kernels } from '../../linalg/backend';
import { interleaved, widthOf } from '../../linalg/matrix';
import { type Operand, operand, Program } from '../../linalg/program';
import { combinations } from '../../model/lattice';
import { multipletsOf } from '../../model/multiplets';
import type { Space } from '../../model/space';
import { once } from '../../tensor/cache';
import { arrange } from '../../tensor/arrange';
import { statesOf } from '../../tensor/entries';
import type { Fusion } from '../../tensor/layout';
import { clebschGordan } from '../../tensor/su2';
import type { Tensor } from '../../tensor/tensor';

/** A state of some sites, as its sector and its place there in the fusion of their legs, with its amplitude. */
type Component = readonly [sector: number, place: number, amplitude: number];

/** What some steps from a block of spin `left` are in the states of their sites, for the top member at their end. */
function componentsOf(space: Space, first: number, rows: Fusion, steps: readonly number[], left: number): Component[] {
  let j = left;
  const choices = steps.map((place, k) => {
    const { site, order } = space.at[first + k];
    const label = order.indexOf(place);
    const { spin, members, labels } = multipletsOf(site)!.find((one) => one.labels.includes(label))!;
    const [before, after] = [j, (j += 2 * labels.indexOf(label) - spin)];
    return members.flatMap((member, n) =>
      member.flatMap((weight, state) =>
        weight === 0 ? [] : [{ place: order[state], weight, sigma: 2 * n - spin, spin, before, after }],
      ),
    );
  });
  return combinations(choices)
    .map((chosen): Component => {
      let m = j;
      const amplitude = chosen.reduceRight(
        (product, { weight, sigma, spin, before, after }) =>
          product * weight * clebschGordan(before, (m -= sigma), spin, sigma, after),
        1,
      );
      return [...rows.place(chosen.map(({ place }) => place)), amplitude];
    })
    .filter(([, , amplitude]) => amplitude !== 0);
}

const couplings = new WeakMap<Fusion, Map<string, Component[][]>>();

/** Between the paths of one fused sector, row by row, and complex if the gate is. */
function faceOf(gate: Tensor, space: Space, first: number, sector: number, left: number): Float64Array {
  const { rows, byRow } = gate.layout;
  const known = once(couplings, rows, () => new Map());
  const key = [sector, left, ...rows.legs.map((_, k) => space.sites.indexOf(space.sites[first + k]))].join();
  if (!known.has(key))
    known.set(
      key,
      statesOf(rows)[sector].map((steps) => componentsOf(space, first, rows, steps, left)),
    );
  const states = known.get(key)!;
  const [width, { data }] = [widthOf(gate.complex), gate];
  const face = new Float64Array(width * states.length ** 2);
  let entry = 0;
  for (const bra of states) {
    for (const ket of states) {
      for (let i = 0; i < bra.length; i++) {
        const [own, row] = [bra[i][0], byRow[bra[i][0]]!.offset + bra[i][1] * byRow[bra[i][0]]!.cols];
        for (let k = 0; k < ket.length; k++) {
          if (ket[k][0] !== own) continue;
          for (let part = 0; part < width; part++)
            face[entry + part] += bra[i][2] * ket[k][2] * data[width * (row + ket[k][1]) + part];
        }
      }
      entry += width;
    }
  }
  return face;
}

const faces = new WeakMap<Tensor, Map<number, Float64Array[]>>();

/** As `contract(gate, block)`, for a block with the legs `in0`, ..., `left` and `right`. */
export function underCoupledGate(gate: Tensor, given: Tensor, space: Space, first: number): Tensor {
  const names = gate.rowNames.map((_, k) => `in${k}`);
  const block = arrange(given.promoted(gate.complex), names, ['right', 'left']);
  const { cols, byCol } = block.layout;
  const [rights, lefts] = cols.legs;
  const known = once(faces, gate, () => new Map());
  const [result, program, used] = [
    block.withData(doubles(block.data.length)),
    new Program(),
    new Map<Float64Array, number>(),
  ];
  let size = 0;
  cols.sectors.forEach((sector, combination) => {
    const own = byCol[sector];
    if (!own) return;
    const [right, left] = [Math.floor(combination / lefts.dims.length), combination % lefts.dims.length];
    const spin = space.spinOf(lefts.charges[left]);
    const face = (once(known, spin, () => [])[own.row] ??= faceOf(gate, space, first, own.row, spin));
    const at = once(used, face, () => (size += own.rows ** 2) - own.rows ** 2);
    const strip = (buffer: number): Operand => operand(buffer, own.offset + cols.offsets[combination], own.cols);
    program.startTask();
    program.multiply(
      own.rows,
      rights.dims[right] * lefts.dims[left],
      own.rows,
      operand(0, at, own.rows),
      strip(1),
      strip(2),
    );
  });
  const [width, all] = [widthOf(block.complex), doubles(size * widthOf(block.complex))];
  for (const [face, at] of used) all.set(gate.complex === block.complex ? face : interleaved(face), at * width);
  kernels().execute(program, [all, block.data, result.data], block.complex);
  return result.as(Object.fromEntries(names.map((name, k) => [name, `out${k}`])));
}
