// One run of VUMPS, from a start state to a canonical cell.
import { widestSpan } from '../../../model/operator-sum';
import { UniformEnvironments } from '../../../networks/environments/uniform-environments';
import {
  fromCentres,
  fromVidal,
  gaugeResidual,
  SIDES,
  toVidal,
  type UniformMps,
} from '../../../networks/mps/uniform-mps';
import type { VidalMps } from '../../../networks/mps/vidal-mps';
import type { Leg } from '../../../tensor/leg';
import { DENSITY_RESOLUTION, spectrumOf } from '../../../tensor/split';
import { sortedValues, type Spectrum, type Truncation } from '../../../tensor/truncate';
import { bondView } from '../../bond-view';
import { ROUNDING } from '../../estimates/bars';
import { isInRangeOfFloat32 } from '../../ground-states/dmrg/updater';
import { fields, resumable, together, whole } from '../../loop';
import type { Solving } from '../../solver';
import { cellOperator, type CellSearch, type Grown, offsetPerSite, workingForm } from '../search';
import { writtenOut } from '../singlets';
import { VumpsSchedule } from './schedule';
import { withReachedStates } from './widen';
import { type BondChoice, chosenBonds, type LocalUpdate, lowestCentres, lowestState, withBonds } from './updates';

/** The environments are solved to this share of the last residual, in couplings. With thirty times more, sweeps diverge. */
const ENVIRONMENT_SHARE = 0.003;

/** How far the local searches go. An error of C in its slow modes makes the sweeps diverge, and AC inherits those from it. */
const SEARCHES = { centre: { reduction: 0.05, steps: 30 }, bond: { reduction: 0.002, steps: 150 } };

const legsOf = ({ bonds }: UniformMps): Leg[] => bonds.map((bond) => bond.leg('left'));

const hasSectorsOf = (a: Leg, b: Leg): boolean =>
  a.dim === b.dim && a.charges.every((charge, k) => b.dims[b.charges.indexOf(charge)] === a.dims[k]);

/** The smallest Schmidt value, of the bond on which that is largest. */
const smallestIn = (spectra: readonly Spectrum[]): number =>
  Math.max(...spectra.map((one) => sortedValues(one).at(-1)!));

/** Each sweep solves the environments, finds the lowest AC and C in them, and makes AL and AR from those. */
export function* iterate(search: CellSearch, given: VidalMps, _resumes: boolean, stage = ''): Solving<Grown> {
  const [{ system, settings, coupling }, { start, mpo }] = [search, workingForm(search, given)];
  const [{ space }, { length }, operator] = [start, system.sites, cellOperator({ ...search, mpo })];
  const statesOn = (legs: readonly Leg[]): number => Math.max(...legs.map((leg) => space.statesOn(leg)));
  const offset = offsetPerSite(system);
  const [environments, schedule] = [new UniformEnvironments(operator, space), new VumpsSchedule(settings, coupling)];
  const held = { state: fromVidal(start, mpo.complex) };
  const at = { discarded: system.sites.map(() => 0), capped: false, smallest: smallestIn(start.schmidt) };
  const lowest = (of: keyof typeof SEARCHES): LocalUpdate =>
    lowestState(space, {
      reduction: SEARCHES[of].reduction / schedule.tightening,
      steps: Math.ceil(SEARCHES[of].steps * Math.sqrt(schedule.tightening)),
      residual: ROUNDING * coupling,
      takesFloat32: isInRangeOfFloat32(coupling),
    });

  /** From two sites; and if those leave room, from the states that the longer terms reach as well. */
  function choicesFor(limit: Truncation, residual: number): { from: UniformMps; choices: BondChoice[] } {
    const choices = chosenBonds(held.state, environments, lowest('centre'), limit);
    const rounds = widestSpan(system.hamiltonian) - 1;
    if (rounds < 2 || choices.some(({ capped }) => capped)) return { from: held.state, choices };
    const wide = new UniformEnvironments(operator, space);
    const share = Math.max(...legsOf(held.state).map(({ dim }) => dim)) / statesOn(legsOf(held.state));
    const from = withReachedStates(held.state, wide, rounds, share * limit.chi, residual);
    for (const side of SIDES) wide.solve(side, from, residual);
    return { from, choices: chosenBonds(from, wide, lowest('centre'), limit) };
  }

  /** Whether the bonds have changed. */
  function choose(chi: number, residual: number): boolean {
    const cutoff = Math.max(settings.cutoff, DENSITY_RESOLUTION);
    const { from, choices } = choicesFor({ chi, cutoff, ...start.space.counting }, residual);
    at.discarded = choices.map((_, cut) => choices[(cut + 1) % length].discardedWeight);
    at.capped = choices.some(({ capped }) => capped);
    const state = withBonds(space, from, choices) ?? held.state;
    const legs = legsOf(state);
    const differ = legs.some((leg, k) => !hasSectorsOf(leg, held.state.bonds[k].leg('left')));
    if (!schedule.accepts(statesOn(legs), differ)) return false;
    [held.state, environments.sums] = [state, { left: {}, right: {} }];
    return true;
  }

  const parts = {
    state: together(whole(held), fields(environments, 'sums')),
    schedule: fields(schedule, 'history', 'steady', 'residuals', 'widest', 'reshuffles', 'isBuilt', 'tightening'),
    place: whole(at),
  };
  const loop = yield* resumable('vumps', `vumps ${stage}`, parts, { given: [space], random: search.random });
  while (!schedule.isOver) {
    const number = schedule.history.length + 1;
    const goal =
      coupling *
      Math.max(ROUNDING, (ENVIRONMENT_SHARE * (schedule.residuals.at(-1) ?? at.smallest)) / schedule.tightening);
    const [, energy] = SIDES.map((side) => environments.solve(side, held.state, goal) / length);
    const estimate = energy + offset;
    yield { type: 'step', stage, activity: `sweep ${number}`, fraction: schedule.fraction, estimate };

    const wanted = schedule.choice(statesOn(legsOf(held.state)), at.smallest);
    const hasChanged = wanted !== undefined && choose(wanted, goal);
    if (!hasChanged) {
      const { centres, bonds } = lowestCentres(held.state, environments, lowest('centre'), lowest('bond'));
      held.state = fromCentres(centres, bonds);
    }

    const spectra = held.state.bonds.map((_, cut, all) => spectrumOf(all[(cut + 1) % length], ['left']));
    const bonds = spectra.map((spectrum, cut) => bondView(space, cut, spectrum, at.discarded[cut]));
    const [discardedWeight, chi] = [Math.max(...at.discarded), statesOn(legsOf(held.state))];
    const entropy = bonds.reduce((sum, bond) => sum + bond.entropy / length, 0);
    const residual = hasChanged ? undefined : gaugeResidual(held.state);
    at.smallest = smallestIn(spectra);
    schedule.record({ energy, entropy, discardedWeight, capped: at.capped }, residual);
    yield { type: 'sweep', stage, number, estimate, discardedWeight, chi, cutoff: settings.cutoff, bonds };
    yield loop.mark;
  }
  yield loop.close;
  return { chain: () => writtenOut(toVidal(space, held.state)), schedule, discarded: at.discarded };
}
