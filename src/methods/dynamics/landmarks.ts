// The times at which a drive jumps, has a kink, or may have a pulse too short for any sampling to find.
import type { Drive, Marks } from '../../model/system';
import type { StepEvent } from '../events';

/** The search starts from this many equal parts of the run. */
const FIRST_PARTS = 32;

/** A landmark is placed to this share of the run. */
const RESOLUTION = 1e-13;

/** Between two samples a phase may turn by this much, and its sine then vanishes at most once. */
const LARGEST_TURN = 2;

export const READING: StepEvent = {
  type: 'step',
  stage: '',
  activity: 'reading the drive',
  fraction: 0,
  estimate: NaN,
};

interface Sample extends Marks {
  readonly time: number;
}

/** Where to look next between two samples, as a share of their distance. Undefined if nothing lies between them. */
function nextShare(from: Sample, to: Sample): number | undefined {
  if (from.levels.length !== to.levels.length) return 1 / 2;
  if (from.phases.some((phase, k) => Math.abs(phase - to.phases[k]) > LARGEST_TURN)) return 1 / 2;
  const k = from.levels.findIndex((level, n) => level > 0 !== to.levels[n] > 0);
  return k < 0 ? undefined : from.levels[k] / (from.levels[k] - to.levels[k]);
}

/** In order, between 0 and `end`: the zeros of the drive's marks, by false position with every third step a bisection. */
export function* landmarksOf({ marks }: Drive, end: number): Generator<StepEvent, number[], void> {
  const found: number[] = [];
  if (!marks || end === 0) return found;
  const least = RESOLUTION * end;
  // A formula such as sin(x)/x has no value just at its landmark.
  const sampleAt = (time: number): Sample => ({
    ...(marks(time) ?? marks(time + least / 4) ?? { levels: [], phases: [] }),
    time,
  });
  function* search(from: Sample, to: Sample, depth: number): Generator<StepEvent, void, void> {
    const [share, length] = [nextShare(from, to), to.time - from.time];
    if (share === undefined) return;
    if (length <= 2.5 * least) return void found.push(from.time + length / 2);
    const step = (depth % 3 === 2 || Number.isNaN(share) ? 1 / 2 : share) * length;
    const middle = sampleAt(from.time + Math.min(Math.max(step, least), length - least));
    yield READING;
    yield* search(from, middle, depth + 1);
    yield* search(middle, to, depth + 1);
  }
  const first = Array.from({ length: FIRST_PARTS + 1 }, (_, k) =>
    sampleAt(least + ((end - 2 * least) * k) / FIRST_PARTS),
  );
  for (let k = 0; k < FIRST_PARTS; k++) yield* search(first[k], first[k + 1], 0);
  return found;
}
