import type { InfiniteProblem } from '../../language/infinite';
import type { Problem } from '../../language/method';
import { Random } from '../../linalg/random';
import { MomentumBasis } from '../../model/momentum';
import { reduced } from '../../model/sector';
import type { Quantity } from '../../model/sites';
import { energyScales, type Measure, type QuantumSystem } from '../../model/system';
import type { SchmidtChain } from '../../networks/schmidt-chain';
import { type Diagnostic, within } from '../convergence/diagnostics';
import type { Context, Outcome, Solving } from '../solver';
import { single } from '../values';
import { cellSpace, enlarged, lowProduct, randomChain } from './cell';
import type { IdmrgSettings } from './declarations';
import { cellBars } from './errors';
import { extrapolatedValues, type Stage, stagesOf } from './extrapolate';
import { cellMpo, type CellSearch, energyPerSite, grow, verdictOn } from './search';
import { followedChain, startChain, UNSET } from './start';
import { cellValues, decaysOf, measuredOnCell } from './values';

type IdmrgProblem = Problem<InfiniteProblem, IdmrgSettings>;

/** Short searches that rank the momenta of a cell: a first at a small `chi`, and a second for those that stay close. */
const TRIALS = [
  { chi: 32, sweeps: 8 },
  { chi: 96, sweeps: 8 },
];

/** A momentum is passed over if its trial energy is too high by this many discarded weights, in couplings. */
const SAFETY = 3;

/** The system and measures on the sites of the MPS. The sector has the momentum only if the file fixes it. */
function inBasis({ system, measures, settings, momentum }: IdmrgProblem): {
  system: QuantumSystem;
  measures: readonly Measure[];
  momentum?: Quantity;
} {
  if (settings.basis === 'real') return { system, measures };
  const basis = new MomentumBasis(system.lattice, system.sites);
  const { quantity } = basis;
  const sector =
    momentum === undefined ? system.sector : [...system.sector, { quantity, total: reduced(quantity, momentum) }];
  return {
    system: { ...system, sites: basis.modes, hamiltonian: basis.transformed(system.hamiltonian), sector },
    measures: measures.map((measure) => ({
      ...measure,
      operators: measure.operators.map((sum) => basis.transformed(sum)),
    })),
    momentum: quantity,
  };
}

/** A rough state in the momentum sector of least energy. */
function* lowestMomentum(search: CellSearch, quantity: Quantity): Solving<SchmidtChain> {
  const { system, random, settings, coupling } = search;
  let candidates = [...Array(quantity.modulus).keys()].flatMap((total) => {
    const sector = [...system.sector, { quantity, total }];
    const states = lowProduct({ ...system, sector }, random);
    return states
      ? [{ total, chain: randomChain(cellSpace(system.sites, sector), states, random), energy: 0, error: 0 }]
      : [];
  });
  for (const [round, { chi, sweeps }] of TRIALS.entries()) {
    if (round > 0 && candidates.length === 1) break;
    const rough = { ...settings, ...UNSET, chi: [Math.min(chi, settings.chi?.at(-1) ?? chi)], sweeps };
    for (const candidate of candidates) {
      const grown = yield* grow(
        { ...search, settings: rough },
        candidate.chain,
        round > 0,
        `trying K = ${candidate.total}`,
      );
      const [chain, { schedule }] = [grown.chain(), grown];
      const error = SAFETY * coupling * schedule.last.discardedWeight + schedule.change('energy');
      Object.assign(candidate, { chain, energy: energyPerSite(chain, system.hamiltonian), error });
    }
    candidates.sort((a, b) => a.energy - b.energy);
    candidates = candidates.filter(({ energy, error }) => energy - error <= candidates[0].energy);
  }
  return candidates[0].chain;
}

/** The density-matrix renormalisation group for an infinite system. */
export function* idmrg(problem: IdmrgProblem, context: Context): Solving<Outcome> {
  const { settings } = problem;
  const { system: cell, measures, momentum } = inBasis(problem);
  const system = enlarged(cell, cell.sites.length > 1 ? 1 : 2);
  const random = new Random(...problem.randomKeys, 'idmrg');
  const search = { system, mpo: cellMpo(system), coupling: energyScales(problem.system).typical, settings, random };
  const diagram = {
    shape: 'mps',
    sites: system.sites.length,
    mpoDims: search.mpo.dims.slice(1),
    infinite: true,
  } as const;
  yield { type: 'network', iteration: 'sweep', quantity: 'energy per site', diagram };

  const followed = followedChain(context, system);
  const tried =
    momentum && problem.momentum === undefined && !followed ? yield* lowestMomentum(search, momentum) : undefined;
  const limit = { chi: settings.chi?.at(-1), cutoff: settings.cutoff };
  const start = followed ?? tried ?? (yield* startChain(problem.start, system, limit, random)).chain;
  const coarser: Stage[] = [];
  const diagnostics: Diagnostic[] = [];
  const at = (chi: number): CellSearch => ({ ...search, settings: { ...settings, chi: [chi] } });
  const sides = settings.extrapolate ? stagesOf(settings) : [];
  // Each begins afresh: one that goes on from the last may fall into another family of states, such as a dimerised one.
  for (const chi of sides.slice(0, -1)) {
    const grown = yield* grow(at(chi), start, followed !== undefined, `chi ${chi}`);
    const chain = grown.chain();
    const energy = energyPerSite(chain, system.hamiltonian);
    const values = { energy_per_site: single(energy), ...measuredOnCell(chain, measures, problem.system.sites.length) };
    coarser.push({ chain, discarded: grown.discarded, values, slowest: (yield* decaysOf(chain, energy, random))[0] });
    const faults = verdictOn(grown, energy, at(chi)).filter(({ kind }) => kind === 'fault');
    diagnostics.push(...within(`at chi = ${chi}`, faults));
  }
  const last = sides.length > 0 ? { ...search, settings: { ...settings, chi: settings.chi?.slice(-1) } } : search;
  const grown = yield* grow(last, start, followed !== undefined);

  yield { type: 'measuring' };
  const [chain, { discarded }] = [grown.chain(), grown];
  const energy = energyPerSite(chain, system.hamiltonian);
  const findings = { chain, energy, discarded, measures, momentum, resumed: followed !== undefined };
  const { values, cell: followable, slowest } = yield* cellValues(findings, problem, context, random);
  const verdict = verdictOn(grown, energy, last);
  const names = ['energy_per_site', ...measures.map(({ name }) => name)];
  const added = settings.extrapolate
    ? extrapolatedValues([...coarser, { chain, discarded, values, slowest }], names, random)
    : {};
  const all = { ...values, ...added, ...Object.fromEntries(names.map((name) => [name, values[name]])) };
  const sites = problem.system.sites.length;
  return {
    estimate: () => cellBars({ search: last, grown, chain, slowest, values: all, measures, sites }),
    diagnostics: [...verdict, ...diagnostics],
    isFixed: settings.sweeps !== undefined,
    values: all,
    cell: followable,
  };
}
