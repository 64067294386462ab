// The infinite-system algorithm: two blocks grow from the ends, each with the other in place of all that is missing.
import { type OperatorSum, renumbered } from '../../../model/operator-sum';
import { Space } from '../../../model/space';
import { type EnlargedBlock, joinedBlocks } from '../../../networks/environment';
import { Frame } from '../../../networks/frame';
import { DONE, type Mpo } from '../../../networks/mpo';
import { buildMpo } from '../../../networks/mpo-builder';
import { BLOCK_LEGS, canonical, type Mps, opposite, placeFactors, type Side } from '../../../networks/mps';
import { arrange } from '../../../tensor/arrange';
import { Leg } from '../../../tensor/leg';
import { type Charge, NEUTRAL } from '../../../tensor/symmetry';
import { Tensor } from '../../../tensor/tensor';
import type { Solving } from '../../solver';
import type { Search } from './level';
import { lowestTwoSiteState, type SweepPlan, truncate } from './step';

/** The blocks are only a start, so they stay small; each superblock is solved from a random vector. */
const GROWTH = { chi: 32, noise: 1e-4, krylovSteps: 30, searches: 3, residual: 1e-6 };

const SIDES = ['left', 'right'] as const;

type Tips = Record<Side, number>;

/** For each number of missing sites, the charges that they may hold, those of an even filling first. */
function missingCharges(space: Space, steps: readonly Tips[]): Charge[][] {
  const outwards = [...new Set(steps.flatMap(({ left, right }) => [left, right]))].reverse();
  const middle = new Space(
    outwards.map((site) => space.sites[site]),
    space.sector,
  );
  return middle
    .corridor(4)!
    .map((charges) => [...charges.keys()].map((charge) => space.symmetry.charge(middle.symmetry.components(charge))));
}

/** The terms that leave the left block, with their far part moved past the missing sites, where it fits. */
function junctionOf(hamiltonian: OperatorSum, { sites }: Space, { left, right }: Tips): OperatorSum {
  const place = (site: number): number => (site > left ? site + right - left - 1 : site);
  return hamiltonian
    .filter(({ factors }) => factors[0].site <= left && factors.at(-1)!.site > left)
    .filter(({ factors }) => factors.every(({ site }) => sites[place(site)] === sites[site]))
    .map((term) => renumbered(term, place));
}

/** A state to start the sweeps from; undefined if the blocks have lost every path to the sector. */
export function* grownState(
  { hamiltonian, mpo, settings, scales, random }: Search,
  space: Space,
): Solving<Mps | undefined> {
  const { symmetry, sites } = space;
  const last = sites.length - 1;
  const steps: Tips[] = [];
  for (let left = 0; left < last - left + 1; left++)
    if (left < last) steps.push({ left, right: Math.max(last - left, left + 1) });
  const missing = missingCharges(space, steps);
  const plan: SweepPlan = {
    ...GROWTH,
    chi: Math.min(GROWTH.chi, settings.chi?.[0] ?? Infinity),
    cutoff: settings.cutoff,
    shake: 0,
    residual: () => GROWTH.residual * scales.typical,
  };
  const tensors: Tensor[] = [];
  const bonds = { left: Leg.of(symmetry, [NEUTRAL], [1]), right: Leg.of(symmetry, [space.total], [1]).dual };
  const frame = new Frame(mpo, space);
  const absorb = (into: Frame, side: Side, site: number): void =>
    into.absorb(side, site, arrange(tensors[site], ['site', side]));

  for (const [step, tips] of steps.entries()) {
    const legs = [
      { site: space.at[tips.left].leg, left: bonds.left },
      { next: space.at[tips.right].leg, right: bonds.right },
    ] as const;
    let state = missing[tips.right - tips.left - 1]
      .map((charge) => Tensor.zeros(...legs, mpo.complex, symmetry.dual(charge)))
      .find(({ data }) => data.length > 0);
    if (!state) return undefined;
    const { rows, cols } = state.layout;
    const blocksOf = (own: Frame): Record<Side, EnlargedBlock> => ({
      left: own.block('left', tips.left, rows),
      right: own.block('right', tips.right, cols),
    });
    const blocks = blocksOf(frame);
    const pairs = joinedBlocks(blocks.left.slice(0, DONE + 1), blocks.right);
    const terms = junctionOf(hamiltonian, space, tips);
    if (terms.length > 0) {
      const junction: Mpo = buildMpo(terms, sites);
      const ends = terms.flatMap(({ factors }) => [factors[0].site, factors.at(-1)!.site]);
      const reach = { left: ends.reduce((a, b) => Math.min(a, b)), right: ends.reduce((a, b) => Math.max(a, b)) };
      const across = new Frame(junction, space, reach);
      for (let site = reach.left; site < tips.left; site++) absorb(across, 'left', site);
      for (let site = reach.right; site > tips.right; site--) absorb(across, 'right', site);
      const { left, right } = blocksOf(across);
      pairs.push(...joinedBlocks(left, right));
    }
    random.fill(state.data);
    let energy = NaN;
    for (let k = 0; k < GROWTH.searches; k++)
      ({ state, energy } = lowestTwoSiteState(state, pairs, plan, random, { goal: plan.residual(0) }));

    const isWhole = step === steps.length - 1;
    for (const side of SIDES) {
      if (isWhole ? side === 'right' : steps[step + 1][side] === tips[side]) continue;
      const factors = truncate(arrange(state, BLOCK_LEGS[side], BLOCK_LEGS[opposite(side)]), blocks[side], side, plan);
      // What this puts at the other tip is of use only when no site is missing.
      const placed: Tensor[] = isWhole ? tensors : [];
      placeFactors(placed, tips, opposite(side), factors);
      tensors[tips[side]] = placed[tips[side]];
      bonds[side] = factors.isometry.leg('bond').dual;
      absorb(frame, side, tips[side]);
    }
    const activity = `${sites.length - (tips.right - tips.left - 1)} sites`;
    yield { type: 'step', stage: 'growing', activity, fraction: 0, estimate: energy };
  }
  return canonical(space, tensors);
}
