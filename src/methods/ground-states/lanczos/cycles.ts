import type { Random } from '../../../linalg/random';
import type { Space } from '../../../model/space';
import type { EnergyScales } from '../../../model/system';
import { expectation } from '../../../networks/environments/environment';
import type { Mpo } from '../../../networks/mpo/mpo';
import { largestBond, type Mps, randomState } from '../../../networks/mps/mps';
import { compressed } from '../../../networks/mps/sum';
import { fullVariance } from '../../../networks/measures/variance';
import type { Solving } from '../../solver';
import { DEFAULT_TOLERANCE } from '../dmrg/declaration';
import { RANDOM_CHI } from '../dmrg/level';
import { explainedVariance } from '../dmrg/level';
import { leftToFall } from '../dmrg/schedule';
import { KrylovBasis } from './basis';
import { cycleLength, type LanczosSettings } from './declaration';

/** Energies here leave out the offset. */
export interface RitzLevel {
  readonly value: number;
  readonly state: Mps;
  /** At each cut of the state. */
  readonly discarded: readonly number[];
  readonly variance: number | undefined;
  /** Of the value, in the last cycle. */
  readonly fall: number;
  /** Whether its variance is no more than truncation explains; whether its value has also come to rest. */
  readonly isEigenstate: boolean;
  readonly isSettled: boolean;
  /** Whether its residual is so small that no further vector need be made from it. */
  readonly isExact: boolean;
}

/** Cycles of Lanczos iteration, each from the Ritz vectors of the last. */
export class Cycles {
  made = 0;
  count = 0;
  levels: RitzLevel[] = [];

  constructor(
    private readonly space: Space,
    private readonly mpo: Mpo,
    private readonly scales: EnergyScales,
    private readonly settings: LanczosSettings,
    private readonly random: Random,
  ) {}

  randomVector(): Mps {
    const { tensors } = randomState(this.space, RANDOM_CHI, this.random, this.mpo.complex);
    return compressed(this.space, tensors, { chi: this.settings.chi, cutoff: 0 })!.state;
  }

  /** Block Lanczos from the `active` vectors, beside the `locked` ones. The lowest `wanted` levels are kept. */
  *run(locked: readonly Mps[], active: readonly Mps[], wanted: number, fraction: number): Solving<void> {
    const { space, settings, scales } = this;
    const basis = new KrylovBasis(space, this.mpo, settings);
    for (const state of [...locked, ...active]) basis.add(state);
    const most = Math.min(locked.length + Math.max(cycleLength(settings), 2 * active.length), space.dimension(1e4));
    const activity = `cycle ${++this.count}`;
    for (let source = locked.length; basis.size < most; source = Math.min(source + 1, basis.size)) {
      const recent = Math.max(locked.length, basis.size - 2 * active.length);
      const against = [...Array(basis.size).keys()].filter((k) => k < locked.length || k >= recent);
      // A space that H does not leave may lack the lowest states, so a random vector opens it again.
      const isClosed = source === basis.size;
      const next = isClosed ? this.randomVector() : basis.next(source, against)?.state;
      if (isClosed) source--;
      if (!next) continue;
      basis.add(next);
      this.made++;
      yield { type: 'step', stage: '', activity, fraction, estimate: basis.ritzPairs()[0].value + scales.offset };
    }
    while (basis.ritzPairs().length < wanted) basis.add(this.randomVector());

    const found: RitzLevel[] = [];
    for (const { value, vector } of basis.ritzPairs().slice(0, wanted)) {
      const { state, discarded } = vector();
      const level = this.judged(value, state, discarded, this.levels.at(found.length));
      const stage = settings.states > 1 ? `level ${found.length}` : '';
      const estimate = value + scales.offset;
      const truncation = { discardedWeight: Math.max(...discarded), chi: largestBond(state), cutoff: settings.cutoff };
      if (found.push(level) <= settings.states)
        yield { type: 'sweep', stage, number: this.count, estimate, ...truncation, bonds: [] };
    }
    this.levels = found;
  }

  private judged(value: number, state: Mps, discarded: readonly number[], earlier: RitzLevel | undefined): RitzLevel {
    const { mpo, scales, settings } = this;
    const lost = discarded.reduce((a, b) => a + b);
    const variance = fullVariance(mpo, state, expectation(mpo, state));
    const goal = Math.max(
      (settings.tolerance ?? DEFAULT_TOLERANCE) * scales.typical,
      100 * Number.EPSILON * Math.abs(value),
    );
    const threshold = settings.tolerance === undefined ? Math.max(goal, (lost * scales.typical) / 4) : goal;
    const fall = (earlier?.value ?? Infinity) - value;
    const isEigenstate = (variance ?? 0) <= explainedVariance(value, lost, threshold, scales);
    // The next level is taken to lie no nearer than a hundredth of the couplings.
    const isExact = variance !== undefined && variance <= 0.01 * scales.typical * goal;
    const isAtRest = fall <= 0 || leftToFall(fall, earlier?.fall === Infinity ? undefined : earlier?.fall) <= threshold;
    return {
      value,
      state,
      discarded,
      variance,
      fall,
      isEigenstate,
      isExact,
      isSettled: isExact || (isEigenstate && isAtRest),
    };
  }
}
