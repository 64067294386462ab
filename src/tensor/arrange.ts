import { widthOf } from '../linalg/matrix';
import { RecentCache, sameList } from './cache';
import { Fusion, Layout } from './layout';
import { Tensor } from './tensor';

/**
 * Strided copies, in doubles, one after another: source offset, target offset, the number of loops (at least 2),
 * and then each loop from the outermost as its length, source stride and target stride.
 */
type CopyPlan = number[];

const plans = new RecentCache<CopyPlan>(256);

/** A row this long is quicker to copy through a view than in a loop. */
const LONG_ROW = 96;

/** The same tensor, stored with `rows` as its rows and `cols` (by default the other legs) as its columns. */
export function arrange(
  tensor: Tensor,
  rows: readonly string[],
  cols: readonly string[] = tensor.names.filter((name) => !rows.includes(name)),
): Tensor {
  if (sameList(rows, tensor.rowNames) && sameList(cols, tensor.colNames)) return tensor;
  const { names, symmetry, complex } = tensor;
  const fuse = (side: readonly string[]): Fusion =>
    Fusion.of(
      symmetry,
      side.map((name) => tensor.leg(name)),
    );
  const layout = Layout.of(fuse(rows), fuse(cols), tensor.charge);
  const order = [...rows, ...cols].map((name) => names.indexOf(name));
  if (order.length !== names.length || new Set(order).size !== names.length) {
    throw new Error(`the legs ${names.join(', ')} cannot be arranged as ${rows.join(', ')} | ${cols.join(', ')}`);
  }
  const key = `${tensor.layout.id}>${layout.id}:${order.join()}:${complex}`;
  const plan = plans.get(key, () => planCopies(tensor.layout, layout, order, widthOf(complex)));
  const result = new Tensor(rows, cols, layout, complex);
  for (let at = 0; at < plan.length; at += 3 + 3 * plan[at + 2]) {
    copy(tensor.data, plan[at], result.data, plan[at + 1], plan, at + 3, plan[at + 2]);
  }
  return result;
}

function copy(
  source: Float64Array,
  from: number,
  target: Float64Array,
  to: number,
  plan: CopyPlan,
  at: number,
  loops: number,
): void {
  const length = plan[at];
  const fromStep = plan[at + 1];
  const toStep = plan[at + 2];
  const inner = plan[at + 3];
  const fromInner = plan[at + 4];
  const toInner = plan[at + 5];
  // The two parts of complex entries.
  const hasPairs = loops === 3 && plan[at + 6] === 2 && plan[at + 7] === 1 && plan[at + 8] === 1;
  for (let i = 0; i < length; i++, from += fromStep, to += toStep) {
    if (hasPairs) {
      for (let j = 0, p = from, q = to; j < inner; j++, p += fromInner, q += toInner) {
        target[q] = source[p];
        target[q + 1] = source[p + 1];
      }
    } else if (loops > 2) copy(source, from, target, to, plan, at + 3, loops - 1);
    else if (inner >= LONG_ROW && fromInner === 1 && toInner === 1) target.set(source.subarray(from, from + inner), to);
    else for (let j = 0; j < inner; j++) target[to + j * toInner] = source[from + j * fromInner];
  }
}

/** Where one choice of sectors, one for each leg, lies in a layout. `order` lists the legs as the layout has them. */
class Locator {
  readonly strides: number[];

  constructor(
    private readonly layout: Layout,
    private readonly order: readonly number[],
  ) {
    this.strides = order.map(() => 0);
  }

  /** Returns the offset, and leaves the stride of each leg in `strides`. */
  find(sectors: readonly number[]): number {
    const { rows, cols, byRow } = this.layout;
    const row = this.combination(rows, 0, sectors);
    const col = this.combination(cols, rows.legs.length, sectors);
    const block = byRow[rows.sectors[row]]!;
    this.setStrides(rows, 0, sectors, block.cols);
    this.setStrides(cols, rows.legs.length, sectors, 1);
    return block.offset + rows.offsets[row] * block.cols + cols.offsets[col];
  }

  private combination({ legs }: Fusion, first: number, sectors: readonly number[]): number {
    let number = 0;
    for (let i = 0; i < legs.length; i++) number = number * legs[i].dims.length + sectors[this.order[first + i]];
    return number;
  }

  private setStrides({ legs }: Fusion, first: number, sectors: readonly number[], stride: number): void {
    for (let i = legs.length - 1; i >= 0; i--) {
      const leg = this.order[first + i];
      this.strides[leg] = stride;
      stride *= legs[i].dims[sectors[leg]];
    }
  }
}

function planCopies(source: Layout, target: Layout, order: readonly number[], width: number): CopyPlan {
  const legs = [...source.rows.legs, ...source.cols.legs];
  const from = new Locator(source, [...legs.keys()]);
  const to = new Locator(target, order);
  const sectors = legs.map(() => 0);
  const choose = (combination: number, first: number, end: number): void => {
    for (let leg = end - 1; leg >= first; leg--) {
      sectors[leg] = combination % legs[leg].dims.length;
      combination = (combination - sectors[leg]) / legs[leg].dims.length;
    }
  };
  const colsIn: number[][] = source.cols.dims.map(() => []);
  source.cols.sectors.forEach((sector, combination) => colsIn[sector].push(combination));

  const plan: CopyPlan = [];
  /** Adds an inner loop to the copy at `head`, or lengthens its last one where that comes to the same. */
  const loop = (head: number, length: number, fromStride: number, toStride: number): void => {
    if (length === 1) return;
    const last = plan.length - 3;
    if (last > head && plan[last + 1] === length * fromStride && plan[last + 2] === length * toStride) {
      length *= plan[last];
      plan.length = last;
    } else plan[head + 2]++;
    plan.push(length, fromStride, toStride);
  };
  source.rows.sectors.forEach((sector, row) => {
    const block = source.byRow[sector];
    if (!block) return;
    choose(row, 0, source.rows.legs.length);
    for (const col of colsIn[block.col]) {
      choose(col, source.rows.legs.length, legs.length);
      const head = plan.push(from.find(sectors) * width, to.find(sectors) * width, 0) - 3;
      for (const leg of order) {
        loop(head, legs[leg].dims[sectors[leg]], from.strides[leg] * width, to.strides[leg] * width);
      }
      loop(head, width, 1, 1);
      for (; plan[head + 2] < 2; plan[head + 2]++) plan.splice(head + 3, 0, 1, 0, 0);
      // With the source's own last loop just outside the target's, each cache line is used up before it is left.
      for (let at = head + 3; at < plan.length - 6; at += 3)
        if (plan[at + 1] === 1) plan.splice(-3, 0, ...plan.splice(at, 3));
    }
  });
  return plan;
}
