// The errors that a cooled PEPS can tell from its last step and from the mean fields that it was chosen among.
import { type Complex, plus, times, ZERO } from '../../../linalg/complex';
import type { OperatorSum } from '../../../model/operator-sum';
import { energyScales } from '../../../model/system';
import { meanIn, operatorOn } from '../../../networks/planar/peps';
import { gram } from '../../../tensor/entries';
import type { Tensor } from '../../../tensor/tensor';
import { remark } from '../../convergence/diagnostics';
import { added, type Bars, barsFor, distance, largestIn, unitOf, type Values, zipped } from '../../estimates/bars';
import type { Report, Table } from '../../solver';
import { tableOf } from '../../values';
import type { PepsProblem } from './declaration';

export interface Cooling {
  /** Of the energy: the weight that the last step lost on all bonds, over its length squared. */
  readonly variance: number;
  readonly dt: number;
  /** The energy of a site as the last step's environment saw it. */
  readonly seen: number;
  /** Product states of the lowest energy, site by site. */
  readonly equivalents: readonly (readonly Tensor[])[];
}

/**
 * The variance over the error of the energy, in couplings on one site. It is small since the bonds' losses miss what
 * goes round loops, and since the missing states are soft.
 */
const EXCITATION = 0.1;

/** A step of first order leaves the energy of a site too high by this many couplings, times its phase squared. */
const STEP_ERROR = 0.01;

/** Of an error of amplitude 1 for each site, this share of an operator's norm shows in its mean. */
const VISIBLE = 0.5;

/** Equivalent states differ in a measure if that is by this share of its operator's norm. */
const BROKEN = 0.1;

function meanOf(sum: OperatorSum, densities: readonly Tensor[]): Complex {
  const means = sum.map(({ coefficient, factors }) =>
    factors.reduce(
      (sofar, { site, operator }) => times(sofar, meanIn(densities[site], operatorOn('p', operator))),
      coefficient,
    ),
  );
  return means.reduce(plus, ZERO);
}

/**
 * A PEPS takes one of the equivalent states, where the ground state of a finite lattice may be their sum. An entry may
 * then be anywhere between its value and the middle of theirs. On an infinite lattice the order is real, but too strong:
 * the more of its square the bonds have melted, the more of the rest may go.
 */
function brokenBars({ measures, system }: PepsProblem, values: Values, equivalents: Cooling['equivalents']): Bars {
  const densities = equivalents.map((states) => states.map((state) => gram(state, ['p'])));
  const isInfinite = system.lattice.boundary.includes('infinite');
  const doubted = (order: number, full: number): number =>
    !isInfinite ? Math.min(order, full) : order < full ? order * (1 - (order / full) ** 2) ** 2 : 0;
  const bars = measures.map((measure): [string, Table] => {
    const own = values[measure.name];
    const tables = densities.map((sites) =>
      tableOf(
        measure,
        measure.operators.map((sum) => meanOf(sum, sites)),
      ),
    );
    const [low, high] = [Math.min, Math.max].map((pick) => {
      const extreme = (parts: Table[]): Table => parts.reduce((a, b) => zipped(a, b, pick));
      return { ...own, re: extreme(tables.map(({ re }) => re)), im: own.im && extreme(tables.map(({ im }) => im!)) };
    });
    const half = (a: Table, b: Table | undefined): Table => zipped(a, b, (x, y) => (x + y) / 2);
    const middle = { ...own, re: half(low.re, high.re), im: low.im && half(low.im, high.im) };
    return [measure.name, zipped(distance(own, middle), distance(high, middle), doubted)];
  });
  return Object.fromEntries(bars);
}

export function ownBars(
  problem: PepsProblem,
  values: Values,
  { variance, dt, seen, equivalents }: Cooling,
  report: Report,
): Bars {
  const { system, settings, measures } = problem;
  const [{ typical, largest }, { length }] = [energyScales(system), system.sites];
  // An environment that is blind to loops misjudges the energy by about as much as it leaves to gain.
  const blindness = Math.abs(seen - (values.energy_per_site.re as number));
  const excess =
    blindness +
    variance / (EXCITATION * typical * length) +
    typical * (settings.tolerance + STEP_ERROR * (dt * largest) ** 2);
  const bars = barsFor(values, (name) => {
    if (measures.some((measure) => measure.name === name))
      return VISIBLE * unitOf(name, measures) * Math.sqrt(excess / typical);
    return name === 'energy' ? length * excess : name === 'energy_per_site' ? excess : undefined;
  });
  const broken = brokenBars(problem, values, equivalents);
  const name = Object.keys(broken).find((one) => largestIn(broken[one]) > BROKEN * unitOf(one, measures));
  const message = system.lattice.boundary.includes('infinite')
    ? `this is too near a transition to tell order from disorder, so the error of ${name} spans both; raise bond, with environment: ctmrg`
    : `the PEPS has broken a symmetry that the ground state of a finite lattice may keep, so the error of ${name} spans both; measure what the symmetry leaves unchanged`;
  if (name) report(remark('close-levels', message));
  return added(bars, broken);
}
