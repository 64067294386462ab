// The quasiparticles over a converged ground state, with their errors.
import type { InfiniteProblem } from '../../../language/infinite';
import type { Problem } from '../../../language/method';
import { modulus } from '../../../linalg/complex';
import { Random } from '../../../linalg/random';
import { describeSector } from '../../../model/sector';
import { folded } from '../../../networks/mps/images';
import type { VidalMps } from '../../../networks/mps/vidal-mps';
import { brief, type Diagnostic, fault, innerSolver, remark } from '../../convergence/diagnostics';
import { largestDim } from '../../dynamics/timeline';
import { aside, ESTIMATING } from '../../estimates/aside';
import { type Bars, barsFor, distance, type Values, zipped } from '../../estimates/bars';
import type { Outcome, Report, Solving } from '../../solver';
import { cellSpace } from '../cell';
import { withheldExcitations } from '../declarations';
import type { Stage } from '../extrapolate';
import { cellMpo, type CellSearch, energyOf, excessOf, UNSET } from '../search';
import { narrowedCell } from '../singlets';
import { iterate } from '../vumps/search';
import { type Band, bandOf, type BandRequest } from './band';
import { breaksContinuousSymmetry, brokenSymmetries, hidesOddParity } from './partners';

/** A quasiparticle has twice the ground state's `chi` on each side, or `usual` if that is more, up to the cap; and never less than `least`. */
const CHI = { usual: 32, least: 12 };

/** A level is found to this share of the discarded amplitude, within these bounds, in couplings. */
const RESIDUAL = { share: 0.1, least: 1e-6, most: 1e-4 };

/** A state that loses less than this of its overlap with its own shift is tried on the shorter cell. */
const NEARLY_REPEATS = 1e-2;

/** The most sweeps for a state that begins nearly right. */
const MOST_SWEEPS = 100;

/** The error is at most this many times the distance from the value at half the `chi`. */
const FURTHEST = 4;

interface Ground {
  readonly search: CellSearch;
  readonly chain: VidalMps;
}

function* convergedAt(search: CellSearch, start: VidalMps, chi: number, stage: string): Solving<VidalMps | undefined> {
  const settings = { ...search.settings, ...UNSET, chi: [chi], max_sweeps: MOST_SWEEPS };
  const grown = yield* iterate({ ...search, settings }, start, true, stage);
  return grown.schedule.isSwinging ? undefined : grown.chain();
}

/** On the file's own cell, if the search took a longer one than the state needs. Only then are all momenta told apart. */
function* onShortestCell(
  { search, grown, reading }: Stage,
  { system }: InfiniteProblem,
  random: Random,
): Solving<Ground> {
  const whole = { search, chain: reading.chain };
  if (system.sites.length === search.system.sites.length) return whole;
  const start = folded(reading.chain, cellSpace(system.sites, system.sector), random);
  if (1 - modulus(start.value) > NEARLY_REPEATS) return whole;
  const short = { ...search, system, mpo: cellMpo(system) };
  const chain = yield* aside(convergedAt(short, start.chain(), grown.schedule.limit, 'unit cell'), 'excitations', true);
  const isAsLow = chain && energyOf(chain, system) < reading.energy + excessOf(grown, search);
  return isAsLow ? { search: short, chain } : whole;
}

function valuesOf({ levels, continuum }: Band, { states }: BandRequest): Values {
  type Pick = (level: Band['levels'][number][number]) => number;
  const lowest = (pick: Pick): Values[string] => ({
    dims: ['momentum'],
    re: levels.map(([one]) => (one ? pick(one) : NaN)),
  });
  const all = (pick: Pick): Values[string] => ({
    dims: ['momentum', 'level'],
    re: levels.map((row) => Array.from({ length: states }, (_, k) => (row[k] ? pick(row[k]) : NaN))),
  });
  return {
    dispersion: lowest(({ energy }) => energy),
    continuum: { dims: ['momentum'], re: continuum.map((edge) => (edge < Infinity ? edge : NaN)) },
    domain_wall: lowest(({ isWall }) => Number(isWall)),
    spectral_weight: lowest(({ weight }) => weight),
    bands: all(({ energy }) => energy),
    band_weights: all(({ weight }) => weight),
  };
}

function verdictOn({ levels }: Band, { search, chain }: Ground, request: BandRequest): Diagnostic[] {
  const [cells, { sector }] = [chain.tensors.length / request.unit, search.system];
  const charges = describeSector(sector.map(({ quantity }, k) => ({ quantity, total: request.totals[k] })));
  const kind = `${request.domainWalls ? 'domain wall' : 'excitation'}${charges && ` with ${charges}`}`;
  const cause =
    request.operations.length === 0 && request.domainWalls !== false
      ? 'the ground state breaks no translation or discrete symmetry that is known, so it has no domain walls'
      : 'no tensor on one site carries that charge';
  const folding = `the ground state repeats only after ${cells} cells, so momenta that differ by 2*pi/${cells} have the same levels`;
  return [
    ...(levels[0].length > 0
      ? []
      : [fault('missed-level', `there is no ${kind}: ${cause}; change the sector of excitations`)]),
    ...innerSolver(
      levels.flat().every(({ converged }) => converged),
      'an excitation',
      'if the ground state is a sum of several, take out the sector that fixes their symmetry, or try another chi',
    ),
    ...(cells > 1 ? [remark('longer-cell', folding)] : []),
  ];
}

export function* excitationsOver(
  stage: Stage,
  problem: Problem<InfiniteProblem, unknown>,
): Solving<Required<Pick<Outcome, 'values' | 'axes' | 'diagnostics'>> & { estimate(report: Report): Solving<Bars> }> {
  const [excitations, { randomKeys }, { schedule }] = [problem.excitations!, problem, stage.grown];
  const [random, weight] = [new Random(...randomKeys, 'excitations'), schedule.last.discardedWeight];
  const ground = yield* onShortestCell(stage, problem, random);
  const { search, chain } = ground;
  const hasWalls = excitations.domainWalls ?? !breaksContinuousSymmetry(search.system, chain, weight, random);
  const request = {
    ...excitations,
    unit: problem.system.sites.length,
    operations: hasWalls ? brokenSymmetries(search.system, chain, weight, random) : [],
    residual: Math.max(RESIDUAL.least, Math.min(RESIDUAL.share * Math.sqrt(weight), RESIDUAL.most)),
    randomKeys,
  };
  const own = largestDim(chain.spectra);
  const chi = Math.max(CHI.least, Math.min(Math.max(2 * own, CHI.usual), schedule.limit));
  const band = yield* bandOf(search, chain, chi, request);
  const withheld = withheldExcitations(problem);
  const values = Object.fromEntries(
    Object.entries(valuesOf(band, request)).filter(([name]) => !withheld.includes(name)),
  );

  /** The differences from bands with a half and a quarter of the states go on as a geometric series. */
  function* estimate(report: Report): Solving<Bars> {
    const coarser: Values[] = [];
    for (const fewer of [2, 4].map((share) => Math.ceil(chi / share))) {
      const start = fewer < own ? narrowedCell(chain, { chi: fewer, cutoff: 0 }) : undefined;
      const other = start ? ((yield* aside(convergedAt(search, start, fewer, ''), ESTIMATING, false)) ?? start) : chain;
      coarser.push(valuesOf(yield* aside(bandOf(search, other, fewer, request), ESTIMATING, false), request));
    }
    // What the three share: the solver's residual, and a ground state that `cutoff` has cut.
    const shared =
      request.residual +
      (4 * (search.system.longRange?.error ?? 0)) / search.coupling +
      (2 * own <= chi ? Math.sqrt(weight) : 0) +
      Math.sqrt(schedule.change('energy') / search.coupling);
    const bars = barsFor(values, (name, value) => {
      if (name === 'domain_wall') return undefined;
      const [near, far] = [distance(value, coarser[0][name]), distance(coarser[0][name], coarser[1][name])];
      const series = zipped(near, far, (a, b) => a * Math.max(1, b > a ? Math.min(a / (b - a), FURTHEST) : FURTHEST));
      const isWeight = name.includes('weight');
      return zipped(
        series,
        value.re,
        (bar, x) => (bar >= 0 ? bar : Math.abs(x)) + shared * (isWeight ? 1 + x : search.coupling),
      );
    });
    // The lowest level lies no higher than the continuum, however slowly the ansatz comes down to that.
    const errors = (bars.dispersion as number[]).map((bar, k) =>
      Math.max(bar, (values.dispersion.re as number[])[k] - band.continuum[k] || 0),
    );
    const lowest = Math.min(...band.levels.map(([one], k) => (one && one.energy < -3 * errors[k] ? one.energy : 0)));
    if (lowest < 0 && request.totals.every((total) => total === 0))
      report(
        fault(
          'stuck',
          `an excitation has the energy ${brief(lowest)}, so this is no ground state; try a larger cell, or another state`,
        ),
      );
    return { ...bars, dispersion: errors };
  }
  const diagnostics = verdictOn(band, ground, request);
  if (hidesOddParity(chain, weight, random)) {
    const message =
      'each cell holds an odd number of fermions, which moves the momentum of a fermion by pi unless a charge tells it from a pair; fix N or parity in sector';
    diagnostics.push(fault('wrong-level', message));
  }
  const momentum = band.levels.map((_, step) => (Math.PI * step) / (excitations.momenta - 1));
  return { values, axes: { momentum }, diagnostics, estimate };
}
