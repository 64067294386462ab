// Products of Kronecker sums with tensors whose rows are the sums' space. All operands are real, or all complex.
import { kernels, withWorkspace } from '../linalg/backend';
import { type Complex, times } from '../linalg/complex';
import type { Workspace } from '../linalg/kernels';
import { widthOf } from '../linalg/matrix';
import type { LinearOperator } from '../linalg/operator';
import { type Operand, operand, Program } from '../linalg/program';
import { once } from './cache';
import { copyInto } from '../linalg/team';
import { chargeOfSum, type KroneckerSum, type Piece, piecesOf, type SumPair } from './kronecker';
import { type Block, Layout } from './layout';
import { type Charge, NEUTRAL } from './symmetry';
import { Tensor } from './tensor';

const INPUT = 0;
const SCRATCH = 1;
const OUTPUT = 2;
const ENDS = { input: INPUT, output: OUTPUT };

/** So many sums stay in the cache while all their sectors are done. Some back ends also copy all that a program touches. */
const SUMS_AT_ONCE = 32;

/** A strip with fewer rows makes poor products. */
const LEAST_STRIP = 32;

/** The rows that pieces lead to, or the columns that they take: the start and end of each run of them, in order. */
function runsOf(pieces: readonly Piece[], side: 'to' | 'from', onlyStored = false): number[] {
  let edges: number[] = [];
  for (let i = 0; i < pieces.length; i++) {
    const piece = pieces[i];
    if (onlyStored && !piece.stored) continue;
    const start = side === 'to' ? piece.to : piece.from;
    const end = start + (side === 'to' ? piece.rows : piece.cols);
    // The ranges of two pieces are equal or apart.
    let at = 0;
    while (at < edges.length && edges[at + 1] < start) at += 2;
    if (edges.length === 0) edges = [start, end];
    else if (at === edges.length) edges.push(start, end);
    else if (end < edges[at]) edges.splice(at, 0, start, end);
    else if (start < edges[at]) edges[at] = start;
    else if (end <= edges[at + 1]) continue;
    else if (at + 2 < edges.length && edges[at + 2] === end) edges.splice(at + 1, 2);
    else edges[at + 1] = end;
  }
  return edges;
}

/** Whether a piece before the k-th leads to the same rows. */
function isRepeated(pieces: readonly Piece[], k: number, onlyStored = false): boolean {
  for (let i = 0; i < k; i++) if (pieces[i].to === pieces[k].to && (pieces[i].stored || !onlyStored)) return true;
  return false;
}

/** Whether the pieces only move and scale rows, each to a place of its own. */
function isPermutation(pieces: readonly Piece[]): boolean {
  for (let k = 0; k < pieces.length; k++) if (pieces[k].stored || isRepeated(pieces, k)) return false;
  return true;
}

const within = (buffer: number, { offset, cols }: Block, row = 0, col = 0, op?: Operand['op']): Operand =>
  operand(buffer, offset + row * cols + col, cols, op);

/** A program on an input, a scratch matrix, and whatever buffers its outputs and pieces lie in. */
class Planner {
  readonly program: Program;
  private readonly slots = new Map<Tensor, number>();
  private scratchSize = 0;

  constructor(workspace: Workspace) {
    this.program = new Program(SCRATCH, true, workspace);
  }

  /** The first tensor asked for is `OUTPUT`. */
  slotOf(tensor: Tensor): number {
    let slot = this.slots.get(tensor);
    if (slot === undefined) this.slots.set(tensor, (slot = OUTPUT + this.slots.size));
    return slot;
  }

  stored({ stored, offset, stride, isFlipped }: Piece, op: 'N' | 'T' = 'N'): Operand {
    return operand(this.slotOf(stored!), offset, stride, isFlipped === (op === 'T') ? 'N' : 'T');
  }

  /** out (+)= factor * piece * source, over `width` columns. */
  leftMultiply(piece: Piece, width: number, source: Operand, out: Operand, accumulate: boolean, factor: Complex): void {
    if (piece.stored)
      this.program.multiply(piece.rows, width, piece.cols, this.stored(piece), source, out, accumulate, factor);
    else this.program.add(piece.rows, width, source, out, accumulate, factor);
  }

  /** From here on, so many entries of the scratch buffer are used, and nothing that it held. */
  freshScratch(size: number): void {
    if (size > this.scratchSize) this.scratchSize = size;
    this.program.renewScratch();
  }

  /** Puts pieces * (`width` columns of an input block) in the scratch matrix. Only the rows that they reach are written. */
  intoScratch(
    pieces: readonly Piece[],
    rows: number,
    input: Block,
    start: number,
    width: number,
    onlyStored = false,
  ): void {
    this.freshScratch(rows * width);
    for (let k = 0; k < pieces.length; k++) {
      const piece = pieces[k];
      if (onlyStored && !piece.stored) continue;
      const out = operand(SCRATCH, piece.to * width, width);
      this.leftMultiply(
        piece,
        width,
        within(INPUT, input, piece.from, start),
        out,
        isRepeated(pieces, k, onlyStored),
        piece,
      );
    }
  }

  buffers(input: Float64Array, workspace: Workspace, isComplex: boolean): Float64Array[] {
    const buffers = [input, workspace.take(this.scratchSize * widthOf(isComplex))];
    for (const { data } of this.slots.keys()) buffers.push(data);
    return buffers;
  }
}

/** Plans a program, and runs it on the input. */
function runOnce(input: Tensor, plan: (planner: Planner) => void): void {
  withWorkspace((workspace) => {
    const planner = new Planner(workspace);
    plan(planner);
    if (planner.program.length > 0)
      kernels().execute(planner.program, planner.buffers(input.data, workspace, input.complex), input.complex);
  });
}

function planProjection(
  planner: Planner,
  sum: KroneckerSum,
  isometry: Tensor,
  names: readonly string[][],
): Tensor | undefined {
  const { symmetry, layout } = isometry;
  const { program } = planner;
  let result: Tensor | undefined;
  let slot = 0;
  for (const ket of layout.blocks) {
    const pieces = piecesOf(sum, ket.row);
    const bra = pieces.length > 0 && layout.byRow[pieces[0].target];
    if (!bra) continue;
    if (!result) {
      const charge = symmetry.rest(sum.space.charges[bra.row], sum.space.charges[ket.row]);
      result = new Tensor(names[0], names[1], Layout.of(layout.cols.dual, layout.cols, charge), isometry.complex);
      slot = planner.slotOf(result);
    }
    const out = within(slot, result.layout.byCol[ket.col]!);
    program.startTask();
    if (isPermutation(pieces)) {
      for (let k = 0; k < pieces.length; k++) {
        const { to, from, rows } = pieces[k];
        program.multiply(
          bra.cols,
          ket.cols,
          rows,
          within(INPUT, bra, to, 0, 'C'),
          within(INPUT, ket, from),
          out,
          k > 0,
          pieces[k],
        );
      }
      continue;
    }
    planner.intoScratch(pieces, bra.rows, ket, 0, ket.cols);
    const rows = runsOf(pieces, 'to');
    for (let k = 0; k < rows.length; k += 2) {
      const image = operand(SCRATCH, rows[k] * ket.cols, ket.cols);
      program.multiply(
        bra.cols,
        ket.cols,
        rows[k + 1] - rows[k],
        within(INPUT, bra, rows[k], 0, 'C'),
        image,
        out,
        k > 0,
      );
    }
  }
  return result;
}

/** isometry† * sum * isometry for each sum: the sum in the basis of the isometry's one column leg, unless that is zero. */
export function projectAllOnto(
  sums: readonly (KroneckerSum | undefined)[],
  isometry: Tensor,
  rowName: string,
  colName: string,
): (Tensor | undefined)[] {
  const names = [[rowName], [colName]];
  const results: (Tensor | undefined)[] = [];
  while (results.length < sums.length) {
    runOnce(isometry, (planner) => {
      for (let planned = 0; planned < SUMS_AT_ONCE && results.length < sums.length;) {
        const sum = sums[results.length];
        results.push(sum && planProjection(planner, sum, isometry, names));
        if (sum) planned++;
      }
    });
  }
  return results;
}

export const projectOnto = (
  sum: KroneckerSum,
  isometry: Tensor,
  rowName: string,
  colName: string,
): Tensor | undefined => projectAllOnto([sum], isometry, rowName, colName)[0];

const rowSums = (pairs: readonly SumPair[]): KroneckerSum[] => pairs.map(([onRows]) => onRows);

/** A sum, by its number, and the block that it acts on. */
interface Source {
  readonly sum: number;
  readonly block: Block;
}

/** Plans a stage for each few sums, given the sources of each sector that they lead to. */
function inStages(
  { program }: Planner,
  sums: readonly KroneckerSum[],
  { blocks, rows }: Layout,
  plan: (sources: readonly (readonly Source[])[], isFirst: boolean) => void,
): void {
  const { symmetry, charges } = rows;
  const ofCharge = new Map<Charge, (number | undefined)[]>();
  for (let first = 0; first === 0 || first < sums.length; first += SUMS_AT_ONCE) {
    const sources = rows.dims.map((): Source[] => []);
    for (let sum = first; sum < Math.min(sums.length, first + SUMS_AT_ONCE); sum++) {
      const charge = chargeOfSum(sums[sum]);
      if (charge === undefined) continue;
      const targets = once(ofCharge, charge, () =>
        blocks.map(({ row }) => rows.sectorWith(symmetry.fuse(charges[row], charge))),
      );
      for (let k = 0; k < blocks.length; k++)
        if (targets[k] !== undefined) sources[targets[k]!].push({ sum, block: blocks[k] });
    }
    if (first > 0) program.startStage();
    plan(sources, first === 0);
  }
}

/** The sum of (S t)(S t)† over the given sums S: a density matrix on the tensor's rows. */
export function mixedDensity(tensor: Tensor, mixture: readonly KroneckerSum[]): Tensor {
  const { rows } = tensor.layout;
  const primed = tensor.rowNames.map((name) => `${name}'`);
  const density = new Tensor(tensor.rowNames, primed, Layout.of(rows, rows.dual, NEUTRAL), tensor.complex);
  runOnce(tensor, (planner) => {
    const { program } = planner;
    planner.slotOf(density);
    inStages(planner, mixture, tensor.layout, (sources) => {
      for (const out of density.layout.blocks) {
        program.startTask();
        for (const { sum, block } of sources[out.row]) {
          const pieces = piecesOf(mixture[sum], block.row);
          if (pieces.length === 0) continue;
          planner.intoScratch(pieces, out.rows, block, 0, block.cols);
          const runs = runsOf(pieces, 'to');
          for (let a = 0; a < runs.length; a += 2) {
            for (let b = 0; b < runs.length; b += 2) {
              const left = operand(SCRATCH, runs[a] * block.cols, block.cols);
              const right = operand(SCRATCH, runs[b] * block.cols, block.cols, 'C');
              const target = within(OUTPUT, out, runs[a], runs[b]);
              program.multiply(runs[a + 1] - runs[a], runs[b + 1] - runs[b], block.cols, left, right, target, true);
            }
          }
        }
      }
    });
  });
  return density;
}

/**
 * Σ (R second) (probe† L first)ᵀ over the pairs (L, R): the two-sided operator on first secondᵀ, seen through the few
 * columns of `probe`. It has the rows of `second`, and costs a share of one product with `first` alone.
 */
export function sketchedImage(pairs: readonly SumPair[], probe: Tensor, first: Tensor, second: Tensor): Tensor {
  const layout = Layout.of(second.layout.rows, probe.layout.cols.dual, NEUTRAL);
  const image = new Tensor(second.rowNames, probe.colNames, layout, first.complex);
  runOnce(first, (planner) => {
    const { program } = planner;
    const [, inProbe, inSecond] = [image, probe, second].map((tensor) => planner.slotOf(tensor));
    inStages(planner, rowSums(pairs), first.layout, (sources) => {
      for (const out of layout.blocks) {
        const [seen, width] = [probe.layout.byCol[out.col]!, out.cols];
        program.startTask();
        for (const { sum, block: own } of sources[seen.row]) {
          const other = second.layout.byCol[own.col];
          if (!other) continue;
          const [left, right] = [piecesOf(pairs[sum][0], own.row), piecesOf(pairs[sum][1], other.row)];
          if (left.length === 0 || right.length === 0) continue;
          // The scratch holds probe† L first, and after it a product on the way there or onward.
          const passing = (cols: number): Operand => operand(SCRATCH, width * own.cols, cols);
          planner.freshScratch(width * (own.cols + Math.max(own.rows, other.rows)));
          left.forEach((piece, k) => {
            const bra = within(inProbe, seen, piece.to, 0, 'C');
            const row = piece.stored ? passing(piece.cols) : bra;
            if (piece.stored) program.multiply(width, piece.cols, piece.rows, bra, planner.stored(piece), row);
            const middle = operand(SCRATCH, 0, own.cols);
            program.multiply(width, own.cols, piece.cols, row, within(INPUT, own, piece.from), middle, k > 0, piece);
          });
          for (const piece of right) {
            const middle = operand(SCRATCH, 0, own.cols, 'T');
            program.multiply(piece.cols, width, own.cols, within(inSecond, other, piece.from), middle, passing(width));
            planner.leftMultiply(piece, width, passing(width), within(OUTPUT, out, piece.to), true, piece);
          }
        }
      }
    });
  });
  return image;
}

/** The parts of pieces that lead to some rows, which are then counted from the first of those. */
function intoStrip(pieces: readonly Piece[], start: number, length: number): Piece[] {
  return pieces.flatMap((piece) => {
    const first = Math.max(piece.to, start);
    const [skipped, rows] = [first - piece.to, Math.min(piece.to + piece.rows, start + length) - first];
    if (rows <= 0) return [];
    const part = { ...piece, to: first - start, rows };
    return piece.stored
      ? { ...part, offset: piece.offset + skipped * (piece.isFlipped ? 1 : piece.stride) }
      : { ...part, from: piece.from + skipped, cols: rows };
  });
}

/** out += (left pieces) * input * (right pieces)ᵀ, for one block. */
function planBlock(planner: Planner, input: Block, out: Block, left: readonly Piece[], right: readonly Piece[]): void {
  const { program } = planner;
  let hasProducts = false;
  // A pair of pieces with an identity in it goes straight from input to output.
  for (let i = 0; i < left.length; i++) {
    for (let j = 0; j < right.length; j++) {
      const l = left[i];
      const r = right[j];
      if (l.stored && r.stored) {
        hasProducts = true;
        continue;
      }
      const source = within(INPUT, input, l.from, r.from);
      const target = within(OUTPUT, out, l.to, r.to);
      if (r.stored) program.multiply(l.rows, r.rows, r.cols, source, planner.stored(r, 'T'), target, true, times(l, r));
      else planner.leftMultiply(l, r.cols, source, target, true, times(l, r));
    }
  }
  if (!hasProducts) return;
  const rows = runsOf(left, 'to', true);
  const columns = runsOf(right, 'from', true);
  for (let c = 0; c < columns.length; c += 2) {
    const start = columns[c];
    const width = columns[c + 1] - start;
    planner.intoScratch(left, out.rows, input, start, width, true);
    for (let j = 0; j < right.length; j++) {
      const r = right[j];
      if (!r.stored || r.from < start || r.from >= start + width) continue;
      const matrix = planner.stored(r, 'T');
      for (let k = 0; k < rows.length; k += 2) {
        const source = operand(SCRATCH, rows[k] * width + r.from - start, width);
        program.multiply(
          rows[k + 1] - rows[k],
          r.rows,
          r.cols,
          source,
          matrix,
          within(OUTPUT, out, rows[k], r.to),
          true,
          r,
        );
      }
    }
  }
}

/**
 * The sum over pairs of (a sum on the rows) x (a sum on the columns), acting on the data of tensors shaped like
 * `model`. Each pair must conserve the charge. It is valid until the workspace is released.
 */
export function kroneckerOperator(pairs: readonly SumPair[], model: Tensor, given: Workspace): LinearOperator {
  const { layout, complex: isComplex } = model;
  const { length } = model.data;
  const planner = new Planner(given);
  const { program } = planner;
  planner.slotOf(model.withData(model.data));
  // A task is a block of the output, or a strip of one that would be more than a thread's share.
  const cost = ({ rows, cols }: Block): number => rows * cols * (rows + cols);
  const share = layout.blocks.reduce((sum, block) => sum + cost(block), 0) / kernels().threads();
  inStages(planner, rowSums(pairs), layout, (sources, isFirst) => {
    for (const whole of layout.blocks) {
      const height = Math.max(LEAST_STRIP, Math.ceil(whole.rows / Math.ceil(cost(whole) / share)));
      for (let start = 0; start < whole.rows; start += height) {
        const rows = Math.min(height, whole.rows - start);
        const out = rows === whole.rows ? whole : { ...whole, rows, offset: whole.offset + start * whole.cols };
        program.startTask();
        if (isFirst) program.clear(rows, out.cols, within(OUTPUT, out));
        for (const { sum, block } of sources[whole.row]) {
          const left = piecesOf(pairs[sum][0], block.row);
          if (left.length === 0) continue;
          const right = piecesOf(pairs[sum][1], block.col);
          planBlock(planner, block, out, out === whole ? left : intoStrip(left, start, rows), right);
        }
      }
    }
  });
  const workspace = given.betterFor?.(program, isComplex) ?? given;
  const [input, output] = [workspace.take(length), workspace.take(length)];
  const buffers = planner.buffers(input, workspace, isComplex);
  buffers[OUTPUT] = output;
  const run = workspace.bind(program, buffers, isComplex);
  return {
    length,
    complex: isComplex,
    apply(x, y): void {
      copyInto(input, x);
      run();
      copyInto(y, output);
    },
    float32: () => workspace.bindFloat32?.(program, buffers, isComplex, ENDS),
    residentBasis: (request) => workspace.residentBasis?.(program, ENDS, request),
  };
}
