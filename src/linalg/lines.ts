// Straight lines through points.

/** The straight line nearest to some points. */
export function lineThrough(xs: readonly number[], ys: readonly number[]): { slope: number; intercept: number } {
  const [x, y] = [xs, ys].map((all) => all.reduce((a, b) => a + b) / all.length);
  const slope =
    xs.reduce((sum, own, k) => sum + (own - x) * (ys[k] - y), 0) / xs.reduce((sum, own) => sum + (own - x) ** 2, 0);
  return { slope, intercept: y - slope * x };
}

/**
 * The line through points that fall towards x = 0, with the standard error of its intercept. A point strays from it
 * in proportion to its x, so the plain fit is that of y / x against 1 / x.
 */
export function lineToZero(xs: readonly number[], ys: readonly number[]): { at: number; slope: number; error: number } {
  const last = ys.at(-1)!;
  const [us, vs] = [xs.map((x) => 1 / x), xs.map((x, k) => (ys[k] - last) / x)];
  const { slope: at, intercept: slope } = lineThrough(us, vs);
  const mean = us.reduce((a, b) => a + b) / us.length;
  const scatter = Math.hypot(...us.map((u, k) => vs[k] - slope - at * u)) / Math.sqrt(us.length - 2);
  return { at: last + at, slope, error: scatter / Math.hypot(...us.map((u) => u - mean)) };
}
