import { kernels } from '../../../linalg/backend';
import { combined } from '../../../linalg/operator';
import { Random } from '../../../linalg/random';
import { bareBlock, emptyEnvironment, type Environment, Environments, joinedBlocks, renormalise } from '../../../networks/environment';
import type { Mpo } from '../../../networks/mpo';
import { type Mps, opposite, type Side } from '../../../networks/mps';
import { arrange } from '../../../tensor/arrange';
import { contract } from '../../../tensor/contract';
import { split } from '../../../tensor/split';
import type { Tensor } from '../../../tensor/tensor';
import { KEEP_ALL, withDualCharges } from '../../../tensor/truncate';
import { lowestTwoSiteState, type SweepPlan } from '../../ground-states/dmrg/step';
import type { BondUpdate } from './relax';

/**
 * Sweeps of one-site steps towards the lowest state, each of which goes further than its own minimum. The slow modes
 * of L†L make plain sweeps creep, as they do Gauss-Seidel, and the same cure works. Nothing is truncated.
 */
export class OverRelaxed {
  private readonly tensors: Tensor[];
  private readonly environments: Environments;
  private readonly blocks: Record<Side, Environment[]> = { left: [emptyEnvironment('left')], right: [] };

  constructor(
    mpo: Mpo,
    private readonly start: Mps,
  ) {
    const tensors = (this.tensors = [...start.tensors]);
    this.environments = new Environments(mpo, start.space);
    const { right } = this.blocks;
    right[tensors.length - 1] = emptyEnvironment('right');
    for (let site = tensors.length - 1; site > 0; site--) right[site - 1] = this.environments.extend(right[site], 'right', site, tensors[site]);
  }

  /** Only between sweeps. */
  get state(): Mps {
    return { space: this.start.space, tensors: [...this.tensors] };
  }

  /** There and back, with each step lengthened by a `factor` between 1 and 2. */
  *sweep(plan: SweepPlan, factor: number): Generator<Omit<BondUpdate, 'capped' | 'discardedWeight'>, void, void> {
    const last = this.tensors.length - 1;
    for (let site = 0; site < last; site++) yield this.update(site, 'right', plan, factor);
    for (let site = last; site > 0; site--) yield this.update(site, 'left', plan, factor);
  }

  private update(site: number, heading: Side, plan: SweepPlan, factor: number): Omit<BondUpdate, 'capped' | 'discardedWeight'> {
    const { tensors, blocks } = this;
    const [behind, next] = [opposite(heading), heading === 'right' ? site + 1 : site - 1];
    const guess = arrange(tensors[site], ['site', behind]);
    const block = this.environments.enlarge(blocks[behind][site], behind, site, guess.layout.rows);
    const pairs = joinedBlocks(block, bareBlock(blocks[heading][site], guess.leg(heading)));
    const { data } = lowestTwoSiteState(guess, pairs, plan, new Random(), { goal: plan.residual(0) }).state;
    const sign = kernels().dot(guess.data, data) < 0 ? -1 : 1;
    const beyond = guess.withData(combined([1 - factor, sign * factor], [guess.data, data])).normalised();
    const { isometry, rest, spectrum } = split(beyond, beyond.rowNames, KEEP_ALL);
    tensors[site] = isometry.as({ bond: heading });
    tensors[next] = contract(rest.as({ [heading]: behind }), tensors[next]).as({ bond: behind });
    blocks[behind][next] = renormalise(block, isometry);
    return { cut: Math.min(site, next), heading, spectrum: behind === 'left' ? spectrum : withDualCharges(spectrum, guess.symmetry) };
  }
}
