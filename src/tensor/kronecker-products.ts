// Products of Kronecker sums with tensors whose rows are the sums' space. All operands are real, or all complex.
import { kernels, withWorkspace } from '../linalg/backend';
import { type Complex, ONE, times } from '../linalg/complex';
import type { Workspace } from '../linalg/kernels';
import { widthOf } from '../linalg/matrix';
import type { LinearOperator } from '../linalg/operator';
import { type Operand, operand, Program } from '../linalg/program';
import type { KroneckerSum, Piece } from './kronecker';
import { type Block, Layout } from './layout';
import { NEUTRAL } from './symmetry';
import { Tensor } from './tensor';

const INPUT = 0;
const OUTPUT = 1;
const SCRATCH = 2;

interface Range {
  readonly start: number;
  length: number;
}

/** The union of ranges that are equal or apart, with neighbours joined. */
function joined(ranges: Range[]): Range[] {
  const result: Range[] = [];
  for (const range of ranges.sort((a, b) => a.start - b.start)) {
    const last = result[result.length - 1] as Range | undefined;
    if (last && range.start <= last.start + last.length) last.length = range.start + range.length - last.start;
    else result.push(range);
  }
  return result;
}

const rowsReached = (pieces: readonly Piece[]): Range[] =>
  joined(pieces.map(({ to, rows }) => ({ start: to, length: rows })));

const within = (buffer: number, { offset, cols }: Block, row = 0, col = 0, op?: Operand['op']): Operand =>
  operand(buffer, offset + row * cols + col, cols, op);

/** A program on an input, an output, a scratch matrix, and whatever buffers its pieces lie in. */
class Builder {
  readonly program = new Program();
  private readonly slots = new Map<Float64Array, number>();
  private scratchSize = 0;

  stored({ data, offset, cols }: Piece, op?: Operand['op']): Operand {
    let slot = this.slots.get(data!);
    if (slot === undefined) this.slots.set(data!, (slot = SCRATCH + 1 + this.slots.size));
    return operand(slot, offset, cols, op);
  }

  /** out (+)= factor * piece * source, over `width` columns. */
  leftMultiply(piece: Piece, width: number, source: Operand, out: Operand, accumulate: boolean, factor: Complex): void {
    if (piece.data)
      this.program.multiply(piece.rows, width, piece.cols, this.stored(piece), source, out, accumulate, factor);
    else this.program.add(piece.rows, width, source, out, accumulate, factor);
  }

  /** Puts pieces * (some columns of an input block) in the scratch matrix. Only `rowsReached` are written. */
  intoScratch(pieces: readonly Piece[], rows: number, input: Block, { start, length }: Range): Block {
    const scratch = { row: 0, col: 0, rows, cols: length, offset: 0 };
    this.scratchSize = Math.max(this.scratchSize, rows * length);
    const written: number[] = [];
    for (const piece of pieces) {
      const source = within(INPUT, input, piece.from, start);
      this.leftMultiply(
        piece,
        length,
        source,
        within(SCRATCH, scratch, piece.to),
        written.includes(piece.to),
        piece.factor,
      );
      written.push(piece.to);
    }
    return scratch;
  }

  buffers(input: Float64Array, output: Float64Array, workspace: Workspace, isComplex: boolean): Float64Array[] {
    return [input, output, workspace.take(this.scratchSize * widthOf(isComplex)), ...this.slots.keys()];
  }

  runOnce(input: Tensor, output: Tensor): void {
    withWorkspace((workspace) =>
      kernels().execute(this.program, this.buffers(input.data, output.data, workspace, input.complex), input.complex),
    );
  }
}

/** isometry† * sum * isometry: the sum in the basis of the isometry's one column leg. Undefined if that is zero. */
export function projectOnto(sum: KroneckerSum, isometry: Tensor, rowName: string, colName: string): Tensor | undefined {
  const { symmetry, layout } = isometry;
  const builder = new Builder();
  let result: Tensor | undefined;
  for (const ket of layout.blocks) {
    const action = sum.sectors[ket.row];
    const bra = action && layout.byRow[action.target];
    if (!bra) continue;
    const charge = symmetry.rest(sum.space.charges[bra.row], sum.space.charges[ket.row]);
    result ??= new Tensor([rowName], [colName], Layout.of(layout.cols.dual, layout.cols, charge), isometry.complex);
    const out = within(OUTPUT, result.layout.byCol[ket.col]!);
    const scratch = builder.intoScratch(action.pieces, bra.rows, ket, { start: 0, length: ket.cols });
    for (const { start, length } of rowsReached(action.pieces)) {
      const adjoint = within(INPUT, bra, start, 0, 'C');
      builder.program.multiply(bra.cols, ket.cols, length, adjoint, within(SCRATCH, scratch, start), out, true);
    }
  }
  if (result) builder.runOnce(isometry, result);
  return result;
}

/** The sum of (S t)(S t)† over the given sums S: a density matrix on the tensor's rows. */
export function mixedDensity(tensor: Tensor, mixture: readonly KroneckerSum[]): Tensor {
  const { rows } = tensor.layout;
  const primed = tensor.rowNames.map((name) => `${name}'`);
  const density = new Tensor(tensor.rowNames, primed, Layout.of(rows, rows.dual, NEUTRAL), tensor.complex);
  const builder = new Builder();
  for (const sum of mixture) {
    for (const block of tensor.layout.blocks) {
      const action = sum.sectors[block.row];
      if (!action) continue;
      const out = density.layout.byRow[action.target]!;
      const all = { start: 0, length: block.cols };
      const buffer = sum.isIdentity ? INPUT : SCRATCH;
      const source = sum.isIdentity ? block : builder.intoScratch(action.pieces, out.rows, block, all);
      const ranges = rowsReached(action.pieces);
      for (const a of ranges) {
        for (const b of ranges) {
          const [left, right] = [within(buffer, source, a.start), within(buffer, source, b.start, 0, 'C')];
          const target = within(OUTPUT, out, a.start, b.start);
          builder.program.multiply(a.length, b.length, block.cols, left, right, target, true);
        }
      }
    }
  }
  builder.runOnce(tensor, density);
  return density;
}

/** out += (left pieces) * input * (right pieces)ᵀ, for one block. */
function planBlock(builder: Builder, input: Block, out: Block, left: readonly Piece[], right: readonly Piece[]): void {
  const { program } = builder;
  // A pair of pieces with an identity in it goes straight from input to output.
  for (const l of left) {
    for (const r of right) {
      if (l.data && r.data) continue;
      const factor = r.factor === ONE ? l.factor : times(l.factor, r.factor);
      const [source, target] = [within(INPUT, input, l.from, r.from), within(OUTPUT, out, l.to, r.to)];
      if (r.data) program.multiply(l.rows, r.rows, r.cols, source, builder.stored(r, 'T'), target, true, factor);
      else builder.leftMultiply(l, r.cols, source, target, true, factor);
    }
  }
  const storedLeft = left.filter(({ data }) => data);
  const storedRight = right.filter(({ data }) => data);
  if (storedLeft.length === 0 || storedRight.length === 0) return;
  const rowRanges = rowsReached(storedLeft);
  for (const columns of joined(storedRight.map(({ from, cols }) => ({ start: from, length: cols })))) {
    const scratch = builder.intoScratch(storedLeft, out.rows, input, columns);
    for (const r of storedRight) {
      if (r.from < columns.start || r.from >= columns.start + columns.length) continue;
      for (const { start, length } of rowRanges) {
        const [source, target] = [
          within(SCRATCH, scratch, start, r.from - columns.start),
          within(OUTPUT, out, start, r.to),
        ];
        program.multiply(length, r.rows, r.cols, source, builder.stored(r, 'T'), target, true, r.factor);
      }
    }
  }
}

/**
 * The sum over pairs of (a sum on the rows) x (a sum on the columns), acting on the data of tensors shaped like
 * `model`. Each pair must conserve the charge. It is valid until the workspace is released.
 */
export function twoSidedOperator(
  pairs: readonly (readonly [KroneckerSum, KroneckerSum])[],
  model: Tensor,
  workspace: Workspace,
): LinearOperator {
  const { layout, complex: isComplex } = model;
  const { length } = model.data;
  const builder = new Builder();
  // Block by block, so that each is read from the cache by all pairs.
  for (const block of layout.blocks) {
    for (const [onRows, onCols] of pairs) {
      const [left, right] = [onRows.sectors[block.row], onCols.sectors[block.col]];
      if (left && right) planBlock(builder, block, layout.byRow[left.target]!, left.pieces, right.pieces);
    }
  }
  const [input, output] = [workspace.take(length), workspace.take(length)];
  const run = workspace.bind(builder.program, builder.buffers(input, output, workspace, isComplex), isComplex);
  return {
    length,
    complex: isComplex,
    apply(x, y): void {
      input.set(x);
      output.fill(0);
      run();
      y.set(output);
    },
  };
}
