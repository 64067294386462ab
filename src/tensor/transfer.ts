import { widthOf } from '../linalg/matrix';
import type { Fusion } from './layout';
import type { Tensor } from './tensor';

type Renumbering = Readonly<Record<string, readonly number[]>>;

/** For each sector and index of one fusion, the sector and index in the other. */
function places(from: Fusion, to: Fusion, renumbered: readonly (readonly number[])[]): [number, number][][] {
  const result = from.dims.map((): [number, number][] => []);
  const visit = (states: number[]): void => {
    if (states.length < from.legs.length) {
      for (let state = 0; state < from.legs[states.length].dim; state++) visit([...states, state]);
      return;
    }
    const [sector, index] = from.place(states);
    result[sector][index] = to.place(states.map((state, leg) => renumbered[leg][state]));
  };
  visit([]);
  return result;
}

/**
 * Copies a tensor into one with the same rows and columns under a smaller symmetry, or the same one.
 * `renumbering` gives the new number of each state of each leg.
 */
export function transfer(source: Tensor, target: Tensor, renumbering: Renumbering): void {
  const ofLegs = (names: readonly string[]): (readonly number[])[] => names.map((name) => renumbering[name]);
  const rows = places(source.layout.rows, target.layout.rows, ofLegs(source.rowNames));
  const cols = places(source.layout.cols, target.layout.cols, ofLegs(source.colNames));
  const width = widthOf(source.complex);
  for (const block of source.layout.blocks) {
    let from = block.offset * width;
    for (const [sector, i] of rows[block.row]) {
      const { offset, cols: stride } = target.layout.byRow[sector]!;
      for (const [, j] of cols[block.col]) {
        for (let w = 0; w < width; w++) target.data[(offset + i * stride + j) * width + w] = source.data[from++];
      }
    }
  }
}
