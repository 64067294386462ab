// The time-dependent variational principle for a uniform state: i dAC/dt = H_AC AC and i dC/dt = H_C C.
import type { InfiniteProblem } from '../../../language/infinite';
import { hamiltonianAt } from '../../../model/system';
import { hamiltonianTimes, type Window } from '../../../networks/environments/effective-hamiltonian';
import { type CellOperator, UniformEnvironments } from '../../../networks/environments/uniform-environments';
import { facing, opposite } from '../../../networks/mps/mps';
import {
  bySide,
  fromVidal,
  gaugeResidual,
  joined,
  SIDES,
  siteBeside,
  toVidal,
  type UniformMps,
} from '../../../networks/mps/uniform-mps';
import { arrange } from '../../../tensor/arrange';
import { contract, projectedOut } from '../../../tensor/contract';
import { addTo } from '../../../tensor/entries';
import { DENSITY_RESOLUTION, split } from '../../../tensor/split';
import type { Tensor } from '../../../tensor/tensor';
import type { Truncation } from '../../../tensor/truncate';
import { momentOf, type Stretch } from '../../dynamics/clock';
import { couplingOf, SECOND_ORDER, type TimedProblem } from '../../dynamics/course';
import type { EvolutionSettings } from '../../dynamics/keys';
import type { Evolution } from '../../dynamics/finite';
import { OPENING } from '../../dynamics/sweeping';
import { evolving } from '../../dynamics/tdvp';
import { whole } from '../../loop';
import type { Context, Solving } from '../../solver';
import { type CellIntegrator, type CellStart, evolveCell } from '../evolve-cell';
import { withLongRange } from '../long-range';
import { cellMpo, cellOperator } from '../search';
import { bondOverlap, chosenBonds, updatedCentres, withBonds } from './updates';
import { withReachedStates } from './widen';

/** The environments are solved to this share of the amplitude that `cutoff` drops, within these bounds, in couplings. */
const RESIDUAL = { share: 0.01, least: 1e-11, most: 1e-7 };

/** States of less weight are noise of the steps, and spoil them: at 1e-20 a quench errs a hundred times more. */
const LEAST_CUTOFF = 1e-14;

/**
 * While a bond lacks a state, AC and C drift apart by about its amplitude, whatever the step, so a second run does not
 * show it. AL and AR then belong to different states, whose means differ by up to this many times |AC - AL C|.
 */
const MISMATCH_IN_MEAN = 2;

/** Schmidt states of less weight are rounding error. */
const OCCUPIED: Truncation = { chi: Infinity, cutoff: DENSITY_RESOLUTION ** 2 };

/** θ + dt (1 - P) H θ (1 - P), for θ = AL C AR and the projectors P on its Schmidt states: it, and what one-site steps miss. */
function withMissedPart(state: UniformMps, first: number, window: Window, dt: number): Tensor {
  const bond = (first + 1) % state.bonds.length;
  const [left, right] = SIDES.map((side) => {
    const used = split(state.bonds[bond], [side], OCCUPIED).isometry.as({ bond: opposite(side) });
    const site = siteBeside(side, bond, state.bonds.length);
    return facing(joined(used, opposite(side), state[side][site]), side);
  });
  const { rowNames, colNames } = window.tensor;
  const missed = projectedOut(arrange(projectedOut(hamiltonianTimes(window), left), colNames, rowNames), right);
  return addTo(window.tensor, missed, dt);
}

function integratorOf(
  { chain, system, drive, losses }: CellStart,
  limit: Truncation,
  coupling: number,
): CellIntegrator {
  const [{ space }, held] = [chain, { state: fromVidal(chain, true) }];
  const residual =
    coupling * Math.max(RESIDUAL.least, Math.min(RESIDUAL.share * Math.sqrt(limit.cutoff), RESIDUAL.most));
  function operatorAt(time: number): CellOperator {
    const now = { ...system, hamiltonian: hamiltonianAt(drive, time) };
    return cellOperator({ system: now, mpo: cellMpo(now), coupling });
  }
  const fixed = drive.varying ? undefined : operatorAt(0);

  /** The same state, on bonds that have room for what a step leads to, as far as `chi` and `cutoff` allow. */
  function expanded(start: UniformMps, operator: CellOperator, dt: number): UniformMps {
    const environments = new UniformEnvironments(operator, space);
    const chi = Math.max(...start.bonds.map((bond) => bond.leg('left').dim));
    const reaches = operator.span > 2 && chi < limit.chi;
    const state = reaches ? withReachedStates(start, environments, operator.span - 1, chi, residual) : start;
    for (const side of SIDES) environments.mean(side, state, residual);
    const choices = chosenBonds(state, environments, (window, site) => withMissedPart(state, site, window, dt), limit);
    choices.forEach(({ discardedWeight }, bond) =>
      losses.log(siteBeside('left', bond, choices.length), discardedWeight),
    );
    const bonds = choices.map((choice, k) => {
      const { left, right } = bySide((side) =>
        bondOverlap(side, state[side][siteBeside(side, k, choices.length)], choice[side]),
      );
      const half = contract(left.as({ new: 'row', old: 'left' }), state.bonds[k]);
      return contract(half, right.as({ new: 'column', old: 'right' })).as({ row: 'left', column: 'right' });
    });
    return withBonds(space, state, choices, bonds) ?? start;
  }

  /** By the midpoint rule: half a step gives the environments in which the whole is taken. */
  function step(time: number, dt: number): void {
    const operator = fixed ?? operatorAt(momentOf(time, dt, 1 / 2));
    const [start, environments] = [expanded(held.state, operator, dt), new UniformEnvironments(operator, space)];
    held.state = [dt / 2, dt].reduce((guide, length) => {
      for (const side of SIDES) environments.solve(side, guide, residual);
      return updatedCentres(start, environments, evolving(length, { limit }));
    }, start);
    const mismatch = Math.max(0, gaugeResidual(held.state) - gaugeResidual(start));
    losses.stray(MISMATCH_IN_MEAN * mismatch + (system.longRange?.error ?? 0) * dt);
  }

  function* advance({ from, steps, dt }: Stretch): Generator<number, void, void> {
    for (let count = 0, time = from; count < steps; count++) {
      for (const share of time === 0 ? OPENING : [1]) {
        step(time, share * dt);
        time += share * dt;
        yield count / steps;
      }
    }
  }
  return { advance, kept: whole(held), canonical: () => toVidal(space, held.state) };
}

export function* uniformTdvp(
  given: TimedProblem<InfiniteProblem, EvolutionSettings>,
  context: Context,
): Solving<Evolution> {
  const { system, diagnostics } = withLongRange(given, given.settings);
  const settings = { ...given.settings, cutoff: Math.max(given.settings.cutoff, LEAST_CUTOFF) };
  const [problem, { start }] = [{ ...given, system, settings }, given];
  const outcome = yield* evolveCell(problem, context, {
    // The search for a ground state needs two sites.
    copies: start?.origin.kind === 'ground' && system.sites.length === 1 ? 2 : 1,
    schemes: [SECOND_ORDER],
    integrator: (cell) => integratorOf(cell, settings, couplingOf(problem)),
  });
  return { ...outcome, diagnostics: [...diagnostics, ...outcome.diagnostics] };
}
