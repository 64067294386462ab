// The sweeps of steady-dmrg: warm up at a small chi, raise it a little at a time, and stop when nothing moves.
import { LinearMeans } from '../../../networks/distribution';
import { bondDims, largestBond, type Mps, type Side } from '../../../networks/mps';
import type { Cut } from '../../../tensor/split';
import { bondView } from '../../bond-view';
import type { BondView } from '../../events';
import type { Solving, Tables } from '../../solver';
import { single } from '../../values';
import type { SteadySettings } from './declarations';
import type { Equation, Means } from './equation';
import { distance, DISTINCT, type LocalStates, localStates } from './soundness';

export interface BondUpdate extends Cut {
  readonly cut: number;
  readonly heading: Side;
}

export interface Relaxer {
  readonly state: Mps;
  /** The next chi of the warm-up, if the file gives no step. */
  raised(chi: number): number;
  /** There and back; returns the residual. `age` counts the sweeps since chi last rose. */
  sweep(chi: number, age: number): Generator<BondUpdate, number, void>;
}

export interface Relaxed {
  readonly means: Means;
  readonly residual: number;
  readonly purity: number;
  readonly local: LocalStates;
  readonly bonds: readonly BondView[];
  readonly sweeps: number;
  /** How far the local probabilities have still to go at this chi, and whether that is little enough. */
  readonly left: number;
  readonly isSettled: boolean;
  /** If chi limits the state: how far they have moved since a smaller chi, or Infinity if there was none. */
  readonly drift: { readonly since: number; readonly by: number } | undefined;
  tables(): Tables;
}

/** chi rises once a sweep leaves this share of the squared residual, as in Casagrande, Poletti and Landi. */
const STALLED = Number(process.env.ST ?? 0.9);
const FEWEST = Number(process.env.FW ?? 1);
const MOST_SWEEPS_AT_ONE_CHI = 30;

/** Sweeps need not resolve more than this share of what the last rise of chi has changed. */
const SHARE_OF_DRIFT = 0.1;

/** Changes that do not shrink are taken to go on for this many sweeps. */
const LONGEST_TAIL = 50;

/** A residual below this share of the rates is as small as the default cutoff allows. */
export const TINY_RESIDUAL = 1e-6;

export function* relax(equation: Equation, relaxer: Relaxer, settings: SteadySettings, stage: string): Solving<Relaxed> {
  const { chi: caps, cutoff, tolerance, sweeps, max_sweeps: most } = settings;
  const [cap, look] = [caps.at(-1)!, localStates(equation)];
  const steps: { chi: number; local: LocalStates }[] = [];
  let chi = caps.length > 1 ? caps[0] : Math.min(settings.warmup, cap);
  let [last, lastChange, sweepsAtChi]: [Relaxed | undefined, number, number] = [undefined, Infinity, 0];
  for (let number = 1; ; number++) {
    let [dims, capped] = [bondDims(relaxer.state.tensors), false];
    const bonds: BondView[] = [];
    const fraction = sweeps ? (number - 1) / sweeps : 0.9 * (chi / cap) ** 2 * (1 - 0.5 ** (sweepsAtChi + 1));
    const sweep = relaxer.sweep(chi, sweepsAtChi++);
    let next = sweep.next();
    for (; !next.done; next = sweep.next()) {
      const { cut, heading, spectrum, discardedWeight } = next.value;
      const bond = (bonds[cut] = bondView(equation.space, cut, spectrum, discardedWeight));
      dims = dims.with(cut, bond.dim);
      capped ||= next.value.capped;
      const estimate = last?.residual ?? NaN;
      yield { type: 'step', stage, activity: `sweep ${number}`, fraction, estimate, sweep: { bond, heading, bondDims: dims } };
    }

    const [{ state }, residual] = [relaxer, next.value];
    const linear = new LinearMeans(state, equation.sites, equation.holding);
    const means: Means = (sums) => linear.of(sums);
    const [local, purity] = [look(means), Math.exp(-2 * linear.logTotal)];
    const change: number = last ? distance(local, last.local) : Infinity;
    const tail = sweepsAtChi > 2 && change < lastChange ? change / (lastChange - change) : LONGEST_TAIL;
    const left: number = change * Math.max(1, Math.min(tail, LONGEST_TAIL));
    const smaller = steps.findLast((step) => step.chi <= 0.8 * chi) ?? steps[0];
    const isTiny = residual <= TINY_RESIDUAL * equation.scale;
    const drift = capped && !isTiny ? { since: smaller?.chi ?? chi, by: smaller ? distance(local, smaller.local) : Infinity } : undefined;
    const isSettled = left <= Math.max(tolerance, smaller && drift ? SHARE_OF_DRIFT * Math.min(drift.by, DISTINCT * 10) : 0);
    const discardedWeight = bonds.reduce((largest, bond) => Math.max(largest, bond.discardedWeight), 0);
    const own = { residual: single(residual), discarded_weight: single(discardedWeight), chi: single(largestBond(state)) };
    const tables = (): Tables => ({ values: { ...equation.values(means, purity), ...own } });
    const hasStalled =
      sweepsAtChi >= MOST_SWEEPS_AT_ONE_CHI || left <= tolerance || (last !== undefined && sweepsAtChi > FEWEST && residual ** 2 > STALLED * last.residual ** 2);
    [last, lastChange] = [{ means, residual, purity, local, bonds, sweeps: number, left, isSettled, drift, tables }, change];
    if (stage === '') {
      yield { type: 'sweep', stage, number, estimate: residual, discardedWeight, chi: largestBond(state), cutoff, bonds };
      yield { type: 'tables', tables };
    }

    const isGrowing = caps.length > 1 ? number < caps.length : chi < cap && !isTiny;
    if (number === (sweeps ?? most) || Number.isNaN(change) || (!sweeps && !isGrowing && isSettled)) return last;
    // A fixed number of sweeps must reach the cap before its last.
    const isLate = sweeps !== undefined && number >= sweeps / 2;
    const raised = isLate ? cap : settings.chi_step ? chi + settings.chi_step : relaxer.raised(chi);
    const wanted = caps.length > 1 ? caps[Math.min(number, caps.length - 1)] : isGrowing && (hasStalled || isLate) ? Math.min(cap, raised) : chi;
    if (wanted === chi) continue;
    steps.push({ chi, local });
    [chi, sweepsAtChi] = [wanted, 0];
  }
}
