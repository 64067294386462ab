// The Hamiltonian of one quasiparticle (Haegeman et al., "Variational matrix product ansatz for dispersion relations").
//
//     |B, K> = Σ_n exp(iKn) ··· ─ AL ─ AL ─ B ─ AR ─ AR ─ ···      B is at any site of cell n
//                                 │    │    │    │    │
//
// AL†B = 0, which makes the norm that of B and the state orthogonal to the ground state. For a domain wall, AR is of
// another ground state than AL.
import { type Complex, conjugate, ONE, times } from '../../linalg/complex';
import { raisedTo } from '../../linalg/exponential-sum';
import type { Series } from '../../model/long-range';
import type { Space } from '../../model/space';
import { arrange } from '../../tensor/arrange';
import { contract, inner, projectedOut } from '../../tensor/contract';
import { addTo } from '../../tensor/entries';
import type { BondMatrix } from '../../tensor/kronecker';
import { timesNumber } from '../../tensor/operations';
import type { Charge } from '../../tensor/symmetry';
import { Tensor } from '../../tensor/tensor';
import { DONE } from '../mpo/mpo';
import { seriesChannel } from '../mpo/series';
import { siteTensor } from '../mpo/site-tensor';
import { withFermionSigns } from '../mps/images';
import { opposite, type Side } from '../mps/mps';
import { inOrderFrom, transferFrom } from '../mps/transfer-matrix';
import { asIsometry, bySide, type UniformMps } from '../mps/uniform-mps';
import { hamiltonianTimes, oneSiteWindow } from './effective-hamiltonian';
import type { Environment } from './environment';
import { deflatedSum, wholeSum } from './geometric-series';
import { type CellOperator, sitesBefore, UniformEnvironments } from './uniform-environments';

/** A ground state, with its environments. Its bonds may have states of no weight, and others on the left than on the right. */
export interface Vacuum {
  readonly space: Space;
  readonly operator: CellOperator;
  readonly state: UniformMps;
  readonly environments: UniformEnvironments;
  /** <AC|H|AC> in those environments. */
  readonly energy: number;
  /** How much more of that lies left of a bond than right of it, on average over the bonds. */
  readonly imbalance: number;
}

/** The environments are solved to this `residual`. */
export function vacuumOf(space: Space, operator: CellOperator, state: UniformMps, residual: number): Vacuum {
  const environments = new UniformEnvironments(operator, space);
  const halves = bySide((side) => {
    environments.solve(side, state, residual);
    return state.bonds.reduce((sum, _, site) => sum + environments.meanBeside(side, state, site), 0);
  });
  const [centre] = state.centres;
  const energy = inner(centre, hamiltonianTimes(oneSiteWindow(environments, 0, 'left', centre))).re;
  return { space, operator, state, environments, energy, imbalance: (halves.left - halves.right) / state.bonds.length };
}

/** For each channel of an MPO, a tensor with the legs of a site's. */
type Channels = (Tensor | undefined)[];

/** The matrix of an environment, taken into a tensor from its side. */
const through = (matrix: BondMatrix, side: Side, tensor: Tensor): Tensor =>
  matrix === 'identity' ? tensor : contract(matrix, tensor.as({ [side]: 'ket' })).as({ bra: side });

/** `total` is used up, and `term` is not. */
const plus = (total: Tensor | undefined, term: Tensor): Tensor => (total ? addTo(total, term) : term.copy());

export interface Wave {
  /** The charge of B. */
  readonly charge: Charge;
  /** exp(iK). */
  readonly phase: Complex;
  /** To which the geometric series are summed. */
  readonly residual: number;
}

export class Quasiparticles {
  /** B of each site, all 0. */
  readonly shapes: readonly Tensor[];
  /** Whether every geometric series has converged. */
  converged = true;
  private readonly isometries: Record<Side, Tensor[]>;
  private readonly blocks: Record<Side, Environment[]>;
  private readonly entries: { left: number; right: number; matrix: Tensor }[][];
  /** What a matrix meets on its way from each side, and the same with a string of fermion signs if a series has one. */
  private readonly passing: Record<Side, { kets: readonly Tensor[]; transfer: (matrix: Tensor) => Tensor }[]>;
  /** L W AL at each site. */
  private readonly groundChannels: Channels[];

  /** Without a `partner` for the right, they are local. */
  constructor(
    private readonly vacuum: Vacuum,
    private readonly partner: Vacuum | undefined,
    private readonly wave: Wave,
  ) {
    const [{ space, operator }, vacua] = [vacuum, { left: vacuum, right: partner ?? vacuum }];
    const isComplex = wave.phase.im !== 0 || vacua.left.state.bonds[0].complex || vacua.right.state.bonds[0].complex;
    const promoted = (matrix: BondMatrix | undefined): BondMatrix | undefined =>
      matrix instanceof Tensor ? matrix.promoted(isComplex) : matrix;
    const { left, right } = (this.isometries = bySide((side) =>
      vacua[side].state[side].map((tensor) => tensor.promoted(isComplex)),
    ));
    this.blocks = bySide((side) => left.map((_, site) => vacua[side].environments.get(side, site).map(promoted)));
    this.entries = operator.mpo.entries.map((all, site) =>
      all.map((entry) => ({ ...entry, matrix: siteTensor(space, site, entry.operator).promoted(isComplex) })),
    );
    this.shapes = space.at.map(({ leg }, site) =>
      Tensor.zeros(
        { site: leg, left: left[site].leg('left') },
        { right: right[site].leg('right') },
        isComplex,
        wave.charge,
      ),
    );
    this.passing = bySide((side) => {
      const plain = this.isometries[opposite(side)];
      const signed = operator.series.some(({ end }) => end.odd) ? [withFermionSigns(space, plain)] : [];
      return [plain, ...signed].map((kets) => ({
        kets,
        transfer: transferFrom(side, kets, this.isometries[side]),
      }));
    });
    this.groundChannels = left.map((tensor, site) => this.opened('left', site, [[this.blocks.left[site], tensor]]));
  }

  /** How many states the ansatz has. */
  get dimension(): number {
    const sizes = this.shapes.map(({ layout }, site) => {
      const used = this.isometries.left[site].layout.byRow;
      return layout.blocks.reduce((sum, { row, rows, cols }) => sum + (rows - (used[row]?.cols ?? 0)) * cols, 0);
    });
    return sizes.reduce((a, b) => a + b);
  }

  /** (1 - AL AL†) B. */
  projected(tensors: readonly Tensor[]): Tensor[] {
    return tensors.map((tensor, site) =>
      projectedOut(asIsometry(tensor, 'left').as({ right: 'far' }).copy(), this.isometries.left[site]).as({
        far: 'right',
      }),
    );
  }

  /** The B with AL†B = 0 that makes the same state as any tensors do, less its part along the ground state. */
  inLeftGauge(tensors: readonly Tensor[]): Tensor[] {
    const sums = this.summed('left', tensors);
    return this.projected(
      tensors.map((own, site) => plus(through(sums[site], 'left', this.isometries.right[site]), own)),
    );
  }

  /** (H - E₀) B. */
  times(tensors: readonly Tensor[]): Tensor[] {
    const { vacuum, partner = vacuum } = this;
    // With the mean over the places of a wall, both ground states are measured from one zero.
    const energy = (vacuum.energy + partner.energy + vacuum.imbalance - partner.imbalance) / 2;
    const { channels } = this.unfinished('left', tensors, []);
    const { environments } = this.unfinished('right', tensors, this.summed('right', tensors));
    // Terms that end left of the bra's B reach it through the geometric series of the left gauge.
    const finished = this.inLeftGauge(channels.map((own, site) => own[DONE] ?? this.shapes[site]));
    const images = tensors.map((tensor, site) => {
      const image = addTo(finished[site], tensor, -energy);
      const close = (open: Channels, right: Environment): void =>
        open.forEach((one, channel) => one && right[channel] && addTo(image, through(right[channel], 'right', one)));
      close(channels[site].with(DONE, undefined), this.blocks.right[site]);
      close(this.groundChannels[site], environments[site]);
      return image;
    });
    return this.projected(images);
  }

  /** Σ (environment · ket), with the MPO's operators of the site applied. */
  private opened(side: Side, site: number, pairs: readonly (readonly [Environment, Tensor])[]): Channels {
    const halves: Channels = [];
    for (const [environment, ket] of pairs) {
      environment.forEach((matrix, channel) => {
        if (matrix)
          halves[channel] = plus(halves[channel], arrange(through(matrix, side, ket), ['site'], ['left', 'right']));
      });
    }
    const channels: Channels = [undefined, undefined];
    for (const entry of this.entries[site]) {
      const [half, to] = [halves[entry[side]], entry[opposite(side)]];
      if (half && (side === 'left' || to > DONE))
        channels[to] = plus(channels[to], contract(entry.matrix, half).as({ out: 'site' }));
    }
    return channels;
  }

  /** With the bra of the ground state on that side, as a matrix of the next environment. */
  private closed(side: Side, site: number, open: Tensor): Tensor {
    const far = opposite(side);
    return contract(this.isometries[side][site].conj().as({ [far]: 'bra' }), open.as({ [far]: 'ket' }));
  }

  private phaseFrom(side: Side): Complex {
    return side === 'left' ? conjugate(this.wave.phase) : this.wave.phase;
  }

  /** For each site, the environment beside it in the channels of the series. `done` is its channel DONE. */
  private inSeries(side: Side, tensors: readonly Tensor[], done: readonly Tensor[]): Channels[] {
    const given = tensors.map((_, site): Channels => [undefined, done[site]]);
    const { series } = this.vacuum.operator;
    if (series.length === 0) return given;
    const sources = tensors.map((tensor, site) => this.openedWith(side, site, tensor, given[site]));
    series.forEach((one, k) => {
      const own = sources.map((channels) => channels[seriesChannel(k)]);
      if (own.some((source) => source))
        this.summed(side, own, one).forEach((sum, site) => (given[site][seriesChannel(k)] = sum));
    });
    return given;
  }

  /** B is at the site, or else in the `environment`. */
  private openedWith(side: Side, site: number, tensor: Tensor, environment: Environment): Channels {
    return this.opened(side, site, [
      [this.blocks[side][site], tensor],
      [environment, this.isometries[opposite(side)][site]],
    ]);
  }

  /**
   * Beside each site, the environment whose ket has B in it, in the channels of unfinished terms and with `done` as its
   * channel DONE; and all that lies on that side with the site opened.
   */
  private unfinished(
    side: Side,
    tensors: readonly Tensor[],
    done: readonly Tensor[],
  ): { environments: Environment[]; channels: Channels[] } {
    const [sites, { operator }] = [inOrderFrom(side, tensors.length), this.vacuum];
    const [given, first] = [this.inSeries(side, tensors, done), seriesChannel(operator.series.length)];
    const [environments, channels]: [Environment[], Channels[]] = [[], []];
    let carried: Channels = [];
    for (const site of [...sitesBefore(side, operator), ...sites]) {
      if (site === sites[0]) carried = carried.map((matrix) => matrix && timesNumber(matrix, this.phaseFrom(side)));
      environments[site] = [...Array.from({ length: first }, (_, channel) => given[site][channel]), ...carried];
      channels[site] = this.openedWith(side, site, tensors[site], environments[site]);
      carried = Array.from(channels[site].slice(first), (open) => open && this.closed(side, site, open));
    }
    return { environments, channels };
  }

  /**
   * Beside each site, the sum of the `sources` at all sites on that side, each carried there by the transfer matrix, and
   * by what the channel of a `series` applies on the way. Not all sources are undefined.
   */
  private summed(side: Side, sources: Readonly<Channels>, series?: Series): Tensor[] {
    const [phase, sites, decay] = [this.phaseFrom(side), inOrderFrom(side, sources.length), series?.decay ?? ONE];
    const { kets, transfer } = this.passing[side][Number(series?.end.odd ?? false)];
    const across = (matrix: Tensor | undefined, site: number): Tensor | undefined => {
      const [carried, source] = [matrix && timesNumber(through(matrix, side, kets[site]), decay), sources[site]];
      const open = source ? plus(carried, source) : carried;
      return open && this.closed(side, site, open);
    };
    const cell = timesNumber(sites.reduce(across, undefined)!, phase);
    const bond = this.vacuum.state.bonds[0].as({ [side]: 'bra', [opposite(side)]: 'ket' });
    const vector = arrange(bond, ['bra']).promoted(cell.complex);
    const hasFixedPoint = !this.partner && !series?.end.odd && cell.charge === vector.charge;
    const terms = {
      transfer,
      factor: times(phase, raisedTo(decay, sites.length)),
      fixed: hasFixedPoint ? { vector, dual: vector } : undefined,
    };
    const { residual } = this.wave;
    const goal = series ? (residual * cell.norm()) / this.vacuum.operator.coupling : residual;
    const { found, converged } = deflatedSum(terms, cell, goal);
    this.converged &&= converged;
    // Outside a series, what lies along C leads to the ground state, which B leaves out.
    const sums: Tensor[] = [];
    sums[sites[0]] = series ? wholeSum(terms, found) : found;
    for (const [k, site] of sites.slice(0, -1).entries()) sums[sites[k + 1]] = across(sums[site], site)!;
    return sums;
  }
}
