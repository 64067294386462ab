import { widthOf } from '../linalg/matrix';
import { statesOf } from './entries';
import type { Fusion } from './layout';
import type { Tensor } from './tensor';

type Renumbering = Readonly<Record<string, readonly number[]>>;

/** For each sector and index of one fusion, the sector and index in the other. */
function places(from: Fusion, to: Fusion, renumbered: readonly (readonly number[])[]): [number, number][][] {
  const placeOf = (states: number[]): [number, number] => to.place(states.map((state, leg) => renumbered[leg][state]));
  return statesOf(from).map((sector) => sector.map(placeOf));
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
