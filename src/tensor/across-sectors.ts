import { kernels } from '../linalg/backend';
import { operand, Program } from '../linalg/program';
import { arrange } from './arrange';
import { Fusion, Layout } from './layout';
import { Leg } from './leg';
import { NEUTRAL } from './symmetry';
import { Tensor } from './tensor';

/**
 * Contracts the leg `bond` of a tensor with the legs (small, bond, other) and of a `dense` one, which has no charges and
 * so may mix its sectors. The result has none either, and its states are counted as in `Leg.starts`.
 */
export function contractAcrossSectors(dense: Tensor, tensor: Tensor, small: string, bond: string): Tensor {
  const isComplex = dense.complex || tensor.complex;
  const free = dense.names.filter((name) => name !== bond);
  const [a, b] = [arrange(dense, free), arrange(tensor, [small, bond])].map((one) => one.promoted(isComplex));
  const { rows, cols, byRow } = b.layout;
  const [[site, summed], [other]] = [rows.legs, cols.legs];
  const legs = [site, other].map(({ dim }) => Leg.of(a.symmetry, [NEUTRAL], [dim]));
  const layout = Layout.of(a.layout.rows, Fusion.of(a.symmetry, legs), NEUTRAL);
  const result = new Tensor(free, [small, ...b.colNames], layout, isComplex);
  const [program, [out]] = [new Program(), layout.blocks];
  rows.sectors.forEach((sector, combination) => {
    const block = byRow[sector];
    const [s, k] = [Math.floor(combination / summed.dims.length), combination % summed.dims.length];
    for (let state = 0; block && state < site.dims[s]; state++) {
      const first = rows.offsets[combination] + state * summed.dims[k];
      program.multiply(
        out.rows,
        block.cols,
        summed.dims[k],
        operand(0, summed.starts[k], summed.dim),
        operand(1, block.offset + first * block.cols, block.cols),
        operand(2, (site.starts[s] + state) * other.dim + other.starts[block.col], out.cols),
      );
    }
  });
  kernels().execute(program, [a.data, b.data, result.data], isComplex);
  return result;
}
