import { LinearMeans } from '../../../networks/mps/distribution';
import { bondDims, largestBond, type Mps } from '../../../networks/mps/mps';
import { bondView } from '../../bond-view';
import type { BondView } from '../../events';
import { fields, type Kept, resumable, whole } from '../../loop';
import type { Solving, Tables } from '../../solver';
import type { BondUpdate } from '../../sweep/sweep';
import { single } from '../../values';
import type { SteadySettings } from './declarations';
import type { Equation, Means } from './equation';
import { Schedule, type Standing } from './schedule';
import { distance, DISTINCT, type LocalStates, localStates } from './soundness';

export interface Relaxer {
  readonly state: Mps;
  readonly kept: Kept;
  /** The next chi of the warm-up, if the file gives no step. */
  raised(chi: number): number;
  /** There and back; returns the residual. `isFresh` if chi has just risen. */
  sweep(chi: number, isFresh: boolean): Generator<BondUpdate, number, void>;
}

export interface Relaxed extends Standing {
  readonly state: Mps;
  readonly means: Means;
  readonly residual: number;
  readonly purity: number;
  readonly local: LocalStates;
  /** Some that the sweeps went through. */
  readonly passed: readonly LocalStates[];
  readonly bonds: readonly BondView[];
  readonly sweeps: number;
  tables(): Tables;
}

type Swept = Pick<Relaxed, 'residual' | 'bonds'>;

const largestLoss = (bonds: readonly BondView[]): number =>
  bonds.reduce((largest, bond) => Math.max(largest, bond.discardedWeight), 0);

/** Sweeps until the schedule ends. Those of a `stage` are not announced, and end if they meet its `rival`. */
export function* relax(
  equation: Equation,
  relaxer: Relaxer,
  settings: SteadySettings,
  { stage, rival }: { stage: string; rival?: LocalStates } = { stage: '' },
): Solving<Relaxed> {
  const schedule = new Schedule(settings, equation, relaxer.raised);
  const look = localStates(equation);
  const read = ({ residual, bonds }: Swept): Pick<Relaxed, 'means' | 'local' | 'purity' | 'tables'> => {
    const { state } = relaxer;
    const linear = new LinearMeans(state, equation.sites, equation.holding);
    const means: Means = (sums) => linear.of(sums);
    const purity = Math.exp(-2 * linear.logTotal);
    const own = {
      residual: single(residual),
      discarded_weight: single(largestLoss(bonds)),
      chi: single(largestBond(state)),
    };
    return {
      means,
      purity,
      local: look(means),
      tables: () => ({ values: { ...equation.values(means, purity), ...own } }),
    };
  };
  const at: { estimate: number; end?: Standing & Swept } = { estimate: NaN };
  const parts = {
    state: relaxer.kept,
    schedule: fields(schedule, 'chi', 'sweeps', 'sweepsAtChi', 'isOver', 'earlier', 'milestones', 'recent', 'last'),
    place: whole(at),
  };
  const loop = yield* resumable('steady-dmrg', `sweeps ${stage}`, parts, { given: [equation.space] });
  for (; !at.end; yield loop.mark) {
    const number = schedule.sweeps + 1;
    const step = {
      type: 'step',
      stage,
      activity: `sweep ${number}`,
      fraction: stage ? Number(rival !== undefined) : schedule.fraction,
      estimate: at.estimate,
    } as const;
    let [dims, capped] = [bondDims(relaxer.state.tensors), false];
    const bonds: BondView[] = [];
    const sweep = relaxer.sweep(schedule.chi, schedule.sweepsAtChi === 0);
    let next = sweep.next();
    for (; !next.done; next = sweep.next()) {
      const { cut, heading, spectrum, discardedWeight } = next.value;
      const bond = (bonds[cut] = bondView(equation.space, cut, spectrum, discardedWeight));
      dims = dims.with(cut, bond.dim);
      capped ||= next.value.capped;
      yield stage ? step : { ...step, sweep: { bond, heading, bondDims: dims } };
    }

    const residual = (at.estimate = next.value);
    const { local, tables } = read({ residual, bonds });
    if (!stage) {
      const truncation = {
        discardedWeight: largestLoss(bonds),
        chi: largestBond(relaxer.state),
        cutoff: settings.cutoff,
      };
      yield { type: 'sweep', stage, number, estimate: residual, ...truncation, bonds };
      yield { type: 'tables', tables };
    }
    const standing = schedule.record(residual, local, capped);
    if (schedule.isOver || (rival && distance(local, rival) <= DISTINCT)) at.end = { ...standing, residual, bonds };
  }
  yield loop.close;
  return { ...at.end, ...read(at.end), state: relaxer.state, sweeps: schedule.sweeps, passed: schedule.passed };
}
