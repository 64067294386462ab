// What the corner transfer matrices of an infinite lattice say of it.
import { dominantEigenpair, type Iterated } from '../../linalg/arnoldi';
import { kernels } from '../../linalg/backend';
import { modulus } from '../../linalg/complex';
import { Random } from '../../linalg/random';
import { arrange } from '../../tensor/arrange';
import { contract } from '../../tensor/contract';
import { dimOf, plain } from '../../tensor/plain';
import type { Tensor } from '../../tensor/tensor';
import type { Corners } from './corners';
import { type Pair, placeOf, type Plane, sitesOf, type Spot, stepped, transposed } from './plane';
import { filled } from './surround';

/** The network with the tensors of a spot opened, up to a factor. */
export function readingAt(corners: Corners, plane: Plane, spot: Spot): Tensor {
  const tensors = plane.opened(spot);
  return filled(corners.surround(spot.site, spot.axis), spot.axis === 1 ? tensors.map(transposed) : tensors);
}

/** Baxter's ratio: the lattice with a site in the middle, times the four corners alone, over the two with one seam. */
export function logPerSite(corners: Corners): number {
  const { shape, sites } = corners;
  const logs = sitesOf(shape).map((site) => {
    const place = placeOf(shape, site);
    const [left, up] = [stepped(place, 0), stepped(place, 1)];
    const [a, b, c, d] = [place, left, stepped(left, 1), up].map((at, side) =>
      corners.corner(at, side).tensor.as({ from: `${side}'`, to: `${(side + 1) % 4}'` }),
    );
    const [across, down] = [left, up].map((behind, axis) =>
      contract(corners.end(place, axis, 'left'), corners.end(behind, axis, 'right')).norm(),
    );
    return Math.log(
      (filled(corners.surround(site), [sites[site]]).norm() * contract(a, b, c, d).norm()) / across / down,
    );
  });
  return logs.reduce((a, b) => a + b) / logs.length;
}

const ARNOLDI_TOLERANCE = 1e-9;

/** From the two largest eigenvalues of the channel between the edges above a cut and those below. For a real network. */
function lengthAlong(corners: Corners, axis: number): Iterated<number> {
  const columns = Array.from({ length: corners.shape.size[axis] }, (_, n) => {
    const place: Pair = axis === 0 ? [n, 0] : [0, n];
    return [corners.flank(place, axis, 'above'), corners.flank(stepped(place, 1 - axis), axis, 'below')];
  });
  const dims = { top: dimOf(columns[0][0], 'prev'), bottom: dimOf(columns[0][1], 'prev') };
  if (dims.top * dims.bottom === 1) return { found: 0, converged: true };
  const channel =
    (near: string, far: string, order: Tensor[][]) =>
    (data: Float64Array): Float64Array => {
      let end = plain(dims, {}, { complex: false, data });
      for (const [above, below] of order) {
        end = contract(end, above.as({ [near]: 'top', [far]: 'a' }), below.as({ [near]: 'bottom', [far]: 'b' }));
        end = end.as({ a: 'top', b: 'bottom' });
      }
      return arrange(end, ['top'], ['bottom']).data;
    };
  const [forwards, backwards] = [channel('prev', 'next', columns), channel('next', 'prev', columns.toReversed())];
  const random = new Random('channel');
  const leading = (apply: typeof forwards): ReturnType<typeof dominantEigenpair> =>
    dominantEigenpair(apply, random.fill(new Float64Array(dims.top * dims.bottom)), modulus, ARNOLDI_TOLERANCE);
  const [right, left] = [leading(forwards), leading(backwards)];
  const [{ value, vector }, dual] = [right, left.vector];
  const blas = kernels();
  const second = leading((x) => {
    const image = forwards(x);
    blas.axpy(-blas.dot(dual, image) / blas.dot(dual, vector), vector, image);
    return image;
  });
  return {
    found: columns.length / Math.abs(Math.log(modulus(value) / modulus(second.value))),
    converged: [right, left, second].every(({ converged }) => converged),
  };
}

/** In sites; the longer of those along the two axes. */
export function correlationLength(corners: Corners): Iterated<number> {
  const [x, y] = [lengthAlong(corners, 0), lengthAlong(corners, 1)];
  return { found: Math.max(x.found, y.found), converged: x.converged && y.converged };
}
