// The environments of an MPO in a uniform state: the fixed points of its transfer matrix from each side.
import { complex, ONE } from '../../linalg/complex';
import { raisedTo } from '../../linalg/exponential-sum';
import type { Series } from '../../model/long-range';
import { repeating } from '../../model/sites';
import type { Space } from '../../model/space';
import { inner } from '../../tensor/contract';
import { gram } from '../../tensor/entries';
import { NEUTRAL } from '../../tensor/symmetry';
import { Tensor } from '../../tensor/tensor';
import type { Mpo } from '../mpo/mpo';
import { seriesChannel } from '../mpo/series';
import { withFermionSigns } from '../mps/images';
import { opposite, type Side } from '../mps/mps';
import { inOrderFrom, transferAcross, transferFrom } from '../mps/transfer-matrix';
import { bondBeside, type UniformMps } from '../mps/uniform-mps';
import { emptyEnvironment, type Environment, identityChannel } from './environment';
import { Environments } from './environments';
import { deflatedSum, type FixedPoint, wholeSum } from './geometric-series';

/** An MPO of a cell, and the most sites that one of its terms of finite range covers. */
export interface CellOperator {
  readonly mpo: Mpo;
  readonly span: number;
  /** Those of its terms that have no end, and the couplings on one site. */
  readonly series: readonly Series[];
  readonly coupling: number;
}

type OneSide = Partial<UniformMps> & Pick<UniformMps, 'bonds'>;

/** The channel of an environment that holds the terms which lie wholly in it. */
export const energyChannel = (side: Side): number => identityChannel(opposite(side));

/** The density matrix that C gives the bond of the environment on one side, with that environment's legs. */
export const densityFor = (side: Side, bond: Tensor): Tensor =>
  gram(bond, [side]).as({ [side]: 'bra', [`${side}'`]: 'ket' });

function fixedPointOf(side: Side, { bonds: [bond] }: OneSide): FixedPoint {
  return { vector: Tensor.identity('bra', 'ket', bond.leg(side), bond.complex), dual: densityFor(side, bond) };
}

/** The sites that a term may have covered when it reaches the cell from one side, the furthest first. */
export function sitesBefore(side: Side, { mpo, span }: CellOperator): number[] {
  const sites = inOrderFrom(side, mpo.entries.length);
  return Array.from({ length: span - 1 }, (_, k) => repeating(sites, k + 1 - span));
}

export class UniformEnvironments extends Environments {
  /** At the cell's edge, the last sum of each channel that is a geometric series. The next solution starts from it. */
  sums: Record<Side, Record<number, Tensor | undefined>> = { left: {}, right: {} };

  constructor(
    private readonly operator: CellOperator,
    private readonly cell: Space,
  ) {
    super(operator.mpo, cell);
  }

  /** The mean of the terms that lie wholly on one side of a site, beyond the cell's edge less their mean. */
  meanBeside(side: Side, { bonds }: UniformMps, site: number): number {
    return inner(densityFor(side, bondBeside(bonds, side, site)), this.get(side, site)[energyChannel(side)] as Tensor)
      .re;
  }

  /** The mean of the terms of a cell, if C is exact. The series are summed to this residual. */
  mean(side: Side, state: OneSide, residual: number): number {
    return inner(densityFor(side, state.bonds[0]), this.inflow(side, state, residual)).re;
  }

  /**
   * Makes all those of one side, and returns the mean of the terms of a cell. The finished terms sum to a geometric
   * series, H = Σ Tⁿ (h - e), which is solved to this residual.
   */
  solve(side: Side, state: UniformMps, residual: number): number {
    const [tensors, channel] = [state[side], energyChannel(side)];
    const sites = inOrderFrom(side, tensors.length);
    const [source, fixed] = [this.inflow(side, state, residual), fixedPointOf(side, state)];
    const [transfer, mean] = [transferFrom(side, tensors), (matrix: Tensor): number => inner(fixed.dual, matrix).re];
    const guess = this.guessFor(side, channel, source);
    guess.addIdentity(complex(mean(source)));
    let half = deflatedSum({ transfer, factor: ONE, fixed }, source, residual, guess).found;
    // The error of this is that of ρ times the residual.
    const energy = mean(source) + mean(transfer(half)) - mean(half);
    half.addIdentity(complex(-mean(half)));
    this.sums[side][channel] = half;

    for (const [k, site] of sites.entries()) {
      if (k > 0) half = transferAcross(side, tensors[sites[k - 1]])(half);
      const [whole, own] = [half.copy(), this.get(side, site)[channel]];
      if (k > 0 && own instanceof Tensor) whole.add(ONE, own);
      this.set(side, site, this.get(side, site).with(channel, whole));
    }
    return energy;
  }

  /** Makes the channels of unfinished terms at every site. Returns h, the terms that end within one cell, at its far edge. */
  private inflow(side: Side, state: OneSide, residual: number): Tensor {
    const [tensors, channel] = [state[side]!, energyChannel(side)];
    const sites = inOrderFrom(side, tensors.length);
    const [edge] = sites;
    const after = (passed: readonly number[], start: Environment): Environment => {
      this.set(side, passed[0] ?? edge, start);
      for (const site of passed) this.absorb(side, site, tensors[site]);
      return this.get(side, edge);
    };
    const series =
      this.operator.series.length > 0
        ? this.summedSeries(side, state, after(sites, emptyEnvironment(side)), residual)
        : [];
    // A term of finite range needs only the last few sites.
    const start = [...after(sitesBefore(side, this.operator), emptyEnvironment(side))];
    series.forEach((matrix, k) => (start[seriesChannel(k)] = matrix));
    const source = after(sites, start.with(channel, undefined))[channel];
    return source instanceof Tensor ? source : fixedPointOf(side, state).vector.scaled(0);
  }

  /** The channel of each series at the edge, from what one `cell` adds to it. */
  private summedSeries(side: Side, state: OneSide, cell: Environment, residual: number): (Tensor | undefined)[] {
    const [{ series, coupling }, tensors, fixed] = [this.operator, state[side]!, fixedPointOf(side, state)];
    const even = transferFrom(side, tensors);
    const odd = series.some(({ end }) => end.odd) && transferFrom(side, withFermionSigns(this.cell, tensors), tensors);
    return series.map(({ decay, end }, k) => {
      const [channel, source] = [seriesChannel(k), cell[seriesChannel(k)]];
      if (!(source instanceof Tensor)) return undefined;
      const terms = {
        transfer: odd && end.odd ? odd : even,
        factor: raisedTo(decay, tensors.length),
        fixed: end.odd || source.charge !== NEUTRAL ? undefined : fixed,
      };
      const { found } = deflatedSum(
        terms,
        source,
        (source.norm() * residual) / coupling,
        this.guessFor(side, channel, source),
      );
      return wholeSum(terms, (this.sums[side][channel] = found));
    });
  }

  private guessFor(side: Side, channel: number, source: Tensor): Tensor {
    const last = this.sums[side][channel];
    return last?.leg('bra').equals(source.leg('bra')) ? last.copy() : source.scaled(0);
  }
}
