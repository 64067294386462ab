import { type Coupling, couplingsOf } from '../../model/couplings';
import type { Bond, Lattice } from '../../model/lattice';
import { sizeOfTerm } from '../../model/operator-sum';
import { unfixedQuantities } from '../../model/sector';
import { Space } from '../../model/space';
import type { QuantumSystem } from '../../model/system';
import type { Diagnostic } from '../diagnostic';
import type { Experiment } from '../experiment';
import { possibleTotals } from '../sections/sector';

/** A lattice in the plane. A bond that crosses a periodic edge has the `heading` in which it leaves site i. */
export interface Geometry {
  readonly axes: number;
  readonly sites: readonly (readonly [x: number, y: number])[];
  readonly bonds: readonly { readonly i: number; readonly j: number; readonly heading?: readonly [number, number] }[];
}

export interface Preview {
  readonly lattice: string | undefined;
  /** Undefined if the lattice is too large to draw. */
  readonly geometry: Geometry | undefined;
  /** The summed size of the terms that join two sites, and of those on each one site. */
  readonly couplings: readonly Coupling[];
  readonly fields: readonly number[];
  /** Whether the sites are strung into a chain, in the order of their numbers. */
  readonly hasPath: boolean;
  readonly points: number;
  readonly bytes: number | undefined;
}

const MOST_DRAWN_SITES = 4096;
const MOST_DRAWN_COUPLINGS = 8192;

export function geometryOf(lattice: Lattice | undefined): Geometry | undefined {
  if (!lattice || lattice.count > MOST_DRAWN_SITES) return undefined;
  // Further axes recede obliquely.
  const sites = Array.from({ length: lattice.count }, (_, site): [number, number] => {
    const [x, y = 0, ...rest] = lattice.position(site);
    const depth = rest.reduce((sum, z, axis) => sum + z / (1 + 3 * axis), 0);
    return [x + 0.37 * depth, y + 0.27 * depth];
  });
  const wraps = ({ i, j, step }: Bond): boolean =>
    step.some((cells, axis) => lattice.place(i).cell[axis] + cells !== lattice.place(j).cell[axis]);
  const inner = new Map(lattice.bonds(1).flatMap((bond) => (wraps(bond) ? [] : [[bond.dir, bond] as const])));
  const bonds = lattice.bonds(1).map((bond) => {
    const { i, j, dir } = bond;
    const like = inner.get(dir) ?? { i: j, j: i };
    return wraps(bond)
      ? { i, j, heading: [sites[like.j][0] - sites[like.i][0], sites[like.j][1] - sites[like.i][1]] as const }
      : { i, j };
  });
  return { axes: Math.max(lattice.size.length, lattice.position(0).length), sites, bonds };
}

/** For the subjects that have a finite quantum system. */
function systemOf({ first }: Experiment): QuantumSystem | undefined {
  const { system } = first.problem as { system?: QuantumSystem };
  return Array.isArray(system?.hamiltonian) && !system.lattice.boundary.includes('infinite') ? system : undefined;
}

/** What a run would work on, at its first point. */
export function previewOf(experiment: Experiment, lattice: Lattice | undefined): Preview {
  const { method, problem } = experiment.first;
  const geometry = geometryOf(lattice);
  const system = geometry && systemOf(experiment);
  const fields = system?.sites.map(() => 0) ?? [];
  for (const term of system?.hamiltonian ?? [])
    if (term.factors.length === 1) fields[term.factors[0].site] += sizeOfTerm(term);
  return {
    lattice: lattice && `${lattice.kind}, ${lattice.size.join(' x ')}, ${[...new Set(lattice.boundary)].join(' and ')}`,
    geometry,
    couplings: couplingsOf(system?.hamiltonian ?? []).slice(0, MOST_DRAWN_COUPLINGS),
    fields,
    hasPath: 'system' in problem && 'chi' in method.keys && !('bond' in method.keys),
    points: experiment.coordinates.length,
    bytes: method.memory?.(problem),
  };
}

/** Points out what the Hamiltonian conserves, in a search for the lowest levels that does not fix it. */
export function symmetryHints(experiment: Experiment): Diagnostic[] {
  const system = systemOf(experiment);
  const { method } = experiment.first;
  const takesSector = 'states' in method.keys && 'sector' in method.subject.keys;
  if (!system || !takesSector || experiment.section('sector') || experiment.section('state')) return [];
  const { sites, hamiltonian } = system;
  const free = unfixedQuantities(hamiltonian, sites, []).filter(({ modulus: n }) => n === 0);
  const middle = free.map((quantity) => {
    const { least, greatest, step } = possibleTotals(quantity, sites);
    return { quantity, total: least + step * Math.round((greatest - least) / (2 * step)) };
  });
  const shifted = middle.map((fixed, k) => (k === middle.length - 1 ? { ...fixed, total: fixed.total + 1 } : fixed));
  const sector = free.length > 0 && [middle, shifted].find((candidate) => new Space(sites, candidate).corridor(4));
  if (!sector) return [];
  const line = `sector: {${sector.map(({ quantity, total }) => `${quantity.name}: ${total * quantity.unit}`).join(', ')}}`;
  const { span } = experiment.section('method')!.key;
  const message = `the Hamiltonian conserves ${free.map(({ name }) => name).join(' and ')}; if you know the totals that you want, a sector makes the run faster`;
  const fix = { title: `Add "${line}"`, span: { start: span.start, end: span.start }, text: `${line}\n` };
  return [{ severity: 'hint', code: 'unused-symmetry', message, span, fixes: [fix] }];
}
