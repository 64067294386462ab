// A temperature, from every level of every sector.
import type { ThermalProblem } from '../../language/evolving';
import type { Problem } from '../../language/method';
import { type Complex, ONE, plus, scaled, ZERO } from '../../linalg/complex';
import { Eigenbasis } from '../../linalg/eigenbasis';
import type { LinearOperator } from '../../linalg/operator';
import { constant, isComplexSum, type OperatorSum } from '../../model/operator-sum';
import { Space } from '../../model/space';
import { energyScales, withoutOffset } from '../../model/system';
import { sparseOperator } from '../../networks/vectors/sparse-operator';
import { SectorBasis } from '../../networks/vectors/state-vector';
import { withinSector } from '../../networks/vectors/to-vector';
import { timesOf } from '../dynamics/clock';
import type { TimeSettings } from '../dynamics/keys';
import { History } from '../dynamics/timeline';
import type { Outcome, Solving } from '../solver';
import { measuredIn } from '../values';
import { blocksOf } from './blocks';
import { thermalValues } from './values';

/** A level with less than this weight in the file's sector belongs to another. */
const IN_SECTOR = 1e-12;

/** Sums over the levels of one block, each weighed by exp(-β(E - lowest)). */
interface BlockSums {
  readonly lowest: number;
  /** Each with its whole weight. */
  readonly levels: readonly { readonly energy: number; readonly weight: number }[];
  readonly observables: readonly Complex[];
  /** By correlation, entry and time. */
  readonly correlations: readonly Complex[][][];
}

const weighedSum = (values: readonly Complex[], weights: readonly number[]): Complex =>
  values.reduce((sum, value, n) => plus(sum, scaled(value, weights[n])), ZERO);

/** A block holds more than the file's sector where `after` leads out of it, so each trace begins with a projector. */
function* sumsOver(space: Space, problem: ThermalProblem, times: readonly number[]): Generator<void, BlockSums, void> {
  const { system, beta, observables, correlations } = problem;
  const basis = new SectorBasis(space);
  const asked = [...observables, ...correlations].flatMap(({ operators }) => operators);
  const complex = [system.hamiltonian, ...asked, ...correlations.map(({ after }) => after)].some(isComplexSum);
  const plain = (sum: OperatorSum): LinearOperator => sparseOperator(basis, sum, complex);
  const project = withinSector(basis, new SectorBasis(new Space(system.sites, system.sector)));
  const eigenbasis = new Eigenbasis(plain(withoutOffset(system.hamiltonian)));
  const shares = eigenbasis.diagonal(project(plain(constant(ONE)))).map(({ re }) => (re > IN_SECTOR ? re : 0));
  const energies = Array.from(eigenbasis.levels);
  const lowest = energies.find((_, n) => shares[n] > 0) ?? Infinity;
  const weights = energies.map((energy, n) => (shares[n] > 0 ? Math.exp(-beta * (energy - lowest)) : 0));

  const means: Complex[] = [];
  for (const sum of observables.flatMap(({ operators }) => operators)) {
    yield;
    means.push(weighedSum(eigenbasis.diagonal(project(plain(sum))), weights));
  }
  const series: Complex[][][] = [];
  for (const { after, operators } of correlations) {
    const earlier = eigenbasis.images(project(plain(after)));
    series.push([]);
    for (const sum of operators) {
      yield;
      series.at(-1)!.push(eigenbasis.correlation(eigenbasis.images(plain(sum)), earlier, weights, times));
    }
  }
  const levels = energies.map((energy, n) => ({ energy, weight: weights[n] * shares[n] }));
  return { lowest, levels, observables: means, correlations: series };
}

export function* thermalExact(problem: Problem<ThermalProblem, TimeSettings>): Solving<Outcome> {
  const { system, beta, correlations, settings } = problem;
  const { offset, largest } = energyScales(system);
  yield {
    type: 'network',
    iteration: 'sector',
    quantity: 'energy',
    diagram: { shape: 'vector', sites: system.sites.length },
  };
  const times = [0, ...timesOf(settings, largest)];
  const spaces = blocksOf(problem);
  const blocks: BlockSums[] = [];
  for (const [k, space] of spaces.entries()) {
    const step = {
      type: 'step',
      stage: '',
      activity: `sector ${k + 1}`,
      fraction: k / spaces.length,
      estimate: NaN,
    } as const;
    const summing = sumsOver(space, problem, times);
    let next: IteratorResult<void, BlockSums>;
    do yield step;
    while (!(next = summing.next()).done);
    if (next.value.lowest < Infinity) blocks.push(next.value);
  }

  yield { type: 'measuring' };
  const lowest = Math.min(...blocks.map((block) => block.lowest));
  const factors = blocks.map((block) => Math.exp(-beta * (block.lowest - lowest)));
  const total = (f: (energy: number) => number): number =>
    blocks.reduce(
      (sum, { levels }, k) => levels.reduce((part, level) => part + factors[k] * level.weight * f(level.energy), sum),
      0,
    );
  const z = total(() => 1);
  const mean = (pick: (block: BlockSums) => Complex): Complex => scaled(weighedSum(blocks.map(pick), factors), 1 / z);
  const energy = total((level) => level) / z;
  const variance = total((level) => (level - energy) ** 2) / z;
  const history = new History(system, correlations);
  times.forEach((time, t) => {
    const entries = correlations.map(({ operators }, c) =>
      operators.map((_, e) => mean((block) => block.correlations[c][e][t])),
    );
    history.add(time, { values: {}, correlations: entries });
  });
  const inTime = correlations.length > 0 ? history.finalTables() : undefined;
  const logZ = Math.log(z) - beta * (lowest + offset);
  return {
    diagnostics: [],
    axes: inTime?.axes,
    values: {
      ...thermalValues({ beta, energy: energy + offset, variance, logZ }, system.sites.length),
      ...measuredIn(problem.observables, (sums) => sums.map((_, k) => mean((block) => block.observables[k]))),
      ...inTime?.values,
    },
  };
}
