// Measures that are functions of many means.
import { kernels } from '../linalg/backend';
import { type Complex, complex } from '../linalg/complex';
import { combinations } from '../model/lattice';
import type { Measure } from '../model/system';
import { entropyOf } from '../tensor/truncate';

function entropyOfEntries(entries: readonly Complex[], size: number): number {
  const data = Float64Array.from(entries.flatMap(({ re, im }) => [re, im]));
  if (!data.every(Number.isFinite)) return NaN;
  const weights = kernels().eigenvalues({ rows: size, cols: size, complex: true, data });
  return entropyOf(weights.map((weight) => Math.sqrt(Math.max(weight, 0))));
}

/** The entries of a measure, from the means of its operators. */
export function entriesFrom({ derived, axes }: Measure, means: readonly Complex[]): readonly Complex[] {
  if (!derived) return means;
  if (derived.kind === 'entropies') {
    const rest = [...means];
    return [
      complex(
        derived.parts.reduce(
          (sum, { size, sign }) => sum + sign * entropyOfEntries(rest.splice(0, size * size), size),
          0,
        ),
      ),
    ];
  }
  return combinations(axes.map(({ coordinates }) => coordinates!)).map((momentum) => {
    const total = { re: 0, im: 0 };
    derived.displacements.forEach((displacement, k) => {
      const angle = displacement.reduce((sum, x, c) => sum + x * momentum[c], 0);
      const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
      total.re += means[k].re * cos - means[k].im * sin;
      total.im += means[k].re * sin + means[k].im * cos;
    });
    return total;
  });
}
