// The shortest way between two points of a periodic lattice.
type Vector = readonly number[];

/** Lengths that agree to this share are equal. */
const TIED = 1e-9;

const dot = (a: Vector, b: Vector): number => a.reduce((sum, x, c) => sum + x * b[c], 0);
const movedBy = (a: Vector, times: number, b: Vector): number[] => a.map((x, c) => x + times * b[c]);

/** Less the whole multiple of a period that makes it shortest. */
function shortened(vector: Vector, period: Vector): number[] {
  const share = dot(vector, period) / dot(period, period);
  return movedBy(vector, Math.abs(share) > 0.5 + TIED ? -Math.round(share) : 0, period);
}

/** Periods of the same lattice, as nearly orthogonal as they can be made two at a time. */
export function reducedPeriods(given: readonly Vector[]): number[][] {
  const periods = given.map((period) => [...period]);
  for (let before = ''; before !== periods.join();) {
    before = periods.join();
    for (const k of periods.keys())
      for (const other of periods.filter((_, n) => n !== k)) periods[k] = shortened(periods[k], other);
  }
  return periods;
}

/** All the shortest vectors that differ from this one by reduced periods. */
export function shortestImages(vector: Vector, periods: readonly Vector[]): number[][] {
  let images = [periods.reduce<number[]>(shortened, [...vector])];
  const isSlanted = (period: Vector): boolean =>
    periods.some((other) => other !== period && Math.abs(dot(period, other)) > TIED);
  const shortest = (all: number[][]): number[][] => {
    const least = Math.min(...all.map((image) => dot(image, image)));
    return all.filter((image) => dot(image, image) <= (1 + TIED) * least);
  };
  for (const period of periods) {
    images = images.flatMap((image) =>
      (isSlanted(period) ? [0, 1, -1, 2, -2] : [0, 1, -1]).map((times) => movedBy(image, times, period)),
    );
    if (!periods.some(isSlanted)) images = shortest(images);
  }
  return shortest(images);
}
