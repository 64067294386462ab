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
import type { Leg } from '../../tensor/leg';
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
  const found = once(couplings, rows, () => new Map());
  const key = [sector, left, ...rows.legs.map((_, k) => space.sites.indexOf(space.sites[first + k]))].join();
  if (!found.has(key))
    found.set(
      key,
      statesOf(rows)[sector].map((steps) => componentsOf(space, first, rows, steps, left)),
    );
  const states = found.get(key)!;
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

/** For each sector of the bond before a gate, its faces: one square after another, as the gate's own blocks lie. */
export type Faces = readonly Float64Array[];

const known = new WeakMap<Tensor, Map<number, Float64Array>>();

export function facesOf(gate: Tensor, space: Space, first: number, left: Leg): Faces {
  const bySpin = once(known, gate, () => new Map());
  return left.charges.map((charge) =>
    once(bySpin, space.spinOf(charge), () => {
      const all = new Float64Array(gate.data.length);
      for (const { row, offset } of gate.layout.blocks)
        all.set(faceOf(gate, space, first, row, space.spinOf(charge)), offset * widthOf(gate.complex));
      return all;
    }),
  );
}

/** As `contract(gate, block)`, for a block with the legs `in0`, ..., `left` and `right`. */
export function underFaces(faces: Faces, gate: Tensor, given: Tensor): Tensor {
  const names = gate.rowNames.map((_, k) => `in${k}`);
  const block = arrange(given.promoted(gate.complex), names, ['right', 'left']);
  const { cols, byCol } = block.layout;
  const [rights, lefts] = cols.legs;
  const [result, program] = [block.withData(doubles(block.data.length)), new Program()];
  cols.sectors.forEach((sector, combination) => {
    const own = byCol[sector];
    if (!own) return;
    const [right, left] = [Math.floor(combination / lefts.dims.length), combination % lefts.dims.length];
    const strip = (buffer: number): Operand => operand(buffer, own.offset + cols.offsets[combination], own.cols);
    const face = operand(2 + left, gate.layout.byRow[own.row]!.offset, own.rows);
    program.startTask();
    program.multiply(own.rows, rights.dims[right] * lefts.dims[left], own.rows, face, strip(0), strip(1));
  });
  const matrices = gate.complex === block.complex ? faces : faces.map(interleaved);
  kernels().execute(program, [block.data, result.data, ...matrices], block.complex);
  return result.as(Object.fromEntries(names.map((name, k) => [name, `out${k}`])));
}
