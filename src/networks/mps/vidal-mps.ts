import { inArena, lasting } from '../../linalg/arena';
import type { Complex } from '../../linalg/complex';
import { inFirstCell, oddCount, type OperatorSum } from '../../model/operator-sum';
import { repeating } from '../../model/sites';
import type { Space } from '../../model/space';
import { arrange } from '../../tensor/arrange';
import { contract } from '../../tensor/contract';
import { gram } from '../../tensor/entries';
import { diagonalOn, polar, weighted } from '../../tensor/operations';
import { type Cut, DENSITY_RESOLUTION, leadingRows, leadingStates, lq } from '../../tensor/split';
import { Tensor } from '../../tensor/tensor';
import { diagonalOf, lengthOf, type Spectrum, type Truncation, withDualCharges } from '../../tensor/truncate';
import { expectationValues } from '../measures/measure';
import { facesOf } from './coupled-gates';
import type { GateOutcome, GateStep } from './gate-step';
import type { Mps } from './mps';
import { fixedPoint } from './transfer-matrix';

/** Drops only what a density matrix cannot tell from zero. */
export const ROUNDING_ONLY: Truncation = { chi: Infinity, cutoff: DENSITY_RESOLUTION };

/** Told of each truncation. The cut is between that site and the next. */
export type LossLog = (cut: number, discardedWeight: number) => void;

const scaledSpectrum = (spectrum: Spectrum, factor: number): Spectrum =>
  spectrum.map(({ charge, values }) => ({ charge, values: values.map((value) => value * factor) }));

/** In place: takes a matrix with the legs (left, bond) from the right end to the left, and leaves right isometries behind. */
function sweepLeft(tensors: Tensor[], start: Tensor): { carry: Tensor; logNorm: number } {
  let [carry, logNorm] = [start, 0];
  for (let site = tensors.length - 1; site >= 0; site--) {
    inArena(() => {
      const whole = contract(tensors[site], carry.as({ left: 'right' })).as({ bond: 'right' });
      const { isometry, rest } = lq(whole, ['left']);
      logNorm += Math.log(rest.norm());
      [tensors[site], carry] = lasting(() => [stored(isometry.as({ bond: 'left' })), rest.normalised()]);
    });
  }
  return { carry, logNorm };
}

/** A copy, as the environments of the right side read it. */
function stored(tensor: Tensor): Tensor {
  const arranged = arrange(tensor, ['site', 'right']);
  return arranged === tensor ? tensor.copy() : arranged;
}

/** In place, on a finite chain. Returns the logarithm of the norm that it had. */
function rightCanonicalise(tensors: Tensor[]): number {
  const { carry, logNorm } = sweepLeft(tensors, Tensor.identity('left', 'bond', tensors.at(-1)!.leg('right').dual));
  tensors[0] = contract(carry, tensors[0].as({ left: 'bond' }));
  return logNorm;
}

/**
 * A finite chain, or the cell of an infinite one, in Vidal's canonical form. It is held as right isometries B = ΓΛ
 * and the Schmidt values Λ, so that no step amplifies rounding (Hastings, "Light-cone matrix product").
 *
 *     Λ[i] ── B[i] ── B[i+1] ──
 *              │        │
 */
export class VidalMps {
  /** Of the bond to the left of each site. */
  readonly schmidt: Spectrum[] = [];
  /** The logarithm of all that a finite chain has been divided by to keep its norm at 1. */
  logNorm = 0;
  /** Whether the fixed points that gave an infinite chain its present form were found. */
  isCanonical = true;
  readonly tensors: Tensor[];

  /** Any tensors will do. For a cell, `weights` may be a matrix C before it, such that C†C is near the left fixed point. */
  constructor(
    readonly space: Space,
    tensors: readonly Tensor[],
    limit: Truncation = ROUNDING_ONLY,
    weights?: Tensor,
  ) {
    this.tensors = [...tensors];
    this.canonicalise(limit, undefined, weights);
  }

  /** After each site but the last of a finite chain; after each site of a cell. */
  get spectra(): Spectrum[] {
    return this.space.infinite ? [...this.schmidt.slice(1), this.schmidt[0]] : this.schmidt.slice(1);
  }

  /** Of a finite chain. Truncations leave the tensors slightly short of isometries, which this mends. */
  get state(): Mps {
    const tensors = [...this.tensors];
    rightCanonicalise(tensors);
    return { space: this.space, tensors };
  }

  /** The squared Schmidt values before the first site, as a matrix. */
  get leftDensity(): Tensor {
    const squares = this.schmidt[0].map(({ charge, values }) => ({ charge, values: values.map((x) => x * x) }));
    return diagonalOn('ket', 'bra', this.tensors[0].leg('left').dual, squares);
  }

  /** Of an infinite chain, which must be canonical. An odd number of fermion operators gives 0. */
  expectations(sums: readonly OperatorSum[]): Complex[] {
    const { space, tensors } = this;
    const even = sums.map((sum) =>
      inFirstCell(
        sum.filter(({ factors }) => oddCount(factors) % 2 === 0),
        tensors.length,
      ),
    );
    return expectationValues({ space, tensors }, even, arrange(this.leftDensity, ['bra']));
  }

  /** The work of a gate on the sites from `first` on. */
  stepOf(first: number, gate: Tensor, { chi, cutoff, membersOf }: Truncation): GateStep {
    const { space } = this;
    const tensors = gate.rowNames.map((_, k) => repeating(this.tensors, first + k));
    return {
      tensors,
      schmidtValues: diagonalOf(repeating(this.schmidt, first)),
      gate,
      faces: space.hasSpin ? facesOf(gate, space, first, tensors[0].leg('left')) : undefined,
      limit: { chi, cutoff },
      spinPlace: membersOf && space.hasSpin ? space.spinPlace : undefined,
    };
  }

  /** Takes in what that work has given. */
  accept(first: number, { tensors, cuts, norm }: GateOutcome, log: LossLog): void {
    const siteOf = (k: number): number => (first + k) % this.tensors.length;
    tensors.forEach((tensor, k) => (this.tensors[siteOf(k)] = tensor));
    cuts.forEach((cut, k) => this.record(siteOf(k + 1), cut, log));
    this.logNorm += Math.log(norm);
  }

  /** Restores the form after the tensors have been changed in any way, and truncates each bond in it. */
  canonicalise(limit: Truncation, log: LossLog = () => {}, weights?: Tensor): void {
    const { tensors, space } = this;
    if (space.infinite) this.fixEdge(limit, log, weights);
    else {
      this.logNorm += rightCanonicalise(tensors);
      this.schmidt[0] = [{ charge: tensors[0].leg('left').charges[0], values: Float64Array.of(1) }];
    }
    for (let site = 1; site < tensors.length; site++) {
      inArena(() => {
        const before = arrange(tensors[site - 1], ['right'], ['site', 'left']);
        const kept = leadingRows(weighted(before, this.schmidt[site - 1]), limit);
        this.record(site, kept, log);
        tensors[site - 1] = before;
        this.rotate(site, kept.isometry);
      });
    }
  }

  /** Stores the normalised Schmidt values left of a site, from a cut of the legs to their right. */
  private record(site: number, { spectrum, discardedWeight }: Cut, log: LossLog): void {
    this.schmidt[site] = withDualCharges(scaledSpectrum(spectrum, 1 / lengthOf(spectrum)), this.space.symmetry);
    log((site || this.tensors.length) - 1, discardedWeight);
  }

  /** Changes the basis of the bond left of a site to the columns of an isometry on the leg `right`. */
  private rotate(site: number, isometry: Tensor): void {
    const { tensors } = this;
    const before = (site || tensors.length) - 1;
    const [bra, ket] = [isometry.conj(), isometry.as({ right: 'left' })];
    tensors[before] = lasting(() => contract(bra, tensors[before])).as({ bond: 'right' });
    tensors[site] = lasting(() => contract(tensors[site], ket)).as({ bond: 'left' });
  }

  /**
   * Makes a cell right-orthonormal, with the Schmidt basis at its edge. The square root of the right fixed point comes
   * back from a sweep through the cell changed only by a unitary, which closes the cell on itself.
   */
  private fixEdge(limit: Truncation, log: LossLog, weights?: Tensor): void {
    const { tensors } = this;
    const identity = Tensor.identity('ket', 'bra', tensors[0].leg('left'));
    const fromRight = fixedPoint('right', tensors, identity);
    const right = leadingStates(fromRight.found, ROUNDING_ONLY);
    const root = weighted(right.isometry, right.spectrum).as({ ket: 'left' });
    const { carry: returned, logNorm } = sweepLeft(tensors, root);
    this.logNorm += logNorm;
    const unitary = polar(contract(root.conj().as({ bond: 'edge' }), returned), ['edge']);
    tensors[0] = contract(unitary.as({ bond: 'left' }), tensors[0]).as({ edge: 'left' });

    const guess = weights
      ? gram(contract(weights.as({ left: 'outer', right: 'left' }), root), ['bond']).as({ bond: 'ket', "bond'": 'bra' })
      : Tensor.identity('ket', 'bra', tensors[0].leg('left').dual);
    const left = fixedPoint('left', tensors, guess);
    this.isCanonical = fromRight.converged && left.converged;
    const kept = leadingStates(left.found, { ...limit, cutoff: Math.max(limit.cutoff, DENSITY_RESOLUTION) });
    this.record(0, kept, log);
    this.rotate(0, kept.isometry.as({ ket: 'right' }));
  }
}
