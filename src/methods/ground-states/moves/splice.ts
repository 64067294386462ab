// The moves that no sweep makes. A sweep keeps only those states of a block that the present state has a use for, so
// it cannot carry a particle across an insulator, or turn a domain over. This pass keeps the best state of the left
// block for each of several futures: the right part of each source, and of the first with a charge more or less. As
// in dynamic programming, the last site then sees the best of all states that are spliced from their pieces.
import { kernels, withWorkspace } from '../../../linalg/backend';
import { type Complex, ONE } from '../../../linalg/complex';
import { lowestEigenpairs } from '../../../linalg/davidson';
import { Lanczos } from '../../../linalg/lanczos';
import { widthOf } from '../../../linalg/matrix';
import { norm, withPenalty } from '../../../linalg/operator';
import type { Random } from '../../../linalg/random';
import type { Space } from '../../../model/space';
import type { EnergyScales } from '../../../model/system';
import { effectiveHamiltonian, type Window } from '../../../networks/environments/effective-hamiltonian';
import { BlockBuilder, emptyEnvironment, type Environment } from '../../../networks/environments/environment';
import { type Mpo, START } from '../../../networks/mpo/mpo';
import { confined, isComplex, type Mps, promoted, twoSiteTensor } from '../../../networks/mps/mps';
import { contract } from '../../../tensor/contract';
import { mixedDensity } from '../../../tensor/kronecker-products';
import { leadingStates, qr } from '../../../tensor/split';
import { type Charge, NEUTRAL } from '../../../tensor/symmetry';
import { Tensor } from '../../../tensor/tensor';
import type { Solving } from '../../solver';

/** The states that the left block keeps: a few, and more for each state that it must serve. */
const KEPT = { least: 12, each: 3, cutoff: 1e-9 };

/** A local search ends at this residual, in couplings, or when its steps times its length come to `work`. */
const SEARCH = { residual: 1e-4, work: 6000, leastSteps: 8, mostSteps: 80 };

/** The steps for a state that only follows its guess. */
const RELAXING_STEPS = 5;

/** The most kinds of charge that are carried. */
const MOST_CARRIED = 8;

/** The shortest changes of charge that one site can make, without the multiples of any. */
export function carriedCharges(space: Space): Charge[] {
  const { at, symmetry } = space;
  const single = [...new Set(at)].flatMap(({ charges }) =>
    charges.flatMap((a) => charges.map((b) => symmetry.rest(a, b))),
  );
  // Two blocks must agree on the spin at their bond, so among coupled spins only singlets travel, such as pairs.
  const double = (): Charge[] => single.flatMap((a) => single.map((b) => symmetry.fuse(a, b)));
  const changes = new Set(space.hasSpin ? double().filter((charge) => space.spinOf(charge) === 0) : single);
  changes.delete(NEUTRAL);
  const length = (charge: Charge): number => Math.hypot(...symmetry.components(charge));
  const sorted = [...changes].sort((a, b) => length(a) - length(b));
  for (const unit of sorted.filter((charge) => changes.has(charge)))
    for (let multiple = symmetry.fuse(unit, unit); length(multiple) > length(unit) && changes.delete(multiple);)
      multiple = symmetry.fuse(multiple, unit);
  return sorted.filter((charge) => changes.has(charge)).slice(0, MOST_CARRIED);
}

/** One of the futures of the left block. */
interface Future {
  readonly source: number;
  /** What it has beyond the sector's total. */
  readonly charge: Charge;
  readonly count: number;
  /** Its lowest states so far, on the left block and the next site. */
  centres: Tensor[];
}

export interface Spliced {
  /** Of the lowest states, in order. */
  readonly energies: readonly number[];
  /** The sum of those states with these weights, in tensors that are isometries from the left. */
  sumOf(weights: readonly Complex[]): Tensor[];
  /** Of the lowest state with each of the carried charges added to the sector. */
  readonly charged: ReadonlyMap<Charge, number>;
}

export interface Landscape {
  readonly mpo: Mpo;
  readonly scales: EnergyScales;
  readonly random: Random;
}

/** The `count` lowest states of a superblock. All but an `isSettled` first begin half at random, to meet new ones. */
function lowestFrom(
  guesses: readonly Tensor[],
  window: Window,
  { count, isSettled, confine }: { count: number; isSettled: boolean; confine: (tensor: Tensor) => Tensor },
  { scales, random }: Landscape,
): { states: Tensor[]; energy?: number } {
  const model = window.tensor;
  const { length } = model.data;
  const capacity = Math.max(SEARCH.leastSteps, Math.min(SEARCH.mostSteps, Math.round(SEARCH.work / length))) + count;
  const size =
    confine(model.withData(new Float64Array(length).fill(1))).data.reduce((a, b) => a + b) / widthOf(model.complex);
  const found: Float64Array[] = [];
  let energy: number | undefined;
  withWorkspace((workspace) => {
    const hamiltonian = effectiveHamiltonian(window, workspace);
    for (let k = 0; k < Math.min(count, size); k++) {
      const start = guesses[k]?.data ?? new Float64Array(length);
      const explores = k > 0 || !isSettled || norm(start) < 0.5;
      if (explores) {
        const direction = random.fill(new Float64Array(length));
        kernels().axpy(0.5 / norm(direction), direction, start);
      }
      confine(model.withData(start));
      const lifted = withPenalty(hamiltonian, [...found], 4 * scales.largest);
      const lanczos = new Lanczos(lifted, start, workspace, { capacity, restarts: false });
      do lanczos.step();
      while (
        lanczos.residual > SEARCH.residual * scales.kinetic &&
        lanczos.steps < (explores ? capacity : RELAXING_STEPS)
      );
      energy ??= lanczos.value;
      found.push(lanczos.vector());
    }
  });
  return { states: found.map((data) => model.withData(data)), energy };
}

export interface Sources {
  readonly state: Mps;
  /** Its flips, whose left parts are chosen anew at each site. */
  readonly images: readonly Mps[];
  /** Other starts, which only relax. */
  readonly starts?: readonly Mps[];
  /** What its left part may have beyond its share. */
  readonly charges: readonly Charge[];
}

/** The `count` lowest states that one pass can splice. The sources are of one space, and narrow. */
export function* spliced(
  landscape: Landscape,
  { state, images, starts = [], charges }: Sources,
  count: number,
): Solving<Spliced> {
  const { mpo } = landscape;
  const given = [state, ...images, ...starts];
  const { space } = given[0];
  const complex = mpo.complex || given.some(isComplex);
  const sources = given.map((own) => promoted(own, complex).tensors);
  const builder = new BlockBuilder(mpo, space);
  const last = space.sites.length - 1;
  const rights = sources.map((tensors) => {
    const blocks: Environment[] = [];
    blocks[last] = emptyEnvironment('right');
    for (let site = last; site > 1; site--)
      blocks[site - 1] = builder.extend(blocks[site], 'right', site, tensors[site]);
    return blocks;
  });
  const futures: Future[] = [
    ...sources.map(([first], source) => ({
      source,
      charge: NEUTRAL,
      count: source === 0 ? count : 1,
      centres: [first],
    })),
    ...charges.map((charge) => ({ source: 0, charge, count: Math.max(1, count - 1), centres: [] })),
  ];
  const chi = KEPT.least + KEPT.each * futures.reduce((sum, future) => sum + future.count, 0);
  const isometries: Tensor[] = [];
  let [left, bond] = [emptyEnvironment('left'), sources[0][0].leg('left')];
  for (let site = 0; ; site++) {
    const modelOf = (source: number, charge: Charge): Tensor =>
      Tensor.zeros(
        { site: space.at[site].leg, left: bond },
        { next: space.at[site + 1].leg, right: sources[source][site + 1].leg('right') },
        complex,
        charge,
      );
    const block = builder.enlarge(left, 'left', site, modelOf(0, NEUTRAL).layout.rows);
    const blocks = sources.map((_, source) => {
      const { cols } = modelOf(source, NEUTRAL).layout;
      return { rows: block, cols: builder.enlarge(rights[source][site + 1], 'right', site + 1, cols) };
    });
    const confine = (tensor: Tensor): Tensor => confined(tensor, space, site);
    const found = futures.map(({ source, charge, count: wanted, centres }) => {
      const model = modelOf(source, charge);
      const guesses = centres.map((centre) => twoSiteTensor(centre, sources[source][site + 1]));
      const isSettled = source === 0 ? charge === NEUTRAL : source > images.length;
      return model.layout.size > 0
        ? lowestFrom(guesses, { ...blocks[source], tensor: model }, { count: wanted, isSettled, confine }, landscape)
        : { states: [] };
    });
    const states = found.map((own) => own.states);
    if (site === last - 1) {
      const charged = found
        .slice(sources.length)
        .flatMap(({ energy }, k) => (energy === undefined ? [] : [[charges[k], energy] as const]));
      return {
        ...closed(isometries, states.slice(0, sources.length).flat(), blocks[0], count),
        charged: new Map(charged),
      };
    }
    const [density, ...others] = states.flat().map((own) => mixedDensity(own, [block[START]!]));
    for (const other of others) density.add(ONE, other);
    const { isometry } = leadingStates(density, { chi, cutoff: KEPT.cutoff });
    futures.forEach((future, k) => {
      future.centres = states[k].map((own) => contract(isometry.conj(), own).as({ bond: 'left', next: 'site' }));
    });
    isometries.push(isometry.as({ bond: 'right' }));
    [left, bond] = [builder.absorb(block, 'left', site, isometry), isometry.leg('bond').dual];
    yield { type: 'step', stage: '', activity: 'trying moves', fraction: 1, estimate: NaN };
  }
}

/** At the last two sites all futures of the sector's own charge have one basis, in which they are compared. */
function closed(
  isometries: readonly Tensor[],
  states: readonly Tensor[],
  blocks: Omit<Window, 'tensor'>,
  count: number,
): Omit<Spliced, 'charged'> {
  const [model] = states;
  const lowest = withWorkspace((workspace) =>
    lowestEigenpairs(
      { operator: effectiveHamiltonian({ ...blocks, tensor: model }, workspace) },
      states.map(({ data }) => data),
      { steps: 6, residual: 0, reduction: 0 },
    ),
  ).slice(0, count);
  return {
    energies: lowest.map(({ value }) => value),
    sumOf(weights): Tensor[] {
      const sum = model.withData(new Float64Array(model.data.length));
      weights.forEach((weight, k) => sum.add(weight, model.withData(lowest[k].vector)));
      const { isometry, rest } = qr(sum, ['site', 'left']);
      const ends = [isometry.as({ bond: 'right' }), rest.as({ bond: 'left', next: 'site' })];
      return [...isometries, ...ends];
    },
  };
}
