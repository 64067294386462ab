import { type Complex, times, ZERO } from '../../linalg/complex';
import { type OperatorSum, textOfSum } from '../../model/operator-sum';
import { type Correlation, energyScales } from '../../model/system';
import { actedOn } from '../../networks/mps/apply';
import { matrixElements } from '../../networks/measures/matrix-elements';
import { buildMpo } from '../../networks/mpo/builder';
import type { Mps } from '../../networks/mps/mps';
import type { Spectrum } from '../../tensor/truncate';
import { type Kept, together } from '../loop';
import type { Value } from '../solver';
import type { Stretch } from './clock';
import type { Allowed } from './multiplet';

/** One finite MPS under one method. It keeps the state's phase, but for that of the Hamiltonian's offset. */
export interface Integrator {
  /** Yields often, with the share of the stretch that is done. */
  advance(stretch: Stretch): Generator<number, void, void>;
  state(): Mps;
  /** The same, if it costs less without the canonical form. */
  inAnyGauge?(): Mps;
  spectra(): Spectrum[];
  /** The logarithm of all that the state has been divided by. Only a generator changes the norm. */
  logNorm(): number;
  /** The group that it uses, if that is more than its states show. */
  readonly symmetry?: string;
  /** Whether it has chosen coupled spins, where work that began without them would not. */
  readonly hasChosenSpin?: boolean;
  /** What it counts along its way. */
  values?(): Record<string, Value>;
  readonly kept: Kept;
}

/** For each correlation, the number of the first that has the same `after`: they share one evolution. */
export function firstWithSameAction(correlations: readonly Correlation[]): number[] {
  const texts = correlations.map(({ after }) => textOfSum(after));
  return texts.map((text) => texts.indexOf(text));
}

/**
 * A state and its companions B|state>, evolved side by side, so that <A(t) B> = <state(t)|A|companion(t)>.
 * The state need not be stationary. If it is, its `main` integrator may be one that does nothing.
 */
export class CoEvolvedStates {
  readonly main: Integrator;
  /** B|state> is `factor` times the normalised state that is evolved. There is none where it is zero. */
  private readonly companions: ({ integrator: Integrator; factor: Complex } | undefined)[] = [];

  constructor(
    start: Mps,
    private readonly correlations: readonly Correlation[],
    integrate: (start: Mps, allowed: Allowed) => Integrator,
    main = integrate(start, 'singlet'),
  ) {
    const { sites } = start.space;
    const companionOf = (after: OperatorSum): CoEvolvedStates['companions'][number] => {
      const acted = actedOn(buildMpo(after, sites), start, energyScales({ sites, hamiltonian: after }).bound);
      return acted && { integrator: integrate(acted, 'companion'), factor: matrixElements(acted, [after], start)[0] };
    };
    this.main = main;
    for (const [k, first] of firstWithSameAction(correlations).entries())
      this.companions.push(first < k ? this.companions[first] : companionOf(correlations[k].after));
  }

  private get integrators(): Integrator[] {
    return [...new Set([this.main, ...this.companions.flatMap((companion) => companion?.integrator ?? [])])];
  }

  /** The largest group that any of the states uses. */
  get symmetry(): string | undefined {
    const groups = this.integrators.flatMap(({ symmetry }) => symmetry ?? []);
    return groups.find((group) => group.includes('SU(2)')) ?? groups.at(0);
  }

  /** Tells a checkpoint from one in which other states are on coupled spins. */
  get basis(): string {
    return this.integrators.map(({ hasChosenSpin }, k) => (hasChosenSpin ? `; multiplet ${k}` : '')).join('');
  }

  get kept(): Kept {
    return together(...this.integrators.map((integrator) => integrator.kept));
  }

  *advance(stretch: Stretch): Generator<number, void, void> {
    const runs = this.integrators.map((integrator) => integrator.advance(stretch));
    const shares = runs.map(() => 0);
    // The one that lags goes next, so that all have reached the share that is told.
    for (let least = 0; least < Infinity; least = Math.min(...shares)) {
      yield least;
      const k = shares.indexOf(least);
      shares[k] = runs[k].next().value ?? Infinity;
    }
  }

  /** `state` is that of `main`. */
  correlate(state: Mps): Complex[][] {
    return this.correlations.map(({ operators }, k) => {
      const companion = this.companions[k];
      if (!companion) return operators.map(() => ZERO);
      const { integrator } = companion;
      return matrixElements(state, operators, integrator.inAnyGauge?.() ?? integrator.state()).map((value) =>
        times(value, companion.factor),
      );
    });
  }
}
