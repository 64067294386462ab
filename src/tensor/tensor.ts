import { copyOf, doubles } from '../linalg/arena';
import { kernels } from '../linalg/backend';
import { type Complex, complex, ZERO } from '../linalg/complex';
import { interleaved, type Matrix, widthOf } from '../linalg/matrix';
import { norm, timesI } from '../linalg/operator';
import { type Block, Fusion, Layout } from './layout';
import type { Leg } from './leg';
import { type Charge, NEUTRAL, type Symmetry } from './symmetry';

export type NamedLegs = Readonly<Record<string, Leg>>;

/** A block-sparse tensor with named legs, real or complex, in one buffer. Tensors may share a buffer. */
export class Tensor {
  constructor(
    readonly rowNames: readonly string[],
    readonly colNames: readonly string[],
    readonly layout: Layout,
    readonly complex: boolean,
    readonly data: Float64Array = doubles(layout.size * widthOf(complex)),
  ) {}

  static zeros(rows: NamedLegs, cols: NamedLegs, isComplex = false, charge: Charge = NEUTRAL): Tensor {
    const { symmetry } = [...Object.values(rows), ...Object.values(cols)][0];
    const layout = Layout.of(
      Fusion.of(symmetry, Object.values(rows)),
      Fusion.of(symmetry, Object.values(cols)),
      charge,
    );
    return new Tensor(Object.keys(rows), Object.keys(cols), layout, isComplex);
  }

  /** Its row is `leg`, and its column the dual. */
  static identity(row: string, col: string, leg: Leg, isComplex = false): Tensor {
    const result = Tensor.zeros({ [row]: leg }, { [col]: leg.dual }, isComplex);
    result.addIdentity(complex(1));
    return result;
  }

  get names(): string[] {
    return [...this.rowNames, ...this.colNames];
  }

  get symmetry(): Symmetry {
    return this.layout.rows.symmetry;
  }

  get charge(): Charge {
    return this.layout.charge;
  }

  leg(name: string): Leg {
    const { rows, cols } = this.layout;
    const leg = rows.legs[this.rowNames.indexOf(name)] ?? cols.legs[this.colNames.indexOf(name)];
    if (!leg) throw new Error(`no leg is called ${name} among ${this.names.join(', ')}`);
    return leg;
  }

  /** The same entries, with some legs renamed. */
  as(renamed: Readonly<Record<string, string>>): Tensor {
    for (const name in renamed) this.leg(name);
    const rename = (name: string): string => renamed[name] ?? name;
    return new Tensor(this.rowNames.map(rename), this.colNames.map(rename), this.layout, this.complex, this.data);
  }

  withData(data: Float64Array): Tensor {
    return new Tensor(this.rowNames, this.colNames, this.layout, this.complex, data);
  }

  copy(): Tensor {
    return this.withData(copyOf(this.data));
  }

  /** The complex conjugate, whose legs are the duals. */
  conj(): Tensor {
    const { rows, cols, charge } = this.layout;
    const data = this.complex ? copyOf(this.data) : this.data;
    if (this.complex) for (let i = 1; i < data.length; i += 2) data[i] = -data[i];
    const layout = Layout.of(rows.dual, cols.dual, this.symmetry.dual(charge));
    return new Tensor(this.rowNames, this.colNames, layout, this.complex, data);
  }

  /** With complex entries if `wanted`, or if it has them already. */
  promoted(wanted = true): Tensor {
    if (this.complex || !wanted) return this;
    return new Tensor(this.rowNames, this.colNames, this.layout, true, interleaved(this.data));
  }

  norm(): number {
    return norm(this.data);
  }

  scaled(factor: number): Tensor {
    const result = this.copy();
    kernels().scale(factor, result.data);
    return result;
  }

  normalised(): Tensor {
    return this.scaled(1 / this.norm());
  }

  /** A view of one block. */
  matrix({ rows, cols, offset }: Block): Matrix {
    const width = widthOf(this.complex);
    const data = this.data.subarray(offset * width, (offset + rows * cols) * width);
    return { rows, cols, complex: this.complex, data };
  }

  /** In place: adds a multiple of a tensor that has the same legs in the same places. */
  add(factor: Complex, other: Tensor): void {
    const { data } = other.promoted(this.complex);
    if (data.length !== this.data.length || other.charge !== this.charge || (factor.im !== 0 && !this.complex)) {
      throw new Error('only tensors of one structure can be added');
    }
    kernels().axpy(factor.re, data, this.data);
    if (factor.im !== 0) kernels().axpy(factor.im, timesI(data), this.data);
  }

  /** In place, on a neutral tensor whose columns are the duals of its rows. */
  addIdentity(factor: Complex): void {
    const width = widthOf(this.complex);
    for (const { rows, offset } of this.layout.blocks) {
      for (let i = 0, at = offset * width; i < rows; i++, at += (rows + 1) * width) {
        this.data[at] += factor.re;
        if (this.complex) this.data[at + 1] += factor.im;
      }
    }
  }

  /** The entry at one state of each leg. For small tensors: it searches the sectors. */
  get(states: Readonly<Record<string, number>> = {}): Complex {
    const at = this.locate(states);
    if (at === undefined) return ZERO;
    return this.complex ? complex(this.data[2 * at], this.data[2 * at + 1]) : complex(this.data[at]);
  }

  set(states: Readonly<Record<string, number>>, value: Complex): void {
    const at = this.locate(states);
    if (at === undefined) throw new Error('that entry does not conserve the charge');
    if (value.im !== 0 && !this.complex) throw new Error('a real tensor cannot hold a complex entry');
    if (this.complex) this.data.set([value.re, value.im], 2 * at);
    else this.data[at] = value.re;
  }

  private locate(states: Readonly<Record<string, number>>): number | undefined {
    const [row, i] = this.layout.rows.place(this.rowNames.map((name) => states[name]));
    const [col, j] = this.layout.cols.place(this.colNames.map((name) => states[name]));
    const block = this.layout.byRow[row];
    return block?.col === col ? block.offset + i * block.cols + j : undefined;
  }
}
