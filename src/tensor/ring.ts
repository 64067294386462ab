// Two tensors between two caps, contracted one state of their common leg at a time and without a transpose.
//
//           u
//       a ─ A ─ b
//     k ─ P │ m   Q ─ r
//       c ─ B ─ e
//           d
import { kernels } from '../linalg/backend';
import { type Operand, operand, Program } from '../linalg/program';
import { arrange } from './arrange';
import type { Fusion } from './layout';
import { Tensor } from './tensor';

export type RingLegs = Readonly<Record<'a' | 'b' | 'c' | 'd' | 'e' | 'k' | 'm' | 'r' | 'u', string>>;

const [P, A, B, Q, SCRATCH, RESULT] = [0, 1, 2, 3, 4, 5];

const combinationOf = ({ legs }: Fusion, sectors: readonly number[]): number =>
  sectors.reduce((number, sector, leg) => number * legs[leg].dims.length + sector, 0);

/** The rows of one sector of each row leg, in a tensor with one column leg; undefined if the symmetry forbids them. */
function pieceOf(
  { layout }: Tensor,
  ...sectors: number[]
): { offset: number; cols: number; sector: number } | undefined {
  const combination = combinationOf(layout.rows, sectors);
  const block = layout.byRow[layout.rows.sectors[combination]];
  return (
    block && {
      offset: block.offset + layout.rows.offsets[combination] * block.cols,
      cols: block.cols,
      sector: block.col,
    }
  );
}

/** A part of P A or of Q B in the scratch buffer: rows (c, b), and as columns one sector of each of two outer legs. */
interface Half {
  readonly at: Operand;
  readonly sectors: readonly number[];
}

/** The product of two halves over (c, b), which adds to one place of the result. */
interface Joint {
  readonly x: Operand;
  readonly y: Operand;
  readonly depth: number;
  readonly place: Operand;
}

class Planner {
  /** Entries of scratch that the last program needs. */
  used = 0;

  constructor(
    private readonly factors: readonly Tensor[],
    private readonly result: Tensor,
  ) {}

  /** Adds to the result what one state of m gives. */
  plan(sector: number, state: number): Program {
    const program = new Program(SCRATCH);
    const [cs, bs] = [this.factors[P], this.factors[Q]].map(({ layout }) => layout.rows.legs[0].dims);
    this.used = 0;
    const byPlace = new Map<number, Joint[]>();
    for (const c of cs.keys()) {
      for (const b of bs.keys()) {
        for (const joint of this.planHalves(program, sector, state, c, b))
          byPlace.set(joint.place.offset, [...(byPlace.get(joint.place.offset) ?? []), joint]);
      }
    }
    program.startStage();
    for (const joints of byPlace.values()) {
      program.startTask();
      for (const { x, y, depth, place } of joints)
        program.multiply(x.stride, y.stride, depth, { ...x, op: 'T' }, y, place, true);
    }
    return program;
  }

  private planHalves(program: Program, m: number, state: number, c: number, b: number): Joint[] {
    const [p, first, second, q] = this.factors;
    const [[, bLeg, uLeg], [, cLeg, eLeg]] = [first.layout.rows.legs, second.layout.rows.legs];
    const [nb, nc] = [bLeg.dims[b], cLeg.dims[c]];
    /** For each state of c, a product of (b, outer) x inner by inner x cols. */
    const half = (outer: number, left: Operand, right: Operand, sectors: number[]): Half => {
      const [inner, cols, start] = [left.stride, right.stride, this.used];
      program.startTask();
      for (let n = 0; n < nc; n++, this.used += nb * outer * cols) {
        program.multiply(
          nb * outer,
          cols,
          inner,
          left,
          { ...right, offset: right.offset + n * inner * cols },
          operand(SCRATCH, this.used, cols),
        );
      }
      return { at: operand(SCRATCH, start, outer * cols), sectors };
    };
    const upper = uLeg.dims.flatMap((nu, u) => {
      const own = pieceOf(first, m, b, u);
      const cap = own && pieceOf(p, c, own.sector);
      return cap
        ? half(nu, operand(A, own.offset + state * nb * nu * own.cols, own.cols), operand(P, cap.offset, cap.cols), [
            u,
            cap.sector,
          ])
        : [];
    });
    const lower = q.layout.rows.legs[1].dims.flatMap((nr, r) => {
      const cap = pieceOf(q, b, r);
      const own = cap && pieceOf(second, m, c, cap.sector);
      if (!own) return [];
      const offset = own.offset + state * nc * eLeg.dims[cap.sector] * own.cols;
      return half(nr, operand(Q, cap.offset, cap.cols), operand(B, offset, own.cols), [r, own.sector]);
    });
    return upper.flatMap((x) => lower.map((y) => ({ x: x.at, y: y.at, depth: nc * nb, place: this.place(x, y) })));
  }

  private place(upper: Half, lower: Half): Operand {
    const { rows, cols, byRow } = this.result.layout;
    const [row, col] = [combinationOf(rows, upper.sectors), combinationOf(cols, lower.sectors)];
    const block = byRow[rows.sectors[row]]!;
    return operand(RESULT, block.offset + rows.offsets[row] * block.cols + cols.offsets[col], block.cols);
  }
}

/** For real, neutral tensors. Takes chi^7 operations and chi^4 memory, and yields after each state of m. */
export function* contractRing(
  [p, first, second, q]: readonly Tensor[],
  { a, b, c, d, e, k, m, r, u }: RingLegs,
): Generator<void, Tensor, void> {
  const factors = [
    arrange(p, [c, a], [k]),
    arrange(first, [m, b, u], [a]),
    arrange(second, [m, c, e], [d]),
    arrange(q, [b, r], [e]),
  ];
  const result = Tensor.zeros({ [u]: first.leg(u), [k]: p.leg(k) }, { [r]: q.leg(r), [d]: second.leg(d) });
  const planner = new Planner(factors, result);
  let scratch = new Float64Array(0);
  for (const [sector, dim] of first.leg(m).dims.entries()) {
    for (let state = 0; state < dim; state++) {
      const program = planner.plan(sector, state);
      if (planner.used > scratch.length) scratch = new Float64Array(planner.used);
      if (program.length > 0)
        kernels().execute(program, [...factors.map(({ data }) => data), scratch, result.data], false);
      yield;
    }
  }
  return result;
}
