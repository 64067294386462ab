// The ground state of an infinite lattice by time-evolving block decimation in imaginary time.
import type { InfiniteProblem } from '../../language/infinite';
import type { Problem } from '../../language/method';
import { Random } from '../../linalg/random';
import { energyScales, type QuantumSystem } from '../../model/system';
import { VidalMps } from '../../networks/mps/vidal-mps';
import { cool } from '../dynamics/cooling';
import type { ImaginarySettings } from '../dynamics/declarations';
import type { Bars, Context, Outcome, Report, Solving } from '../solver';
import { averaged, enlarged, repeatedChain } from './cell';
import { barsFromFiner, spanning } from './errors';
import { networkOf } from './evolve-cell';
import { copiesFor } from './itebd';
import { comparePhases, remarkOnCell, verdictOnPhase } from './phases';
import { cellMpo, type CellSearch, energyPerSite, onCellOf, UNSET } from './search';
import { followedChain, startChain } from './start';
import { isInPhaseOf } from './trial';
import { cellValues, readingOf, type Request, verdictOnReading } from './values';

type CoolingProblem = Problem<InfiniteProblem, ImaginarySettings>;

/** A trial beats the final state if it lies lower by this many times what the steps and truncations may have cost. */
const MARGIN = 10;

/** Where domains lie below every trial, one `dt` has so many checks to beat them. */
const PATIENCE = 20;

/** The two-site search that makes the trials and checks the final state. */
function searchOn(system: QuantumSystem, { settings: { chi, cutoff }, randomKeys }: CoolingProblem): CellSearch {
  const settings = { ...UNSET, chi: chi.slice(-1), cutoff, basis: 'real' } as const;
  const random = new Random(...randomKeys, 'trials');
  return { system, mpo: cellMpo(system), coupling: energyScales(system).typical, settings, random };
}

export function* imaginaryItebd(problem: CoolingProblem, context: Context): Solving<Outcome> {
  const { settings, measures } = problem;
  const least = enlarged(problem.system, copiesFor(problem, problem.system.hamiltonian, settings));
  const [paired, unit] = [least, problem.system].map((one) => enlarged(one, one.sites.length > 1 ? 1 : 2));
  const cell = least.sector.length > 0 ? paired : least;
  const twoSites = (chain: VidalMps): VidalMps => (chain.tensors.length > 1 ? chain : repeatedChain(chain, paired));
  yield networkOf(cell.sites.length, 'check');
  const random = new Random(...problem.randomKeys, 'start');
  const followed = followedChain(context, problem.system);
  const own =
    followed ??
    (yield* startChain(problem.start, cell, { ...settings, chi: settings.chi.at(-1) }, random, context)).chain;
  // Imaginary time keeps what its start conserves, so the file's own state is never replaced, and only set against the trials.
  const keepsStart = followed !== undefined || (problem.start !== undefined && problem.start.origin.kind !== 'random');
  const phases = followed
    ? undefined
    : yield* comparePhases(onCellOf(searchOn(paired, problem), twoSites(own)), twoSites(own), {
        unit,
        isFixed: problem.fixesCell || keepsStart,
      });
  const start = keepsStart ? own : phases!.best.chain;
  const system = enlarged(problem.system, start.tensors.length / problem.system.sites.length);
  if (system.sites.length > cell.sites.length) yield networkOf(system.sites.length, 'check');

  const cooling = new VidalMps(start.space, start.tensors);
  const canonical = (): VidalMps => new VidalMps(cooling.space, cooling.tensors);
  const energyNow = (): number => energyPerSite(canonical(), system.hamiltonian);
  const short = { ...settings, max_sweeps: PATIENCE };
  const attempt = phases?.mixture && (yield* cool(cooling, system, short, energyNow, 1, { isTrial: true }));
  const isHopeless = attempt && energyNow() > phases.mixture.energy;
  const { diagnostics, losses, excess } = isHopeless ? attempt : yield* cool(cooling, system, settings, energyNow, 1);

  yield { type: 'measuring' };
  const period = Math.min(unit.sites.length, cell.sites.length);
  const requestFor = ({ tensors }: VidalMps): Request => ({
    problem,
    measures: averaged(measures, period, tensors.length),
  });
  const chain = canonical();
  const reading = yield* readingOf(chain, system, requestFor(chain), random);
  const findings = { reading, discarded: losses.recent, resumed: followed !== undefined };
  const found = phases ? verdictOnPhase(phases, reading.energy, MARGIN * (excess.steps + excess.truncation)) : [];
  // Gates truncate worse than a search does, so a trial of the same phase may well lie lower. The errors show that.
  const causes = found.filter(({ code }) => code !== 'stuck' || !isInPhaseOf(phases!.best, chain, system.hamiltonian));
  function* estimate(report: Report): Solving<Bars> {
    const search = searchOn(chain.tensors.length > 1 ? system : paired, problem);
    const bars = yield* barsFromFiner(search, { ...reading, chain: twoSites(chain) }, requestFor(chain));
    return yield* spanning(bars, reading, phases?.rivals ?? [], requestFor, report);
  }
  return {
    ...(yield* cellValues(findings, problem, context)),
    diagnostics:
      causes.length > 0
        ? causes
        : [...diagnostics, ...verdictOnReading(reading), ...remarkOnCell(chain, system, period)],
    estimate,
  };
}
