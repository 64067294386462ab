// The ways to take one step in imaginary time. They differ in what a bond sees while it is truncated.
import {
  type BondStep,
  fullUpdate,
  type Metric,
  metricOf,
  simpleUpdate,
  type Updated,
} from '../../../networks/planar/bond-update';
import type { Corners } from '../../../networks/planar/corners';
import { assigned, type Assignment, type Blocking } from '../../../networks/planar/partition';
import type { Peps } from '../../../networks/planar/peps';
import {
  bondsOf,
  neighbour,
  placeOf,
  sideName,
  siteAt,
  sitesOf,
  type Spot,
  transposed,
} from '../../../networks/planar/plane';
import { asPart, type Progressing } from '../../../networks/progress';
import { scaledAlong } from '../../../tensor/operations';
import type { Tensor } from '../../../tensor/tensor';
import { fields, type Kept, whole } from '../../loop';
import { Messages, type Round } from '../messages';
import type { Threads } from '../../threads';
import { type BlockUpdate, type Cooled, together, UPDATE_BLOCK } from './block-update';

export interface Stepped extends Cooled {
  readonly spectrum?: Float64Array;
  /** The last round of the unshifted partition, and the most that any partition's messages had left to move. */
  readonly round?: Round;
  readonly unsettled?: number;
}

export interface Stepper {
  /** Applies a gate to every bond. They come in the order of `bondsOf`. */
  step(steps: readonly BondStep[]): Progressing<Stepped>;
  /** The same, with the metric that each bond had in the last `step`. */
  readonly repeat?: (steps: readonly BondStep[]) => Progressing<unknown>;
  /** What steps change besides the PEPS. */
  readonly kept: readonly Kept[];
}

/** Shows `update` the two kets of a bond as a row, and keeps what it makes of them. */
function updateBond<U extends Updated>(peps: Peps, { site, axis }: Required<Spot>, update: (kets: Tensor[]) => U): U {
  const ends = [site, neighbour(peps, site, axis + 2)!];
  const turned = (ket: Tensor): Tensor => (axis === 0 ? ket : transposed(ket));
  const updated = update(ends.map((end) => turned(peps.kets[end])));
  ends.forEach((end, n) => peps.replace(end, turned(updated.kets[n])));
  return updated;
}

/** A bond's weights are not divided by if they are below this. */
const FLOOR = 1e-12;

/** Each ket holds the root of its bonds' weights, and the other root stands for all that lies beyond. */
export function simpleStepper(peps: Peps): Stepper {
  const bonds = bondsOf(peps)
    .map((bond, k) => ({ ...bond, k }))
    .sort((a, b) => a.axis - b.axis);
  const roots = sitesOf(peps).map((): (Float64Array | undefined)[] => []);
  const weigh = (site: number, except: number, power: number): void => {
    const times = (ket: Tensor, values: Float64Array | undefined, side: number): Tensor =>
      values && side !== except
        ? scaledAlong(
            ket,
            sideName(side),
            values.map((value) => value ** power),
          )
        : ket;
    peps.replace(site, roots[site].reduce(times, peps.kets[site]));
  };
  function* step(steps: readonly BondStep[]): Progressing<Stepped> {
    const parts: ReturnType<typeof simpleUpdate>[] = [];
    for (const bond of bonds) {
      const ends = [
        [bond.site, bond.axis + 2],
        [neighbour(peps, bond.site, bond.axis + 2)!, bond.axis],
      ];
      for (const [site, side] of ends) weigh(site, side, 1);
      const updated = updateBond(peps, bond, (kets) => simpleUpdate(kets, steps[bond.k]));
      for (const [site, side] of ends) {
        weigh(site, side, -1);
        roots[site][side] = updated.values.map((value) => Math.sqrt(Math.max(value, FLOOR)));
      }
      yield parts.push(updated) / bonds.length;
    }
    return { ...together(parts), spectrum: parts[parts.length >> 1].values };
  }
  return { step, kept: [whole(roots)] };
}

/** Messages are passed until they have less than this left to move, or for so many rounds. The next step goes on from there. */
const [MESSAGE_TOLERANCE, MOST_ROUNDS] = [5e-3, 10];

/** Each partition keeps its messages from step to step. With one block that covers the lattice, this is the full update. */
export function blockStepper(
  peps: Peps,
  blocking: Blocking,
  messageChi: number,
  chi: number,
  threads: Threads,
): Stepper {
  const assignments = assigned(peps, blocking, bondsOf(peps));
  const all = assignments.map(({ partition }) => Messages.first(peps, partition));

  const metrics: Metric[] = [];

  function* passed(messages: Messages): Progressing<{ round: Round; unsettled: number }> {
    for (let [count, before] = [1, 0]; ; count++) {
      const round = yield* asPart(messages.round(peps, messageChi, threads), Number(count > 1), 2);
      // The tail of a geometric series, where the changes fall fast enough to tell.
      const { change } = round;
      const unsettled = 2 * change < before ? change ** 2 / (before - change) : change;
      if (unsettled <= MESSAGE_TOLERANCE || count === MOST_ROUNDS) return { round, unsettled };
      before = change;
    }
  }

  /** Without `messages`, in the last metrics. */
  function* sweep(
    { partition, duties }: Assignment,
    steps: readonly BondStep[],
    messages?: Messages,
  ): Progressing<Cooled> {
    // An infinite lattice has each bond in several places, and its blocks share their tensors, so they take turns.
    const seen = new Set<number>();
    const own = duties.map((list) => list.filter(({ spot }) => !seen.has(spot) && seen.add(spot)));
    const blocks = sitesOf(partition).filter((block) => own[block].length > 0);
    const siteIn = (block: number, place: readonly number[]): number => {
      const [x, y] = partition.extentOf(block);
      return siteAt(peps, [x.start + place[0], y.start + place[1]]);
    };
    const inputOf = (block: number): BlockUpdate => {
      const [width, height] = partition.extentOf(block).map(({ length }) => [...Array(length).keys()]);
      const kets = height.map((y) => width.map((x) => peps.kets[siteIn(block, [x, y])]));
      const gates = own[block].map((duty) => ({
        ...duty,
        ...steps[duty.spot],
        ...(!messages && { metric: metrics[duty.spot] }),
      }));
      return { kets, borders: messages?.bordersOf(block), chi, gates };
    };
    const parts: Cooled[] = [];
    for (const batch of peps.infinite ? blocks.map((block) => [block]) : [blocks]) {
      const outputs = yield* threads.map(UPDATE_BLOCK, batch.map(inputOf));
      for (const [n, block] of batch.entries()) {
        for (const { place, ket } of outputs[n].kets) peps.replace(siteIn(block, place), ket);
        outputs[n].metrics.forEach((metric, k) => (metrics[own[block][k].spot] = metric));
      }
      parts.push(...outputs);
    }
    return together(parts);
  }

  function* step(steps: readonly BondStep[]): Progressing<Stepped> {
    const parts: Stepped[] = [];
    for (const [n, assignment] of assignments.entries()) {
      const passing = yield* asPart(passed(all[n]), 2 * n, 2 * all.length);
      parts.push({ ...(yield* asPart(sweep(assignment, steps, all[n]), 2 * n + 1, 2 * all.length)), ...passing });
    }
    const [{ round }] = parts;
    return {
      ...together(parts),
      round,
      spectrum: round!.spectrum,
      unsettled: Math.max(...parts.map((part) => part.unsettled!)),
    };
  }

  function* repeat(steps: readonly BondStep[]): Progressing<void> {
    for (const [n, assignment] of assignments.entries()) yield* asPart(sweep(assignment, steps), n, all.length);
  }
  return { step, repeat, kept: all.map((messages) => fields(messages, 'incoming')) };
}

/** The fast full update of Phien and others (Phys. Rev. B 92, 035142): the corners take in each line of gates once. */
export function cornerStepper(peps: Peps, corners: Corners, chi: number): Stepper {
  const bonds = bondsOf(peps);
  function* step(steps: readonly BondStep[]): Progressing<Stepped> {
    const parts: Cooled[] = [];
    let spectrum: Float64Array | undefined;
    for (const axis of [0, 1]) {
      for (let line = 0; line < peps.size[axis]; line++) {
        for (const [k, bond] of bonds.entries()) {
          if (bond.axis !== axis || placeOf(peps, bond.site)[axis] !== line) continue;
          const surround = corners.surround(bond.site, axis);
          parts.push(updateBond(peps, bond, (kets) => fullUpdate(kets, steps[k], metricOf(kets, surround))));
        }
        corners.sites = peps.sites;
        spectrum = corners.move(axis, line, chi)[0].spectrum.map(Math.sqrt);
        corners.move(axis + 2, line + 1, chi);
        yield parts.length / bonds.length;
      }
    }
    return { ...together(parts), spectrum };
  }
  return { step, kept: [fields(corners, 'sites', 'rings')] };
}
