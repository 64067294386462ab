// An MPS of a definite total spin, on a basis of coupled spins. A bond's charge is the spin j of the sites to its left,
// and each of its states is a whole multiplet. A site's state is the step from one j to the next, and the amplitude of
// the true state is the product of the tensors and of ⟨j m; s σ|j' m + σ⟩ at each site. Spins are doubled.
import { ONE } from '../../linalg/complex';
import { widthOf } from '../../linalg/matrix';
import { multipletsOf, SZ } from '../../model/multiplets';
import type { Sector } from '../../model/sector';
import { Space } from '../../model/space';
import { once } from '../../tensor/cache';
import { arrange } from '../../tensor/arrange';
import { contract } from '../../tensor/contract';
import { gram } from '../../tensor/entries';
import { Fusion } from '../../tensor/layout';
import { Leg } from '../../tensor/leg';
import { timesNumber } from '../../tensor/operations';
import { leadingStates } from '../../tensor/split';
import { clebschGordan, projections } from '../../tensor/su2';
import { type Charge, NEUTRAL } from '../../tensor/symmetry';
import { Tensor } from '../../tensor/tensor';
import type { Spectrum } from '../../tensor/truncate';
import { canonical, confined, largestBond, type Mps, schmidtSpectra } from './mps';
import { reinterpreted } from './reinterpret';

/** A bond with each multiplet written out, and where the member m of a sector's first multiplet lies on it. */
interface Members {
  readonly leg: Leg;
  first(sector: number, m: number): number | undefined;
}

/** A space of coupled spins, and that of one member of each multiplet. They have the same other quantities. */
class Coupling {
  constructor(
    readonly coupled: Space,
    readonly plain: Space,
  ) {}

  /** The last bond has only the member that the plain space asks for. */
  members(bond: Leg, isLast = false): Members {
    const { coupled, plain } = this;
    const [dims, offsets] = [new Map<Charge, number>(), bond.charges.map(() => new Map<number, [Charge, number]>())];
    bond.charges.forEach((charge, sector) => {
      for (const m of projections(coupled.spinOf(charge))) {
        const own = plain.symmetry.charge(coupled.symmetry.components(charge).with(coupled.spinPlace, m));
        if (isLast && own !== plain.total) continue;
        offsets[sector].set(m, [own, dims.get(own) ?? 0]);
        dims.set(own, (dims.get(own) ?? 0) + bond.dims[sector]);
      }
    });
    const leg = Leg.of(plain.symmetry, [...dims.keys()], [...dims.values()]);
    const first = (sector: number, m: number): number | undefined => {
      const found = offsets[sector].get(m);
      return found && leg.starts[leg.charges.indexOf(found[0])] + found[1];
    };
    return { leg, first };
  }

  /** One tensor with its Clebsch-Gordan coefficients. It keeps the form of a left isometry, or else of a right one. */
  uncoupled(given: Tensor, site: number, form: 'left' | 'right'): Tensor {
    const { coupled, plain } = this;
    const tensor = arrange(given, ['site', 'left']);
    const [left, right] = [tensor.leg('left'), tensor.leg('right').dual];
    const [lefts, rights] = [
      this.members(left),
      this.members(right, !coupled.infinite && site === coupled.sites.length - 1),
    ];
    const whole = Tensor.zeros(
      { site: plain.at[site].leg, left: lefts.leg },
      { right: rights.leg.dual },
      tensor.complex,
    );
    for (const { spin, members, labels } of multipletsOf(coupled.sites[site])!) {
      for (const label of labels) {
        left.charges.forEach((charge, from) => {
          const [row, at] = tensor.layout.rows.place([coupled.at[site].order[label], left.starts[from]]);
          const block = tensor.layout.byRow[row];
          if (!block || !coupled.allows(site, label, charge)) return;
          const to = right.charges.indexOf(tensor.layout.rows.charges[row]);
          const [j, next] = [coupled.spinOf(charge), coupled.spinOf(right.charges[to])];
          const source = { tensor, start: block.offset + at * block.cols, stride: block.cols };
          const gauge = form === 'right' ? Math.sqrt((j + 1) / (next + 1)) : 1;
          for (const m of projections(j)) {
            projections(spin).forEach((sigma, k) => {
              const col = rights.first(to, m + sigma);
              if (col === undefined) return;
              members[k].forEach((amplitude, state) => {
                if (amplitude === 0) return;
                const target = placeIn(whole, [plain.at[site].order[state], lefts.first(from, m)!], col);
                const factor = gauge * amplitude * clebschGordan(j, m, spin, sigma, next);
                addRectangle(source, target, left.dims[from], block.cols, factor);
              });
            });
          }
        });
      }
    }
    return whole;
  }
}

/** The corner of a rectangle of entries. */
interface Corner {
  readonly tensor: Tensor;
  readonly start: number;
  readonly stride: number;
}

function placeIn(tensor: Tensor, rowStates: readonly number[], colState: number): Corner {
  const { rows, cols, byRow } = tensor.layout;
  const [[sector, row], [, col]] = [rows.place(rowStates), cols.place([colState])];
  const block = byRow[sector]!;
  return { tensor, start: block.offset + row * block.cols + col, stride: block.cols };
}

function addRectangle(from: Corner, to: Corner, rows: number, cols: number, factor: number): void {
  const [width, source, target] = [widthOf(from.tensor.complex), from.tensor.data, to.tensor.data];
  for (let row = 0; row < rows; row++) {
    const [a, b] = [(from.start + row * from.stride) * width, (to.start + row * to.stride) * width];
    for (let k = 0; k < cols * width; k++) target[b + k] += factor * source[a + k];
  }
}

const memberSpaces = new WeakMap<Space, Map<number, Space>>();

/** One object for each coupled space and Sz, so that its states can be compared. */
function memberSpace(coupled: Space, sz: number): Space {
  const known = once(memberSpaces, coupled, () => new Map());
  const sector = coupled.sector.with(coupled.spinPlace, { quantity: SZ, total: sz });
  return once(known, sz, () => new Space(coupled.sites, sector, coupled.infinite, coupled.symmetry));
}

export const szOf = (sector: Sector): number | undefined => sector.find(({ quantity }) => quantity === SZ)?.total;

/**
 * The member of a multiplet with this Sz, by default that of its space. A state of any other space stays as it is. One member
 * is not isotropic, so only a singlet keeps its canonical form.
 */
export function memberInAnyGauge(state: Mps, sz?: number): Mps {
  const { space, tensors } = state;
  if (!space.hasSpin) return state;
  const spin = space.spinOf(space.total);
  const coupling = new Coupling(space, memberSpace(space, sz ?? space.member ?? spin));
  const form = spin === 0 ? 'right' : 'left';
  return { space: coupling.plain, tensors: tensors.map((tensor, site) => coupling.uncoupled(tensor, site, form)) };
}

/** The matrix C on a bond of a singlet, from that of its multiplets. */
export function memberWeights(space: Space, bond: Tensor): Tensor {
  const own = bond.leg('left');
  const { leg, first } = new Coupling(space, memberSpace(space, 0)).members(own);
  const whole = Tensor.zeros({ left: leg }, { right: leg.dual }, bond.complex);
  own.dims.forEach((dim, sector) => {
    const [spin, source] = [space.spinOf(own.charges[sector]), placeIn(bond, [own.starts[sector]], own.starts[sector])];
    for (const m of projections(spin))
      addRectangle(source, placeIn(whole, [first(sector, m)!], first(sector, m)!), dim, dim, 1 / Math.sqrt(spin + 1));
  });
  return whole;
}

/** The same in canonical form. */
export function uncoupled(state: Mps, sz?: number): Mps {
  const member = memberInAnyGauge(state, sz);
  return state.space.spinOf(state.space.total) === 0 ? member : canonical(member.space, member.tensors);
}

/**
 * The Schmidt values of a member at each cut. Those of a singlet are each multiplet's own, shared among its members.
 * The state's `own` may be known already.
 */
export function memberSpectra(state: Mps, memberOf: (state: Mps) => Mps, own?: readonly Spectrum[]): Spectrum[] {
  const { space } = state;
  if (space.spinOf(space.total) > 0) return schmidtSpectra(memberOf(state));
  return (own ?? schmidtSpectra(state)).map((spectrum) => space.writtenOut(spectrum));
}

/** Weights below this are the rounding error of a density matrix. */
const ROUNDING = 1e-15;

/** A state that is no multiplet needs more multiplets than it has states: this many times, and this many more. */
const ROOM = { factor: 2, more: 32 };

/**
 * The part of a state that has the total spin of a coupled space, and the weight of that part. The state must fix Sz and
 * the space's other quantities. Undefined if it has no such part.
 */
export function coupledPart(given: Mps, space: Space): { state: Mps; weight: number } | undefined {
  const sz = szOf(given.space.sector)!;
  if (Math.abs(sz) > space.spinOf(space.total)) return undefined;
  const coupling = new Coupling(space, memberSpace(space, sz));
  const { tensors } = reinterpreted(given, coupling.plain);
  const limit = { chi: ROOM.factor * largestBond(given) + ROOM.more, cutoff: ROUNDING };
  const isometries: Tensor[] = [];
  let [bond, centre] = [Leg.of(space.symmetry, [NEUTRAL], [1]), tensors[0]];
  for (let site = 0; site < tensors.length; site++) {
    const isLast = site === tensors.length - 1;
    const { charges, dims } = Fusion.of(space.symmetry, [space.at[site].leg, bond]);
    const kept = [...charges.keys()].filter((k) =>
      isLast ? charges[k] === space.total : space.spinOf(charges[k]) >= 0,
    );
    if (kept.length === 0) return undefined;
    const all = Leg.of(
      space.symmetry,
      kept.map((k) => charges[k]),
      kept.map((k) => dims[k]),
    );
    const fusing = Tensor.zeros({ site: space.at[site].leg, left: bond }, { right: all.dual }, centre.complex);
    fusing.addIdentity(ONE);
    const inside = (isometry: Tensor): Tensor =>
      contract(coupling.uncoupled(isometry, site, 'left').conj().as({ right: 'bond' }), centre);

    // The density matrix of the multiplets is the sum of those of their members.
    const [ofMembers, members] = [gram(inside(fusing), ['bond']), coupling.members(all, isLast)];
    const density = Tensor.zeros({ right: all }, { other: all.dual }, centre.complex);
    all.dims.forEach((dim, sector) => {
      const target = placeIn(density, [all.starts[sector]], all.starts[sector]);
      for (const m of projections(space.spinOf(all.charges[sector]))) {
        const first = members.first(sector, m);
        if (first !== undefined) addRectangle(placeIn(ofMembers, [first], first), target, dim, dim, 1);
      }
    });
    if (!(density.norm() > ROUNDING)) return undefined;
    const basis = leadingStates(density, isLast ? { chi: 1, cutoff: 0 } : limit).isometry;
    const isometry = confined(contract(fusing, basis).as({ bond: 'right' }), space, site);
    const rest = inside(isometry);
    isometries.push(isLast ? timesNumber(isometry, rest.get({ bond: 0, right: 0 })) : isometry);
    bond = isometry.leg('right').dual;
    if (!isLast) centre = contract(rest.as({ right: 'left' }), tensors[site + 1]).as({ bond: 'left' });
  }
  const weight = isometries.at(-1)!.norm() ** 2;
  return { state: canonical(space, isometries, { chi: Infinity, cutoff: ROUNDING }), weight };
}
