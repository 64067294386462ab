import type { Random } from '../../../linalg/random';
import type { Space } from '../../../model/space';
import { Environments } from '../../../networks/environments/environments';
import type { Mpo } from '../../../networks/mpo/mpo';
import { isComplex, type Mps, promoted } from '../../../networks/mps/mps';
import { type Kept, kept } from '../../loop';
import { type BondUpdate, Sweep, thereAndBack } from '../../sweep/sweep';
import type { DmrgSettings } from './declaration';
import { type DmrgOptions, DmrgUpdater, type SweepPlan } from './updater';

export interface Update extends BondUpdate {
  readonly energy: number;
}

/** Below this sum of an MPO's dimension times a site's doubles, the environments are not worth rounding. */
const LEAST_ROUNDED = 2 ** 22;

/** The finite-system algorithm, for the lowest states above those in `lower`. All but `sweep` is for between sweeps. */
export class Sweeper {
  private readonly space: Space;
  private readonly updater: DmrgUpdater;
  private engine: Sweep;

  constructor(
    private readonly mpo: Mpo,
    start: Mps,
    random: Random,
    private readonly options: DmrgOptions &
      Partial<Pick<DmrgSettings, 'update'>> & { readonly lower?: readonly Mps[] } = {},
  ) {
    this.space = start.space;
    this.updater = new DmrgUpdater(random, { ...options, space: start.space });
    this.engine = new Sweep([...promoted(start, mpo.complex || !!options.lower?.some(isComplex)).tensors], []);
  }

  /** The environments are most of the memory, and are built again. */
  get kept(): Kept {
    return kept(
      () => ({ tensors: this.engine.tensors, others: this.engine.others, lastDiscarded: this.updater.lastDiscarded }),
      (saved) => {
        this.updater.lastDiscarded = saved.lastDiscarded;
        this.rest(saved);
      },
    );
  }

  get state(): Mps {
    return { space: this.space, tensors: [...this.engine.tensors] };
  }

  /** Every target, with the expectation value of the Hamiltonian in it. */
  get targets(): { state: Mps; energy: number }[] {
    const { tensors, others } = this.engine;
    return [tensors[0], ...others].map((centre) => ({
      state: { space: this.space, tensors: tensors.with(0, centre) },
      energy: (this.engine.environments[0] ?? this.environments(false)).expectation(centre),
    }));
  }

  /** There and back. Returns the expectation value of the Hamiltonian in the truncated state. */
  *sweep(there: SweepPlan, back = there): Generator<Update, number, void> {
    const [{ engine, updater }, environments] = [this, this.environments(!!there.mayRound)];
    updater.startSweep();
    for (const [sites, heading] of thereAndBack(engine.tensors.length)) {
      // The sweep turns with its centre ahead, on a bond of one site's states.
      const isOneSite = this.options.update === 'one-site' && sites.right < engine.tensors.length - 1;
      yield {
        ...engine.step(sites, heading, updater.of(heading === 'right' ? there : back, isOneSite)),
        energy: updater.energy,
      };
    }
    return environments.expectation(engine.tensors[0]);
  }

  /** Lets go of all memory but the state's, until the next sweep. */
  rest({ tensors, others }: Pick<Sweep, 'tensors' | 'others'> = this.engine): void {
    this.engine = Object.assign(new Sweep(tensors, []), { others });
  }

  /** Of the right side. Whoever uses them up must call `rest`. They are as they would be if built anew, as on resuming. */
  environments(mayRound: boolean): Environments {
    const { engine, mpo, space, options } = this;
    const size = engine.tensors.reduce((sum, { data }, i) => sum + mpo.dims[i] * data.length, 0);
    const isRounded = mayRound && size > LEAST_ROUNDED;
    if (!isRounded && engine.environments[0]?.isRounded) engine.environments = [];
    if (isRounded) engine.environments[0]?.roundRight();
    if (engine.environments.length === 0)
      engine.environments = [
        new Environments(mpo, space, { kets: options.lower, isRounded }).absorbAll(engine.tensors),
      ];
    return engine.environments[0];
  }
}
