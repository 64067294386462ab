// What the two methods that sweep with environments share.
import type { EvolvingProblem } from '../../language/evolving';
import { kernels } from '../../linalg/backend';
import type { evolved } from '../../linalg/exponential';
import { norm } from '../../linalg/operator';
import { flowed } from '../../linalg/taylor';
import { widestSpan } from '../../model/operator-sum';
import { symmetryOf } from '../../model/sector';
import type { Space } from '../../model/space';
import { type Drive, hamiltonianAt, withoutOffset } from '../../model/system';
import { Environments } from '../../networks/environments/environments';
import { buildMpo } from '../../networks/mpo/builder';
import { buildCoupledMpo } from '../../networks/mpo/coupled';
import { memberSpectra, uncoupled } from '../../networks/mps/coupled';
import { bondStates, type Mps, promoted } from '../../networks/mps/mps';
import type { LossLog } from '../../networks/mps/vidal-mps';
import type { Spectrum, Truncation } from '../../tensor/truncate';
import { type Kept, together, whole } from '../loop';
import type { Context, Outcome, Solving } from '../solver';
import { expandAllBonds } from '../sweep/expansion';
import { Sweep } from '../sweep/sweep';
import { momentOf, type Stretch } from './clock';
import type { Integrator } from './co-evolved';
import { inShortSteps, type Scheme, type TimedProblem } from './course';
import type { EvolutionSettings } from './keys';
import { asMultiplet, type Working } from './multiplet';
import { evolveMps } from './open';

/** The first step is taken in these shares, since the basis of a start state may be far too small for a whole one. */
export const OPENING = [1 / 16, 1 / 16, 1 / 8, 1 / 4, 1 / 2];

/** Whole multiplets seldom fill a bond to more than this share of `chi`. */
const NEARLY_FULL = 0.9;

/** What one step works on. It finds the tensors as right isometries with their environments, and leaves them so. */
export interface TimeStep {
  /** With environments for each of the method's `moments`, or a single set if the Hamiltonian is fixed. */
  readonly sweep: Sweep;
  /** Whether each cut had reached `chi` before the step. */
  readonly isFull: readonly boolean[];
  readonly limit: Truncation;
  readonly log: LossLog;
  /** In place of exp(-i * time * operator) x, for an operator that is no Hamiltonian. */
  readonly propagate?: typeof evolved;
}

export interface SweepMethod {
  readonly scheme: Scheme;
  /** The shares of a step at which it needs the Hamiltonian. */
  readonly moments: readonly number[];
  step(step: TimeStep, dt: number): Generator<void, void, void>;
}

type SweepProblem = TimedProblem<EvolvingProblem, EvolutionSettings>;

class SweepIntegrator implements Integrator {
  readonly symmetry: string;
  private readonly space: Space;
  private readonly limit: Truncation;
  private readonly sz?: number;
  private readonly sweep: Sweep;
  private skipsSites = false;
  private readonly scale = { logNorm: 0 };

  constructor(
    private readonly method: SweepMethod,
    private readonly drive: Drive,
    { state: start, limit, sz }: Working,
    private readonly log: LossLog,
    readonly hasChosenSpin: boolean,
  ) {
    this.space = start.space;
    this.symmetry = symmetryOf(start.space.sector);
    [this.limit, this.sz] = [limit, sz];
    this.sweep = new Sweep([...promoted(start, true).tensors], []);
  }

  /** The first step builds the environments. */
  get kept(): Kept {
    const tensors = whole(this.sweep.tensors);
    return this.drive.isGenerator ? together(tensors, whole(this.scale)) : tensors;
  }

  *advance({ from, steps, dt }: Stretch): Generator<number, void, void> {
    const { sweep, limit, log, space } = this;
    const propagate = this.drive.isGenerator ? this.flow : undefined;
    for (let step = 0, time = from; step < steps; step++) {
      for (const share of time === 0 ? OPENING : [1]) {
        const isFull = bondStates({ space, tensors: sweep.tensors }).map(
          (dim) => dim >= (space.hasSpin ? NEARLY_FULL : 1) * limit.chi,
        );
        this.prepare(time, share * dt);
        const sites = this.method.step({ sweep, isFull, limit, log, propagate }, share * dt);
        while (!sites.next().done) yield step / steps;
        time += share * dt;
      }
    }
  }

  state(): Mps {
    return uncoupled({ space: this.space, tensors: [...this.sweep.tensors] }, this.sz);
  }

  spectra(): Spectrum[] {
    return memberSpectra({ space: this.space, tensors: this.sweep.tensors }, () => this.state());
  }

  logNorm(): number {
    return this.scale.logNorm;
  }

  /** exp(time * A) x, at the length of x. */
  private readonly flow: typeof evolved = (operator, x, time, tolerance) => {
    const moved = flowed(operator, x, time, tolerance);
    const growth = norm(moved) / norm(x);
    this.scale.logNorm += Math.log(growth);
    kernels().scale(1 / growth, moved);
    return moved;
  };

  /** Two-site steps cannot make the states that a coupling past a site needs, so those are added first. */
  private prepare(time: number, dt: number): void {
    const { drive, limit, sweep, space } = this;
    let unbuilt: readonly Environments[] = [];
    if (drive.varying || sweep.environments.length === 0) {
      const moments = drive.varying ? this.method.moments : [0];
      const sums = moments.map((share) => withoutOffset(hamiltonianAt(drive, momentOf(time, dt, share))));
      this.skipsSites = sums.some((sum) => widestSpan(sum) > 2);
      unbuilt = sweep.environments = sums.map(
        (sum) => new Environments((space.hasSpin ? buildCoupledMpo : buildMpo)(sum, space.sites), space),
      );
    }
    if (this.skipsSites) {
      const middle = sweep.environments[sweep.environments.length >> 1];
      expandAllBonds(sweep.tensors, middle, limit, limit.cutoff / (dt * dt));
      unbuilt = unbuilt.filter((environments) => environments !== middle);
    }
    for (const environments of unbuilt) environments.absorbAll(sweep.tensors);
  }
}

/** A coupling past a site leaves an error of first order, which needs short steps. */
const schemeFor = ({ drive }: SweepProblem, { scheme }: SweepMethod): Scheme =>
  widestSpan(drive.fixed) > 2 ? inShortSteps(scheme) : scheme;

export const solverOf =
  (method: SweepMethod) =>
  (problem: SweepProblem, context: Context): Solving<Outcome> =>
    evolveMps(problem, context, [schemeFor(problem, method)], (drive, state, log, _, allowed) => {
      const start = { state, limit: { chi: problem.settings.chi, cutoff: problem.settings.cutoff } };
      const coupled = asMultiplet(problem.system, drive, start, allowed);
      return new SweepIntegrator(method, drive, coupled ?? start, log, !!coupled && problem.system.spin === undefined);
    });
