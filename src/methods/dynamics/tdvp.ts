// The time-dependent variational principle, as a symmetric splitting of the projector on the tangent space.
import { withWorkspace } from '../../linalg/backend';
import { evolved } from '../../linalg/exponential';
import { Random } from '../../linalg/random';
import { effectiveHamiltonian, type Window } from '../../networks/environments/effective-hamiltonian';
import type { Side } from '../../networks/mps/mps';
import type { Tensor } from '../../tensor/tensor';
import { expandedBasis, missedPart } from '../sweep/controlled-expansion';
import { type Pair, sitesAt, type Updater } from '../sweep/sweep';
import { truncated } from '../sweep/truncation';
import { solverOf, type TimeStep } from './sweeping';

/** A local step is solved to this share of the amplitude that a truncation may drop, within these bounds. */
const KRYLOV = { share: 1e-3, tightest: 1e-13, loosest: 1e-8 };

/** exp(-i t H) on the tensor of a window. */
export const evolving =
  (time: number, { limit, propagate = evolved }: Pick<TimeStep, 'limit' | 'propagate'>) =>
  (window: Window): Tensor => {
    const tolerance = Math.min(Math.max(KRYLOV.share * Math.sqrt(limit.cutoff), KRYLOV.tightest), KRYLOV.loosest);
    const { tensor } = window;
    return withWorkspace((workspace) =>
      tensor.withData(propagate(effectiveHamiltonian(window, workspace), tensor.data, time, tolerance)),
    );
  };

/** Probes for the weight that a full bond misses. It is summed over many steps, so a few will do. */
const FEW_PROBES = 8;

/** A bond gains up to this share of its states in a half step. That beats two-site steps from this site and bond on. */
const EXPANSION = { share: 0.5, leastSite: 3, leastBond: 200 };

/** One-site steps drop nothing, yet miss the part of H|state> that lies outside the bond's states on both sides. */
const missedWeight = ({ sweep }: TimeStep, cut: number): number =>
  sweep.inspect(
    sitesAt(cut),
    'right',
    (pair) => (missedPart(pair, FEW_PROBES, new Random(cut))?.missed.norm() ?? 0) ** 2,
  );

/**
 * A cut that may still grow is crossed by a two-site step while that is cheap, and then by a one-site step on an expanded
 * bond. A full one is crossed by a bond step. Each site goes forward once: if no step at its cuts takes it, it needs its
 * own, and if both do, it is taken back.
 */
export function* halfSweep(step: TimeStep, heading: Side, time: number): Generator<void, void, void> {
  const { sweep, isFull, limit, log } = step;
  const [forward, backward] = [evolving(time, step), evolving(-time, step)];
  const twoSite: Updater = {
    update: ({ windows }) => windows.map(forward),
    truncate: (states, { windows }) => truncated(states, windows[0].rows, limit),
  };
  function oneSite(cut: number, bond: number): number {
    const states = Math.ceil(EXPANSION.share * bond);
    const expansion = { states, probes: states, tolerance: limit.cutoff / (2 * time) ** 2 };
    let missed = 0;
    const expand = (pair: Pair): Tensor => {
      const found = expandedBasis(pair, expansion, new Random(cut));
      missed = time ** 2 * found.missedWeight;
      return found.basis;
    };
    const { discardedWeight } = sweep.step(sitesAt(cut), heading, { ...twoSite, expand, updateBond: backward });
    return Math.max(discardedWeight, missed);
  }
  const order = [...sweep.tensors.keys()];
  let isForward = false;
  for (const site of heading === 'right' ? order : order.reverse()) {
    const cut = heading === 'right' ? site : site - 1;
    const grows = isFull[cut] === false;
    if (grows === isForward) sweep.oneSite(site, grows ? backward : forward);
    const [{ dim }, bond] = [sweep.tensors[site].leg('site'), sweep.tensors[site].leg(heading).dim];
    isForward = grows && (limit.membersOf !== undefined || dim < EXPANSION.leastSite || bond < EXPANSION.leastBond);
    if (grows) log(cut, isForward ? sweep.step(sitesAt(cut), heading, twoSite).discardedWeight : oneSite(cut, bond));
    if (isFull[cut]) {
      if (heading === 'right') log(cut, (2 * time) ** 2 * missedWeight(step, cut));
      sweep.acrossBond(sitesAt(cut), heading, backward);
    }
    yield;
  }
}

export const tdvp = solverOf({
  // Its splitting errs far less than Trotter's, and less than the cutoff does in steps as short as those.
  scheme: { order: 2, phase: 0.5, evenPhase: 0.25, cost: 1 },
  moments: [1 / 2],
  *step(step, dt) {
    yield* halfSweep(step, 'right', dt / 2);
    yield* halfSweep(step, 'left', dt / 2);
  },
});
