// The time-dependent variational principle, as a symmetric splitting of the projector on the tangent space.
import { withWorkspace } from '../../linalg/backend';
import { complex } from '../../linalg/complex';
import { evolved } from '../../linalg/exponential';
import { imageOf } from '../../linalg/operator';
import { bareBlock, type EnlargedBlock, joinedBlocks } from '../../networks/environment';
import { BLOCK_LEGS, opposite, placeFactors, type Side, twoSiteTensor } from '../../networks/mps';
import { arrange } from '../../tensor/arrange';
import { contract } from '../../tensor/contract';
import { twoSidedOperator } from '../../tensor/kronecker-products';
import { leadingRows, qr } from '../../tensor/split';
import type { Tensor } from '../../tensor/tensor';
import { solverOf, type Sweep } from './sweeping';

/** A local step is solved to this share of the amplitude that a truncation may drop, within these bounds. */
const KRYLOV = { share: 1e-3, tightest: 1e-13, loosest: 1e-8 };

/** A tensor after a time under the Hamiltonian whose blocks act on its rows and on its columns. */
function after(
  time: number,
  tensor: Tensor,
  rows: EnlargedBlock,
  cols: EnlargedBlock,
  { limit, propagate = evolved }: Sweep,
): Tensor {
  const tolerance = Math.min(Math.max(KRYLOV.share * Math.sqrt(limit.cutoff), KRYLOV.tightest), KRYLOV.loosest);
  return withWorkspace((workspace) => {
    const hamiltonian = twoSidedOperator(joinedBlocks(rows, cols), tensor, workspace);
    return tensor.withData(propagate(hamiltonian, tensor.data, time, tolerance));
  });
}

function evolveSite(sweep: Sweep, site: number, time: number): void {
  const [frame] = sweep.frames;
  const centre = arrange(sweep.tensors[site], ['site', 'left']);
  const right = bareBlock(frame.beside('right', site), centre.leg('right'));
  sweep.tensors[site] = after(time, centre, frame.block('left', site, centre.layout.rows), right, sweep);
}

function pairAt({ tensors, frames: [frame] }: Sweep, cut: number): { pair: Tensor } & Record<Side, EnlargedBlock> {
  const pair = twoSiteTensor(tensors[cut], tensors[cut + 1]);
  return {
    pair,
    left: frame.block('left', cut, pair.layout.rows),
    right: frame.block('right', cut + 1, pair.layout.cols),
  };
}

/** Evolves the two sites at a cut together, and leaves the centre on the one ahead. */
function twoSiteStep(sweep: Sweep, cut: number, heading: Side, time: number): void {
  const [sites, behind] = [{ left: cut, right: cut + 1 }, opposite(heading)];
  const { pair, ...blocks } = pairAt(sweep, cut);
  const whole = arrange(after(time, pair, blocks.left, blocks.right, sweep), BLOCK_LEGS[behind], BLOCK_LEGS[heading]);
  const { isometry, discardedWeight } = leadingRows(whole, sweep.limit);
  const rest = contract(isometry.conj(), whole);
  sweep.log(cut, discardedWeight);
  sweep.frames[0].absorb(behind, sites[behind], isometry, blocks[behind]);
  placeFactors(sweep.tensors, sites, heading, { isometry, rest });
}

/** Moves the centre across a cut, and takes the matrix on that bond back in time on the way. */
function bondStep(sweep: Sweep, cut: number, heading: Side, time: number): void {
  const {
    tensors,
    frames: [frame],
  } = sweep;
  const [sites, behind] = [{ left: cut, right: cut + 1 }, opposite(heading)];
  const { isometry, rest } = qr(tensors[sites[behind]], ['site', behind]);
  frame.absorb(behind, sites[behind], isometry);
  const rows = bareBlock(frame.beside(behind, sites[heading]), rest.leg('bond'));
  const cols = bareBlock(frame.beside(heading, sites[behind]), rest.leg(heading));
  const bond = after(-time, rest, rows, cols, sweep).as({ [heading]: behind });
  tensors[sites[behind]] = isometry.as({ bond: heading });
  tensors[sites[heading]] = contract(bond, tensors[sites[heading]]).as({ bond: behind });
}

/**
 * One-site steps drop nothing, yet miss the part of H|state> that lies outside the bond's states on both sides.
 * This is the weight of that part, with the centre left of the cut.
 */
function missedWeight(sweep: Sweep, cut: number): number {
  const { pair, left, right } = pairAt(sweep, cut);
  const image = withWorkspace((workspace) =>
    pair.withData(imageOf(twoSidedOperator(joinedBlocks(left, right), pair, workspace), pair.data)),
  );
  const onLeft = qr(sweep.tensors[cut], ['site', 'left']).isometry;
  const onRight = arrange(sweep.tensors[cut + 1], ['left'], ['site', 'right']).as({ left: 'bond', site: 'next' });
  image.add(complex(-1), contract(onLeft, contract(onLeft.conj(), image)));
  image.add(complex(-1), contract(image, onRight.conj(), onRight));
  return image.norm() ** 2;
}

/**
 * A cut that may still grow is crossed by a two-site step, and a full one by a bond step. A site that lies in no
 * two-site step then needs its own, and one that lies in two is taken back once.
 */
export function* halfSweep(sweep: Sweep, heading: Side, time: number): Generator<void, void, void> {
  const { tensors, isFull } = sweep;
  const order = [...tensors.keys()];
  for (const site of heading === 'right' ? order : order.reverse()) {
    const pairs = [site - 1, site].filter((cut) => isFull[cut] === false).length;
    if (pairs !== 1) evolveSite(sweep, site, pairs === 0 ? time : -time);
    const cut = heading === 'right' ? site : site - 1;
    if (isFull[cut] === false) twoSiteStep(sweep, cut, heading, time);
    if (isFull[cut]) {
      if (heading === 'right') sweep.log(cut, (2 * time) ** 2 * missedWeight(sweep, cut));
      bondStep(sweep, cut, heading, time);
    }
    yield;
  }
}

export const tdvp = solverOf({
  // Its splitting errs far less than Trotter's.
  scheme: { order: 2, phase: 0.5, cost: 1 },
  moments: [1 / 2],
  *step(sweep, dt) {
    yield* halfSweep(sweep, 'right', dt / 2);
    yield* halfSweep(sweep, 'left', dt / 2);
  },
});
