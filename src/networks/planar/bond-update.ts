// A gate on two neighbouring kets in a row, and the truncation that follows it.
//
//     frame ─ a ─ core ─ bond ─ core ─ b ─ frame       Only the small cores change.
//                  p             q
import { inArena, lasting } from '../../linalg/arena';
import { kernels } from '../../linalg/backend';
import { complex } from '../../linalg/complex';
import { norm } from '../../linalg/operator';
import { matrixProduct } from '../../linalg/product';
import { arrange } from '../../tensor/arrange';
import { contract, inner } from '../../tensor/contract';
import { addTo, gram, primed } from '../../tensor/entries';
import { polar, scaledAlong } from '../../tensor/operations';
import { dimOf, dimsIn, matrixOf, plain } from '../../tensor/plain';
import { leadingStates, qr } from '../../tensor/split';
import { TruncatedSvd } from '../../tensor/symmetric-svd';
import type { Tensor } from '../../tensor/tensor';
import { KEEP_EMPTY } from '../../tensor/truncate';
import { filledWithKets, withUnitTrace } from './peps';
import type { Surround } from './surround';

/** Two-site operators, with the rows `p'` and `q'` and the columns `p` and `q`. */
export interface BondStep {
  readonly hamiltonian: Tensor;
  readonly gate: Tensor;
}

export interface Updated {
  readonly kets: readonly Tensor[];
  /** Of the bond: the mean of before and after, since either alone is off in the first order of the step. */
  readonly energy: number;
  /** The share of the squared norm that the truncation lost. */
  readonly discardedWeight: number;
}

const acted = (operator: Tensor, pair: Tensor): Tensor => contract(operator, pair).as({ "p'": 'p', "q'": 'q' });

const meanEnergy = (hamiltonian: Tensor, pairs: readonly Tensor[]): number =>
  pairs.reduce((sum, pair) => sum + inner(pair, acted(hamiltonian, pair)).re / pair.norm() ** 2, 0) / pairs.length;

function reduced([first, second]: readonly Tensor[]): { frames: Tensor[]; cores: Tensor[] } {
  const parts = [
    qr(first.as({ right: 'bond' }), ['left', 'up', 'down'], 'a'),
    qr(second.as({ left: 'bond', p: 'q' }), ['up', 'right', 'down'], 'b'),
  ];
  return { frames: parts.map(({ isometry }) => isometry), cores: parts.map(({ rest }) => rest) };
}

const ketsOf = (frames: readonly Tensor[], [a, b]: readonly Tensor[]): Tensor[] => [
  contract(frames[0], a).as({ bond: 'right' }).normalised(),
  contract(frames[1], b).as({ bond: 'left', q: 'p' }).normalised(),
];

/** Cores that each have the root of the singular values. Empty states stay, so that bonds keep their size from step to step. */
function halved(pair: Tensor, chi: number): { cores: Tensor[]; values: Float64Array; discardedWeight: number } {
  const { halves, cut } = new TruncatedSvd(pair, ['a', 'p'], { chi, cutoff: KEEP_EMPTY });
  return { cores: halves, values: cut.spectrum[0].values, discardedWeight: cut.discardedWeight };
}

/** The truncation that is best if all other legs lead to orthonormal states. `values` are the bond's new weights. */
export function simpleUpdate(
  kets: readonly Tensor[],
  { hamiltonian, gate }: BondStep,
): Updated & { values: Float64Array } {
  const {
    frames,
    cores: [a, b],
  } = reduced(kets);
  const pair = contract(a, b);
  const { cores, ...cut } = halved(acted(gate, pair).normalised(), dimOf(a, 'bond'));
  return { kets: ketsOf(frames, cores), energy: meanEnergy(hamiltonian, [pair, contract(cores[0], cores[1])]), ...cut };
}

/** Weights of a metric below this share of the largest are lifted to it before they are inverted. */
const FLOOR = 1e-12;

/** R with the leg `root`, such that |R x|² is the nearest positive form to this one, whose primed legs are the bra's. */
function rootOf(metric: Tensor, legs: readonly string[]): { frame: Tensor; roots: Float64Array } {
  const bras = legs.map((leg) => `${leg}'`);
  const swapped = Object.fromEntries(
    legs.flatMap((leg, n) => [
      [leg, bras[n]],
      [bras[n], leg],
    ]),
  ) as Record<string, string>;
  const hermitian = addTo(arrange(metric, legs, bras).scaled(0.5), metric.conj().as(swapped), 0.5);
  const { isometry, spectrum } = leadingStates(hermitian, { chi: Infinity, cutoff: KEEP_EMPTY }, 'root');
  return { frame: isometry, roots: spectrum[0].values };
}

const [MOST_ROUNDS, SETTLED_LOSS, RIDGE] = [20, 1e-2, 1e-14];

const LEGS = [
  { own: 'a', physical: 'p' },
  { own: 'b', physical: 'q' },
];

/** Alternating least squares for the cores whose product is nearest to `target`, once both are multiplied by `root`. */
function fitted(root: Tensor, target: Tensor, chi: number): { cores: Tensor[]; discardedWeight: number } {
  const { cores } = halved(target, chi);
  const goal = contract(root, target);
  const sides = LEGS.map(({ own, physical }, n) => {
    const rows = [LEGS[1 - n].physical, 'root'];
    const [unknowns, free] = [{ bond: chi, [own]: dimOf(target, own) }, dimsIn(target, [physical])];
    return {
      rows,
      unknowns,
      free,
      weights: arrange(root, [LEGS[1 - n].own], [own, 'root']),
      goal: matrixOf(goal, rows),
    };
  });
  let [loss, before] = [Infinity, Infinity];
  for (let round = 0; round < MOST_ROUNDS && loss <= (1 - SETTLED_LOSS) * before; round++) {
    for (const [n, { rows, unknowns, free, weights, goal: wanted }] of sides.entries()) {
      const partial = arrange(contract(cores[1 - n], weights), Object.keys(unknowns), rows);
      const [design, adjoint] = [partial, partial.conj()].map((one) => one.matrix(one.layout.blocks[0]));
      const normal = plain(unknowns, { column: design.rows }, matrixProduct(adjoint, 'N', design, 'T'));
      normal.addIdentity(complex(RIDGE * norm(design.data) ** 2));
      const solution = kernels().solve(matrixOf(normal, normal.rowNames), matrixProduct(adjoint, 'N', wanted, 'N'));
      cores[n] = plain(unknowns, free, solution);
      if (n === 0) continue;
      const { data } = matrixProduct(design, 'T', solution, 'N');
      kernels().axpy(-1, wanted.data, data);
      [before, loss] = [loss, (norm(data) / goal.norm()) ** 2];
    }
  }
  return { cores, discardedWeight: loss };
}

/** How the rest of the lattice weighs the states of two frames. */
export interface Metric {
  readonly frames: readonly Tensor[];
  /** Its root, in a gauge on each frame that brings it near to the identity. */
  readonly root: Tensor;
  /** Into that gauge and out of it, where the frame's leg is primed. */
  readonly forth: readonly Tensor[];
  readonly back: readonly Tensor[];
}

const UNPRIMED = { "a'": 'a', "b'": 'b' };

const keptAll = (tensors: readonly Tensor[]): Tensor[] => lasting(() => tensors.map((tensor) => tensor.copy()));

/** As in Lubasch, Cirac and Bañuls, Phys. Rev. B 90, 064425, it is made positive, and then gauged. */
export function metricOf(kets: readonly Tensor[], surround: Surround): Metric {
  return inArena(() => {
    const { frames } = reduced(kets);
    const { frame, roots } = rootOf(withUnitTrace(filledWithKets(surround, frames), ['a', 'b']), ['a', 'b']);
    const root = scaledAlong(frame, 'root', roots);
    const [forth, back] = [[] as Tensor[], [] as Tensor[]];
    for (const { own } of LEGS) {
      const gauge = rootOf(gram(root, [own]), [own]);
      const weights = gauge.roots.map((value) => Math.max(value, Math.sqrt(FLOOR) * gauge.roots[0]));
      const inverses = weights.map((value) => 1 / value);
      forth.push(scaledAlong(gauge.frame, 'root', weights).as({ root: `${own}'` }));
      back.push(scaledAlong(gauge.frame.conj(), 'root', inverses).as({ root: `${own}'` }));
    }
    const [gauged] = keptAll([arrange(contract(root, ...back).as(UNPRIMED), ['root'], ['a', 'b'])]);
    return { frames: keptAll(frames), root: gauged, forth: keptAll(forth), back: keptAll(back) };
  });
}

/** The frames of two kets, in the bases that are nearest to those of `earlier` ones, and their cores. */
function reducedLike(kets: readonly Tensor[], earlier: readonly Tensor[]): { frames: Tensor[]; cores: Tensor[] } {
  const { frames, cores } = reduced(kets);
  for (const [n, { own }] of LEGS.entries()) {
    const [frame, core] = [frames[n], cores[n]].map((tensor) => tensor.as({ [own]: 'new' }));
    const turn = polar(contract(frame.conj(), earlier[n]), ['new']);
    [frames[n], cores[n]] = [contract(frame, turn), contract(turn.conj(), core)];
  }
  return { frames, cores };
}

/**
 * The truncation that is best in the given metric, which may be from a few steps before. Its `slack` is its plain
 * squared error over that in the metric: large if it has leant on directions that the metric hardly weighs.
 */
export function fullUpdate(
  kets: readonly Tensor[],
  { hamiltonian, gate }: BondStep,
  metric: Metric,
): Updated & { slack: number } {
  return inArena(() => {
    const [{ frames, cores: old }, { root, forth, back }] = [reducedLike(kets, metric.frames), metric];
    const pair = contract(contract(forth[0], old[0]), contract(forth[1], old[1])).as(UNPRIMED);
    const chi = dimOf(old[0], 'bond');
    const target = acted(gate, pair);
    const fit = fitted(root, target, chi);
    const after = contract(fit.cores[0], fit.cores[1]);
    const [first, second] = fit.cores.map((core, n) => contract(back[n], core.as(primed([LEGS[n].own]))));
    const [a, b] = halved(contract(first, second), chi).cores;

    // The bond keeps its old basis as far as it can, so that messages across it stay nearly right.
    const turn = polar(contract(a.conj().as({ bond: 'new' }), old[0]), ['new']);
    const cores = [contract(a.as({ bond: 'new' }), turn), contract(b.as({ bond: 'new' }), turn.conj())];
    return {
      kets: keptAll(ketsOf(frames, cores)),
      energy: meanEnergy(
        hamiltonian,
        [pair, after].map((one) => contract(root, one)),
      ),
      discardedWeight: fit.discardedWeight,
      slack: (addTo(after.copy(), target, -1).norm() / target.norm()) ** 2 / (fit.discardedWeight + FLOOR),
    };
  });
}
