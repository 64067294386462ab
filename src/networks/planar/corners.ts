// Corner transfer matrices for a cell of any tensors (Corboz, Rice and Troyer, Phys. Rev. Lett. 113, 046402).
//
//     corner 0 ─ edge 1 ─ corner 1
//        │         │         │          Clockwise, each tensor's `to` joins the next one's `from`.
//      edge 0 ─── site ─── edge 2       An edge's `leg` joins the site.
//        │         │         │
//     corner 3 ─ edge 3 ─ corner 2
import { contract } from '../../tensor/contract';
import type { Projector } from '../../tensor/oblique';
import { nonzero } from '../../tensor/operations';
import { merged, padded, unit } from '../../tensor/plain';
import type { Tensor } from '../../tensor/tensor';
import { opposite, type Pair, placeOf, type Plane, type Shape, sideName, siteAt, sitesOf, stepped } from './plane';
import { type CornerCut, diagonalised, obliqueFor, type Quarters } from './projectors';
import { filled, type Surround } from './surround';

/** A tensor of norm 1, times exp(log). */
export interface Scaled {
  readonly tensor: Tensor;
  readonly log: number;
}

function scaledOf(tensor: Tensor, log = 0): Scaled {
  const size = nonzero(tensor.norm());
  return { tensor: tensor.scaled(1 / size), log: log + Math.log(size) };
}

export interface Ring {
  readonly corners: Scaled[];
  readonly edges: Scaled[];
}

export class Corners {
  constructor(
    readonly shape: Shape,
    /** They may be replaced between moves. */
    public sites: readonly Tensor[],
    private readonly rings: readonly Ring[],
    private readonly projectorFor = obliqueFor,
  ) {}

  static outside(plane: Plane, projectorFor = obliqueFor): Corners {
    const rings = sitesOf(plane).map((site) => ({
      corners: Array<Scaled>(4).fill(scaledOf(unit('from', 'to'))),
      edges: [0, 1, 2, 3].map((side) => scaledOf(padded(plane.outside(site, side), 'from', 'to'))),
    }));
    return new Corners(plane, plane.sites, rings, projectorFor);
  }

  /** The edge of a 3 x 3 lattice, round its middle. Moves make that lattice larger. */
  static ofThreeByThree(plane: Plane): Corners {
    const at = (place: Pair): Tensor => plane.sites[siteAt(plane, place)];
    const [corners, edges]: Scaled[][] = [[], []];
    for (const side of [0, 1, 2, 3]) {
      const [out, next, inwards, previous] = [0, 1, 2, 3].map((turn) => sideName(side + turn));
      const place = stepped([1, 1], side);
      edges.push(scaledOf(merged(at(place), { from: [previous], leg: [inwards, out], to: [next] })));
      corners.push(scaledOf(merged(at(stepped(place, side + 1)), { from: [previous, out], to: [inwards, next] })));
    }
    return new Corners({ size: [1, 1], infinite: true }, [at([1, 1])], [{ corners, edges }]);
  }

  /** log |Z| of the finite lattice that the first site and its environment make. */
  logOfWhole(): number {
    const [{ corners, edges }] = this.rings;
    const whole = filled(this.surround(0), [this.sites[0]]);
    return [...corners, ...edges].reduce((sum, { log }) => sum + log, Math.log(whole.norm()));
  }

  /** A copy, round other tensors. */
  round(sites: readonly Tensor[]): Corners {
    const rings = this.rings.map(({ corners, edges }) => ({ corners: [...corners], edges: [...edges] }));
    return new Corners(this.shape, sites, rings, this.projectorFor);
  }

  corner(place: Pair, side: number): Scaled {
    return this.rings[siteAt(this.shape, place)].corners[side % 4];
  }

  edge(place: Pair, side: number): Scaled {
    return this.rings[siteAt(this.shape, place)].edges[side % 4];
  }

  /** A corner with its two edges and the site. It begins with `from` and `from site`, and ends with `to` and `to site`. */
  private quarter(place: Pair, side: number): Tensor {
    return contract(
      this.edge(place, side).tensor.as({ to: 'a', leg: sideName(side) }),
      this.corner(place, side).tensor.as({ from: 'a', to: 'b' }),
      this.edge(place, side + 1).tensor.as({ from: 'b', leg: sideName(side + 1) }),
      this.sites[siteAt(this.shape, place)].as({ [sideName(side + 3)]: 'from site', [sideName(side + 2)]: 'to site' }),
    );
  }

  /** The sites of one column, for the left or right side, or else of one row. */
  private line(side: number, at: number): Pair[] {
    const { size } = this.shape;
    return Array.from({ length: size[1 - (side % 2)] }, (_, n) => (side % 2 === 0 ? [at, n] : [n, at]));
  }

  /** For each site of a line, the two quarters that meet where its edge on that side ends. */
  private quarters(side: number, at: number): Quarters[] {
    return this.line(side, at).map((place) => ({
      behind: this.quarter(place, side + 3).as({ to: 'old', 'to site': 'site' }),
      ahead: this.quarter(stepped(place, side + 1), side).as({ from: 'old', 'from site': 'site' }),
    }));
  }

  /** All that a move will truncate on one side of the first site: both corners, each with an edge, and both quarters. */
  truncatedBy(side: number): Tensor[] {
    const [{ behind, ahead }] = this.quarters(side, 0);
    const [after, before] = [side, side + 3].map((which) => this.corner([0, 0], which).tensor);
    const [next, previous] = [side + 1, side + 3].map((which) => this.edge([0, 0], which).tensor);
    return [
      behind,
      ahead,
      contract(after.as({ from: 'old', to: 'a' }), next.as({ from: 'a', leg: 'site' })),
      contract(previous.as({ to: 'a', leg: 'site' }), before.as({ from: 'a', to: 'old' })),
    ];
  }

  /** Takes a line into the environment on one side of the next line. */
  absorb(side: number, at: number, projectors: readonly Projector[]): void {
    const line = this.line(side, at);
    const grown = line.map((place, n) => {
      const earlier = (n + (side === 0 || side === 3 ? 1 : line.length - 1)) % line.length;
      const [end, start] = [projectors[n], projectors[earlier]];
      const ending = (from: Projector, old: string, site: string): Tensor => from.forward.as({ old, site, new: 'to' });
      const beginning = (from: Projector, old: string, site: string): Tensor =>
        from.backward.as({ old, site, new: 'from' });
      const [edge, next, previous] = [side, side + 1, side + 3].map((which) => this.edge(place, which));
      const [after, before] = [side, side + 3].map((which) => this.corner(place, which));
      const tensors = [
        contract(
          beginning(start, 'a', sideName(side + 3)),
          edge.tensor.as({ from: 'a', to: 'b', leg: sideName(side) }),
          this.sites[siteAt(this.shape, place)].as({ [sideName(side + 2)]: 'leg' }),
          ending(end, 'b', sideName(side + 1)),
        ),
        contract(beginning(end, 'a', 'leg'), after.tensor.as({ from: 'a', to: 'b' }), next.tensor.as({ from: 'b' })),
        contract(previous.tensor.as({ to: 'a' }), before.tensor.as({ from: 'a', to: 'b' }), ending(start, 'b', 'leg')),
      ];
      const logs = [edge.log, after.log + next.log, before.log + previous.log];
      return tensors.map((tensor, k) => scaledOf(tensor, logs[k]));
    });
    line.forEach((place, n) => {
      const { corners, edges } = this.rings[siteAt(this.shape, stepped(place, opposite(side)))];
      [edges[side], corners[side], corners[(side + 3) % 4]] = grown[n];
    });
  }

  move(side: number, at: number, chi: number): CornerCut[] {
    const projectors = this.quarters(side, at).map((quarters) => this.projectorFor(quarters, chi));
    this.absorb(side, at, projectors);
    return projectors;
  }

  /** Grows by one cell on every side. */
  grow(chi: number): CornerCut[] {
    return [0, 2, 1, 3].flatMap((side) => {
      const lines = [...Array(this.shape.size[side % 2]).keys()];
      return (side < 2 ? lines : lines.reverse()).flatMap((at) => this.move(side, at, chi));
    });
  }

  /** The same for one site with every symmetry of the square, as Nishino and Okunishi do it: one matrix to diagonalise. */
  growSymmetric(chi: number): CornerCut[] {
    const { corner, ...projector } = diagonalised(this.quarter([0, 0], 0), chi);
    this.absorb(0, 0, [projector]);
    const [{ corners, edges }] = this.rings;
    corners.fill(scaledOf(corner));
    edges.fill(edges[0]);
    return [projector];
  }

  /** The edge behind a site along an axis, or ahead of it, with its two corners, as the end of a `Surround`. */
  end(place: Pair, axis: number, which: 'left' | 'right'): Tensor {
    const side = which === 'left' ? axis : axis + 2;
    const [from, to] = side === 0 || side === 3 ? ['bottom', 'top'] : ['top', 'bottom'];
    return contract(
      this.corner(place, side + 3).tensor.as({ from, to: 'a' }),
      this.edge(place, side).tensor.as({ from: 'a', leg: 'middle', to: 'b' }),
      this.corner(place, side).tensor.as({ from: 'b', to }),
    );
  }

  /** The edge above a site or below it, as a `Surround` along an axis has it. */
  flank(place: Pair, axis: number, which: 'above' | 'below'): Tensor {
    const side = which === 'above' ? 1 - axis : 3 - axis;
    return this.edge(place, side).tensor.as(
      side === 1 || side === 2 ? { from: 'prev', to: 'next' } : { from: 'next', to: 'prev' },
    );
  }

  /** Of a site, or of the bond that leaves it along an axis. Along axis 1 it takes `transposed` tensors. */
  surround(site: number, axis?: number): Surround {
    const first = placeOf(this.shape, site);
    const places = axis === undefined ? [first] : [first, stepped(first, axis + 2)];
    return {
      left: this.end(first, axis ?? 0, 'left'),
      above: places.map((place) => this.flank(place, axis ?? 0, 'above')),
      below: places.map((place) => this.flank(place, axis ?? 0, 'below')),
      right: this.end(places.at(-1)!, axis ?? 0, 'right'),
    };
  }
}
