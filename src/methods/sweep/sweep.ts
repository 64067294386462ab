// The sweep of every method that keeps environments. A method says how a tensor is updated, and what a bond keeps.
import { inArena, lasting } from '../../linalg/arena';
import {
  bondWindow,
  oneSiteWindow,
  twoSiteWindow,
  type Window,
} from '../../networks/environments/effective-hamiltonian';
import { bareBlock, renormalise } from '../../networks/environments/environment';
import type { Environments } from '../../networks/environments/environments';
import { facing, opposite, type Side, type Sites, twoSiteTensor, unfacing } from '../../networks/mps/mps';
import { arrange } from '../../tensor/arrange';
import { contract } from '../../tensor/contract';
import { type Cut, qr } from '../../tensor/split';
import type { Tensor } from '../../tensor/tensor';
import { withDualCharges } from '../../tensor/truncate';

/**
 * Two sites, as a sweep to the right meets them. Every tensor has the block behind as its rows.
 *
 *     left ── site ── next ── right
 *     └─ behind ─┘    └── ahead ──┘
 */
export interface Step {
  readonly sites: Sites;
  readonly heading: Side;
  /** One for each target. */
  readonly states: readonly Tensor[];
  /** One for each set of environments, round the first state. */
  readonly windows: Window[];
  /** Those of the first environments. */
  readonly kets: readonly Tensor[];
}

/** What the block behind keeps, and each state in that basis. */
export interface Truncated extends Cut {
  readonly isometry: Tensor;
  readonly rests: readonly Tensor[];
}

/** The same two sites apart, each with its block as its rows, and joined by the leg `bond`. */
export interface Pair extends Omit<Window, 'tensor'> {
  /** The site behind, for each target. */
  readonly centres: readonly Tensor[];
  readonly next: Tensor;
}

export interface Updater {
  /** Makes it a one-site update, which needs the centre behind: the states of the block ahead that it may use. */
  expand?(pair: Pair): Tensor;
  update(step: Step): readonly Tensor[];
  truncate(states: readonly Tensor[], step: Step): Truncated;
  /** After a one-site update, for the matrix that it leaves on the bond. */
  updateBond?(window: Window): Tensor;
}

/** The spectrum has the charges to the left of the cut. */
export interface BondUpdate extends Cut {
  readonly cut: number;
  readonly heading: Side;
}

export const sitesAt = (cut: number): Sites => ({ left: cut, right: cut + 1 });

/** There and back, with the last cut once. It finds the centre on the first site, and leaves it there. */
export function* thereAndBack(sites: number): Generator<[Sites, Side], void, void> {
  for (let cut = 0; cut < sites - 2; cut++) yield [sitesAt(cut), 'right'];
  for (let cut = sites - 2; cut >= 0; cut--) yield [sitesAt(cut), 'left'];
}

/**
 * A state in mixed canonical form, with its environments. All that a step makes lies in an arena, and is overwritten by
 * the next: an updater must copy what it keeps, inside `lasting`.
 */
export class Sweep {
  /** For several targets that share their bases: the site of the centre, and that tensor of each after the first. */
  others: Tensor[] = [];
  private centre = 0;

  /** It changes the list of tensors in place. */
  constructor(
    readonly tensors: Tensor[],
    public environments: readonly Environments[],
  ) {}

  /** Expands, updates and truncates, and leaves the centre on the site ahead. */
  step(sites: Sites, heading: Side, { expand, update, truncate, updateBond }: Updater): BondUpdate {
    return inArena(() => {
      const pair = expand && this.pairAt(sites, heading);
      const basis = pair && expand(pair).as({ bond: 'wide' });
      const step = basis ? this.oneSiteStep(sites, heading, pair, basis) : this.twoSiteStep(sites, heading);
      const { isometry, rests, spectrum, discardedWeight, capped } = truncate(update(step), step);
      this.leaveBehind(step, isometry);
      const centres = rests.map((rest) => {
        if (!basis) return rest;
        if (!updateBond) return contract(rest, basis);
        const rows = this.environments[0].bondBlock(opposite(heading), sites[heading], rest.leg('bond'));
        return contract(updateBond({ tensor: rest, rows, cols: step.windows[0].cols }), basis);
      });
      this.placeAhead(step, centres);

      const own = spectrum.map(({ charge, values }) => ({ charge, values: values.slice() }));
      const leftCharges = heading === 'right' ? own : withDualCharges(own, isometry.symmetry);
      return { cut: sites.left, heading, spectrum: leftCharges, discardedWeight, capped };
    });
  }

  /** Updates the centre where it is. */
  oneSite(site: number, update: (window: Window) => Tensor): void {
    inArena(() => {
      const centre = arrange(this.tensors[site], ['site', 'left']);
      const updated = update(oneSiteWindow(this.environments[0], site, 'left', centre));
      this.tensors[site] = lasting(() => updated.copy());
    });
  }

  /** Moves the centre across a cut, and updates the matrix on that bond on the way. */
  acrossBond(sites: Sites, heading: Side, update: (window: Window) => Tensor): void {
    inArena(() => {
      const [{ tensors, environments }, behind] = [this, opposite(heading)];
      const { isometry, rest } = qr(tensors[sites[behind]], ['site', behind]);
      tensors[sites[behind]] = lasting(() => isometry.as({ bond: heading }).copy());
      environments[0].absorb(behind, sites[behind], tensors[sites[behind]]);
      const matrix = update(bondWindow(environments[0], sites, behind, rest)).as({ [heading]: behind });
      tensors[sites[heading]] = lasting(() => contract(matrix, tensors[sites[heading]]).as({ bond: behind }));
    });
  }

  /** Work that changes nothing, in the arena. */
  inspect<T>(sites: Sites, heading: Side, look: (pair: Pair) => T): T {
    return inArena(() => look(this.pairAt(sites, heading)));
  }

  private pairAt(sites: Sites, heading: Side): Pair {
    const [[environments], behind] = [this.environments, opposite(heading)];
    const centres = [this.tensors[sites[behind]], ...this.others].map((tensor) => facing(tensor, behind));
    const next = facing(this.tensors[sites[heading]], heading);
    return {
      centres,
      next,
      rows: environments.block(behind, sites[behind], centres[0].layout.rows),
      cols: environments.block(heading, sites[heading], next.layout.rows),
    };
  }

  /** The centres, with the states of `basis` in place of their bond. */
  private oneSiteStep(sites: Sites, heading: Side, { centres, next, rows, cols }: Pair, basis: Tensor): Step {
    const bra = basis.conj();
    const embedding = contract(next, bra);
    const states = centres.map((centre) => contract(centre, embedding));
    const window = { tensor: states[0], rows, cols: bareBlock(renormalise(cols, basis), states[0].leg('wide')) };
    const kets = this.environments[0]
      .ketsAt(sites, opposite(heading))
      .map(([first, second]) => contract(first, contract(second, bra)).promoted(states[0].complex));
    return { sites, heading, states, windows: [window], kets };
  }

  private twoSiteStep(sites: Sites, heading: Side): Step {
    const [{ tensors, environments }, behind] = [this, opposite(heading)];
    const [left, right] = [tensors[sites.left], tensors[sites.right]];
    const states = [
      twoSiteTensor(left, right, behind),
      ...this.others.map((own) =>
        this.centre === sites.left ? twoSiteTensor(own, right, behind) : twoSiteTensor(left, own, behind),
      ),
    ];
    const windows = environments.map((one) => twoSiteWindow(one, sites, behind, states[0]));
    const kets = environments[0]
      .ketsAt(sites, behind)
      .map(([first, second]) => contract(first, second).promoted(states[0].complex));
    return { sites, heading, states, windows, kets };
  }

  /** The site behind becomes the isometry, and joins its block. */
  private leaveBehind({ sites, heading, windows }: Step, isometry: Tensor): void {
    const behind = opposite(heading);
    const tensor = (this.tensors[sites[behind]] = lasting(() => unfacing(isometry, behind).copy()));
    this.environments.forEach((environments, k) => {
      // It holds the site ahead as that was, and is built again on the way back.
      environments.set(heading, sites[behind], undefined);
      environments.absorb(behind, sites[behind], tensor, windows[k].rows);
    });
  }

  private placeAhead({ sites, heading }: Step, centres: readonly Tensor[]): void {
    [this.tensors[sites[heading]], ...this.others] = lasting(() =>
      centres.map((centre) => unfacing(centre, heading).normalised()),
    );
    this.centre = sites[heading];
  }
}
