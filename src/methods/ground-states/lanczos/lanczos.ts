import type { Problem } from '../../../language/method';
import type { QuantumProblem } from '../../../language/quantum';
import { Random } from '../../../linalg/random';
import { Space } from '../../../model/space';
import { energyScales, withoutOffset } from '../../../model/system';
import { buildMpo } from '../../../networks/mpo/builder';
import { largestBond, type Mps, schmidtSpectra } from '../../../networks/mps/mps';
import { bondView } from '../../bond-view';
import { brief, type Diagnostic, truncation, within } from '../../convergence/diagnostics';
import { amplitudeOf, errorFromVariance, levelBars, softAmplitudeOf } from '../../estimates/eigenstates';
import { fields, type Loop, resumable, whole } from '../../loop';
import type { Bars, Context, Outcome, Report, Solving } from '../../solver';
import { othersOfSearch, searchStart } from '../../start-state';
import { single } from '../../values';
import { marginOf } from '../moves/rival';
import { type Findings, valuesOf } from '../values';
import { noVariance, unlessFixed } from '../verdict';
import { Witness } from '../witness';
import { Cycles, type RitzLevel } from './cycles';
import type { LanczosSettings } from './declaration';

/** Where restarts on single levels stand. */
interface Place {
  level: number;
  restart: number;
  readonly settled: boolean[];
}

interface Course {
  readonly cycles: Cycles;
  readonly start: Mps;
  readonly space: Space;
  readonly at: Place;
  readonly loop: Loop;
}

/** Each returns, for every level, whether it had settled when the work on it ended. */
type Scheme = (course: Course, settings: LanczosSettings) => Solving<boolean[]>;

const statesOf = (levels: readonly RitzLevel[]): Mps[] => levels.map(({ state }) => state);

const SCHEMES: Record<LanczosSettings['restart'], Scheme> = {
  *none({ cycles, start }, { states }) {
    if (cycles.count === 0) yield* cycles.run([], [start], states, 0);
    return cycles.levels.map(({ isSettled }) => isSettled);
  },

  *single({ cycles, start, at, loop }, { states, max_restarts }) {
    const { settled } = at;
    for (; at.level < states; at.level++, at.restart = 0) {
      for (const { level } = at; at.restart <= max_restarts && !settled[level]; at.restart++) {
        yield loop.mark;
        const known = statesOf(cycles.levels);
        const active = known.at(level) ?? (level === 0 ? start : cycles.randomVector());
        yield* cycles.run(known.slice(0, level), [active], level + 1, level / states);
        settled[level] = cycles.levels[level].isSettled;
      }
    }
    return settled;
  },

  /**
   * One Krylov space holds only one member of a degenerate level, and keeps the symmetries of its start. So random
   * vectors join the start, and one level more than is wanted is carried, which also hastens the highest.
   */
  *multi({ cycles, start, space, loop }, { states, starts = Infinity, max_restarts }) {
    const carried = Math.min(states + 1, space.dimension(states + 1));
    if (cycles.count === 0) {
      const block = [start, ...Array.from({ length: Math.min(starts, carried) - 1 }, () => cycles.randomVector())];
      yield* cycles.run([], block, carried, 0);
    }
    const settled = (): boolean[] => cycles.levels.slice(0, states).map(({ isSettled }) => isSettled);
    // The start may be an eigenstate, and lie lowest only until the random vectors have caught up.
    while (cycles.count <= max_restarts && (cycles.count === 1 || settled().includes(false))) {
      yield loop.mark;
      const [locked, active] = [true, false].map((isExact) =>
        statesOf(cycles.levels.filter((level) => level.isExact === isExact)),
      );
      yield* cycles.run(locked, active, carried, settled().filter(Boolean).length / (states + 1));
    }
    return settled();
  },
};

function verdictOn(level: RitzLevel, number: number, isSettled: boolean, settings: LanczosSettings): Diagnostic[] {
  const { restart, states, chi, cutoff } = settings;
  const found = [...truncation(chi, Math.max(...level.discarded), cutoff), ...noVariance(level.variance)];
  if (!isSettled) {
    const advice = restart === 'none' ? 'use restart: multi' : 'raise max_restarts, krylov or chi';
    const fault =
      level.isEigenstate && level.fall < Infinity
        ? `the energy changed by ${brief(Math.abs(level.fall))} in the last cycle`
        : `a residual of ${brief(Math.sqrt(level.variance ?? NaN))} is left`;
    found.unshift(unlessFixed(restart === 'none')('unconverged', `${fault}; ${advice}`, level.variance));
  }
  return within(states > 1 ? `level ${number}` : '', found);
}

/** Cycles gain less and less, so this share of the last one's gain is allowed for all that would follow. */
const LEFT_OF_FALL = 0.3;

/** Lanczos iteration whose vectors are matrix product states. */
export function* lanczos(problem: Problem<QuantumProblem, LanczosSettings>, context: Context): Solving<Outcome> {
  const { system, settings } = problem;
  const [scales, random] = [energyScales(system), new Random(...problem.randomKeys, 'lanczos')];
  const mpo = buildMpo(withoutOffset(system.hamiltonian), system.sites);
  const diagram = { shape: 'mps', sites: system.sites.length, mpoDims: mpo.dims.slice(1, -1) } as const;
  yield { type: 'network', iteration: 'cycle', quantity: 'energy', diagram };
  const others = yield* othersOfSearch(problem, context);
  const start = yield* searchStart(problem, { chi: [settings.chi], cutoff: settings.cutoff }, random, context);
  const space = start?.space ?? new Space(system.sites, system.sector);
  const cycles = new Cycles(space, mpo, scales, settings, random);
  const first = start ?? cycles.randomVector();
  const at: Place = { level: 0, restart: 0, settled: [] };
  const parts = { state: fields(cycles, 'made', 'count', 'levels'), place: whole(at) };
  const loop = yield* resumable('lanczos', 'cycles', parts, { given: [space], random });
  const settled = yield* SCHEMES[settings.restart]({ cycles, start: first, space, at, loop }, settings);
  yield loop.close;

  yield { type: 'measuring' };
  const levels = cycles.levels.slice(0, settings.states);
  const [{ state, discarded, variance }] = levels;
  const spectra = schmidtSpectra(state);
  yield { type: 'state', bonds: spectra.map((spectrum, cut) => bondView(space, cut, spectrum, discarded[cut])) };
  const findings: Findings = {
    energies: levels.map(({ value }) => value + scales.offset),
    variance,
    spectra,
    discardedWeight: Math.max(...discarded),
    chi: largestBond(state),
    lattice: system.lattice,
    probed: { levels: statesOf(levels), others },
  };
  const values = {
    ...valuesOf(findings, problem.measures),
    energies: { dims: ['level'], re: findings.energies },
    residuals: { dims: ['level'], re: levels.map((level) => Math.sqrt(level.variance ?? NaN)) },
    vectors: single(cycles.made),
  };
  const isFixed = settings.restart === 'none';
  function* estimate(report: Report): Solving<Bars> {
    const { measures } = problem;
    const witness = yield* Witness.of(system, settings.states);
    const gap = Math.min(
      witness.gap,
      Math.max((cycles.levels[1]?.value ?? Infinity) - levels[0].value, marginOf({ scales })),
    );
    const seen = levels.map((level) => errorFromVariance(level.variance, level.value, scales.typical));
    // What cycles have yet to remove lies in the softest mode, which adds little to the variance.
    const unsettled = levels.map(
      ({ fall }, k) => LEFT_OF_FALL * Math.min(Math.abs(fall), (seen[k] * scales.typical) / gap),
    );
    const excesses = seen.map((excess, k) => Math.max(excess, unsettled[k]));
    const amplitudes = seen.map((excess, k) =>
      Math.max(amplitudeOf(excess, scales.typical), softAmplitudeOf(unsettled[k], gap)),
    );
    const claims = levels.map(({ value }, k) => ({ energy: value, error: excesses[k] }));
    report(...witness.verdictOn(claims, isFixed));
    const bars = levelBars(values, measures, system.sites.length, excesses, amplitudes);
    return witness.widened(bars, claims, { values, measures, others }, report);
  }
  return {
    diagnostics: levels.flatMap((level, k) => verdictOn(level, k, settled[k], settings)),
    isFixed,
    values,
    estimate,
    state: () => state,
  };
}
