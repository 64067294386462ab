// tr U^k / 2^sites as a square network. Each kick puts two states on a bond: exp(-i J ZZ) = cos J - i sin J ZZ.
import type { KickedIsing } from '../../../language/classical/kicked-ising';
import { type Complex, complex, ONE, plus, scaled, sqrt, times, ZERO } from '../../../linalg/complex';
import { Diamond } from '../../../networks/planar/diamond';
import { plain } from '../../../tensor/plain';
import type { Tensor } from '../../../tensor/tensor';

type Couplings = KickedIsing['couplings'];

/** exp(-i h (X cos theta + Z sin theta)), row by row. */
export function kickOf({ h, theta }: Couplings): Complex[] {
  const [across, along] = [Math.cos(theta), Math.sin(theta)].map((part) => part * Math.sin(h));
  return [complex(Math.cos(h), -along), complex(0, -across), complex(0, -across), complex(Math.cos(h), along)];
}

/** Half the trace of the kicks on one spin, with Z after those whose bit is set. */
function spinTrace(kick: readonly Complex[], kicks: number, bits: number): Complex {
  let product = [ONE, ZERO, ZERO, ONE];
  for (let n = 0; n < kicks; n++) {
    const before = product;
    product = before.map((_, at) => {
      const [row, col] = [at & 2, at & 1];
      const sum = plus(times(kick[row], before[col]), times(kick[row + 1], before[2 + col]));
      return scaled(sum, row && (bits >> n) & 1 ? -1 : 1);
    });
  }
  return scaled(plus(product[0], product[3]), 0.5);
}

/** The corner of size 1, from equations (18) and (19) of the paper. */
export function firstCorner(couplings: Couplings, kicks: number): Diamond {
  const states = [...Array(2 ** kicks).keys()];
  const roots = [sqrt(complex(Math.cos(couplings.J))), sqrt(complex(0, -Math.sin(couplings.J)))];
  const weights = states.map((bits) => Array.from({ length: kicks }, (_, n) => roots[(bits >> n) & 1]).reduce(times));
  const traces = states.map((bits) => spinTrace(kickOf(couplings), kicks, bits));
  const tensorWith = (legs: string[]): Tensor => {
    const data = new Float64Array(2 * states.length ** legs.length);
    let at = 0;
    const fill = (depth: number, weight: Complex, bits: number): void => {
      if (depth < legs.length)
        return states.forEach((state) => fill(depth + 1, times(weight, weights[state]), bits ^ state));
      ({ re: data[at++], im: data[at++] } = times(weight, traces[bits]));
    };
    fill(0, ONE, 0);
    return plain(Object.fromEntries(legs.map((leg) => [leg, states.length])), {}, { complex: true, data });
  };
  return new Diamond(tensorWith(['a', 'b', 'c', 'd']), tensorWith(['a', 'b']));
}
