// Symmetries that a Hamiltonian has and its file does not name: the total spin, and the flip of all spins. Each is used
// only where a glance at the ground state shows that it pays, and its levels must stand the test of the plain moves.
import { modulus } from '../../../linalg/complex';
import { Random } from '../../../linalg/random';
import { isScalar, SZ, TOTAL_SPIN } from '../../../model/multiplets';
import { widestSpan } from '../../../model/operator-sum';
import { unfixedQuantities } from '../../../model/sector';
import { chargeOf } from '../../../model/sites';
import { Space } from '../../../model/space';
import { alongX, turnTo } from '../../../model/spin-flip';
import type { QuantumSystem } from '../../../model/system';
import { keepsSpin } from '../../../model/total-spin';
import { totalSpin } from '../../../networks/measures/total-spin';
import { siteTensor } from '../../../networks/mpo/site-tensor';
import { szOf, uncoupled } from '../../../networks/mps/coupled';
import { type Mps, narrowed } from '../../../networks/mps/mps';
import { overlap } from '../../../networks/mps/overlap';
import { reinterpreted } from '../../../networks/mps/reinterpret';
import { once } from '../../../tensor/cache';
import { contract } from '../../../tensor/contract';
import { type Charge, NEUTRAL } from '../../../tensor/symmetry';
import { savedLoops } from '../../loop';
import type { Solving } from '../../solver';
import { flipsOf } from '../moves/flips';
import { marginOf, rivalOf } from '../moves/rival';
import { withNeighbours } from './contest';
import { dmrgSettings } from './declaration';
import { levelsOf } from './ladder';
import { findLevel, type Level, randomStart, type Search } from './level';
import type { Schedule } from './schedule';
import { searchFor } from './search';
import { SectorSearch } from './sector-search';
import { ceilingOver, mayReach, MOST_TESTED } from './standing';
import { sweptRival } from './swept-rivals';

const GLANCE = { stage: 'glance', chi: 24, sweeps: 2 };

/** From this `chi` on, smaller blocks gain more than the search of their sectors costs. */
const WIDE = 250;

/** Schmidt weights fall as ln w ∝ -ln² χ, and on the chains tried a little more slowly: χ was this many times larger. */
const SLOWER = 1.6;

/** A glance whose S is this far above the least has much of a higher spin in it. */
const MIXED = 0.1;

/** Bonds that are ample for the test of the moves, and for knowing a level again in a rival. */
const NARROW = { chi: 24, cutoff: 1e-10 };

/** Levels, with the search that has found them. */
export interface Solved {
  readonly search: Search;
  readonly levels: readonly Level[];
  /** One of their states in the file's own basis. */
  plain(state: Mps): Mps;
}

/** Whether the lattice and the cap leave room for wide bonds. */
function mayBeWide({ sites }: QuantumSystem, { settings }: Search): boolean {
  const half = sites.slice(0, sites.length >> 1).reduce((states, { dim }) => states * dim, 1);
  return half >= 4 * WIDE && (settings.chi?.at(-1) ?? Infinity) >= WIDE;
}

/** A chain of spins 1/2 needs no wide bonds up to this length. */
const THIN_SITES = 128;

const isThin = ({ sites, hamiltonian }: QuantumSystem): boolean =>
  sites.length <= THIN_SITES && widestSpan(hamiltonian) <= 2 && sites.every(({ dim }) => dim <= 2);

/** It draws its own random numbers, and so leaves no trace. */
function glanceAt(search: Search, space: Space): Solving<Level> {
  const settings = dmrgSettings({ chi: [GLANCE.chi], max_sweeps: GLANCE.sweeps, cutoff: search.settings.cutoff });
  const glance = { ...search, settings, preliminary: true, random: new Random(GLANCE.stage) };
  return findLevel(glance, () => randomStart(glance, space), [], { stage: GLANCE.stage, overall: () => 0 });
}

function isWide({ schedule: { last, cutoff } }: Level): boolean {
  const power = Math.sqrt(Math.log(cutoff) / Math.log(last.largestDiscarded));
  return last.capped && SLOWER * GLANCE.chi ** power >= WIDE;
}

/** Whether the moves in the plain `space` find no level that the symmetric search has missed. */
function* stands(
  search: Search,
  space: Space,
  { levels, plain }: Omit<Solved, 'search'>,
  ceiling: number,
): Solving<boolean> {
  if (levels.length > MOST_TESTED) return true;
  const known = levels.map(({ state, energy }) => ({
    state: reinterpreted(plain(narrowed(state, NARROW)), space),
    energy,
  }));
  const rival = yield* rivalOf(search, known);
  if (!rival || !mayReach(rival, ceiling)) return true;
  return (yield* sweptRival(search, rival, { known, ceiling, stage: 'rival without the symmetry' })).isBeaten;
}

/**
 * Whether all levels with that Sz lie above the ceiling. Each higher spin has a member there, so this finds one that
 * the search of the spins cannot, because those between lie higher.
 */
function* liesAbove(search: Search, space: Space, ceiling: number): Solving<boolean> {
  const isEnough = ({ floor, last }: Schedule): boolean => floor > ceiling || last.energy < ceiling;
  const settings = { ...search.settings, states: 1 };
  const [lowest] = yield* levelsOf({ ...search, settings, ceiling, isEnough }, space, { name: 'higher spins' });
  return lowest.energy > ceiling;
}

/** With those that are too close to tell from the last. */
const wantedOf = (search: Search, levels: readonly Level[]): Level[] =>
  levels.filter(({ energy }) => energy < levels[search.settings.states - 1].energy + marginOf(search));

/** Twice the highest Sz of a space that does not fix it. */
function highestSpin({ at, symmetry, total }: Space): number {
  let highest = new Map([[NEUTRAL, 0]]);
  for (const { site, charges } of at) {
    const next = new Map<Charge, number>();
    for (const [left, spin] of highest) {
      charges.forEach((charge, state) => {
        const right = symmetry.fuse(left, charge);
        next.set(right, Math.max(next.get(right) ?? -Infinity, spin + chargeOf(site, SZ, state)));
      });
    }
    highest = next;
  }
  return highest.get(total)!;
}

/** Sz = S, -S, S - 1 and so on, so that the first few span them all. */
const memberOrder = (spin: number): number[] =>
  Array.from({ length: spin + 1 }, (_, k) => (k % 2 === 0 ? spin - k : k - 1 - spin));

function* byTotalSpin(system: QuantumSystem, plainSearch: Search): Solving<Solved | undefined> {
  const { sites, sector, hamiltonian } = system;
  const { settings, random } = plainSearch;
  const sz = szOf(sector);
  const scalars = sector.filter(({ quantity }) => quantity !== SZ);
  const isRestFixed =
    scalars.every(({ quantity }) => isScalar(quantity, sites)) &&
    unfixedQuantities(hamiltonian, sites, sector).every((quantity) => quantity === SZ);
  const spaceWith = (total: number): Space => new Space(sites, [...scalars, { quantity: SZ, total }]);
  const least = sz === undefined ? Number(!spaceWith(0).corridor(4)) : Math.abs(sz);
  // A bond holds all the members of a multiplet, so a cap on them would cost a spin S the accuracy of a smaller one.
  const mostSpin = settings.chi ? 0 : 2;
  if (!isRestFixed || least > mostSpin || (settings.chi && settings.states > 1)) return undefined;
  // Without SU(2), the sectors of Sz would be searched, or each excited level would have to avoid those of other spins.
  const savesSearch = sz === undefined || settings.states > 1;
  if (!savesSearch && isThin(system)) return undefined;
  const space = spaceWith(sz ?? least);
  const glance = yield* glanceAt(plainSearch, space);
  const [spin, most] = [totalSpin(glance.state), highestSpin(new Space(sites, scalars))];
  // Sweeps are slow to part close levels of two spins, such as those of the Haldane chain.
  const isMixed = spin > least / 2 + MIXED;
  const pays = isWide(glance) || (glance.schedule.last.capped && (isMixed || savesSearch));
  // Even a random product state has ⟨S²⟩ of the order of the number of sites, but a magnet has its square.
  if (!pays || spin ** 2 > most / 2) return undefined;

  const search = { ...searchFor({ ...system, spin: least }, settings, random), isUnasked: true };
  const spaces = new Map<Space, Map<number, Space>>();
  const asMember = (level: Level, member: number): Level => {
    const { space: own, tensors } = level.state;
    const made = (): Space => new Space(sites, own.sector, false, own.symmetry, member);
    return {
      ...level,
      state: {
        tensors,
        space: once(
          once(spaces, own, () => new Map()),
          member,
          made,
        ),
      },
    };
  };
  const spinOf = ({ state }: Level): number => state.space.spinOf(state.space.total);
  const membersOf = (level: Level): Level[] =>
    (sz === undefined ? memberOrder(spinOf(level)) : [sz]).map((member) => asMember(level, member));
  const spins = { least, most, membersOf };
  const sectors = new SectorSearch(search, new Space(sites, scalars), [TOTAL_SPIN], spins);
  const levels = wantedOf(search, yield* sectors.levels());
  if (spinOf(levels[0]) > mostSpin) return undefined;
  const ceiling = ceilingOver(search, levels[settings.states - 1]);
  let untried = least;
  while (sectors.hasTried(untried)) untried += 2;
  if (untried < most && !(yield* liesAbove(plainSearch, spaceWith(untried), ceiling))) return undefined;
  const multiplets = levels.filter(({ state }, k) => state.tensors !== levels[k - 1]?.state.tensors);
  const plain = (state: Mps): Mps => uncoupled(state, sz ?? least);
  if (!(yield* stands(plainSearch, space, { levels: multiplets, plain }, ceiling))) return undefined;
  return { search, levels: withNeighbours(search, levels, settings.states), plain: uncoupled };
}

function* bySpinFlip(system: QuantumSystem, turned: QuantumSystem, plainSearch: Search): Solving<Solved | undefined> {
  const [{ sites, hamiltonian }, { settings, random, scales }] = [system, plainSearch];
  const space = new Space(sites, []);
  const glance = yield* glanceAt(plainSearch, space);
  const [flip] = flipsOf(space, hamiltonian);
  const isDoublet = modulus(overlap(flip(glance.state), glance.state)) < 0.5;
  if (!(isDoublet ? settings.states > 1 : mayBeWide(system, plainSearch) && !isThin(system) && isWide(glance)))
    return undefined;

  const plain = (state: Mps): Mps => ({
    space,
    tensors: reinterpreted(state, space).tensors.map((tensor, site) =>
      contract(siteTensor(space, site, turnTo(sites[site])), tensor).as({ out: 'site' }),
    ),
  });
  const search = { ...searchFor(turned, settings, random), scales };
  const parity = unfixedQuantities(turned.hamiltonian, sites, []);
  const levels = wantedOf(search, yield* new SectorSearch(search, space, parity).levels());
  const ceiling = ceilingOver(search, levels[settings.states - 1]);
  if (!(yield* stands(plainSearch, space, { levels, plain }, ceiling))) return undefined;
  return { search, levels: withNeighbours(search, levels, settings.states), plain };
}

/** Undefined if the levels are better found as the file has them. */
export function* byHiddenSymmetry(system: QuantumSystem, search: Search): Solving<Solved | undefined> {
  const { sweeps, chi, targets, warmup, states } = search.settings;
  const isFree = sweeps === undefined && (chi?.length ?? 1) === 1 && targets === 'orthogonal' && warmup === 'state';
  const isLarge = mayBeWide(system, search);
  if (!isFree || search.guide || system.spin !== undefined || !(isLarge || states > 1)) return undefined;
  // Stored work goes on in the basis that it began in.
  const saved = yield* savedLoops();
  if (saved.length > 0 && !saved.some((name) => name.includes(GLANCE.stage))) return undefined;
  if (keepsSpin(system)) return isLarge ? yield* byTotalSpin(system, search) : undefined;
  const turned = isThin(system) && states === 1 ? undefined : alongX(system);
  return turned && (yield* bySpinFlip(system, turned, search));
}
