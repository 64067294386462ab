import { minus, modulus } from '../../../linalg/complex';
import type { OperatorSum } from '../../../model/operator-sum';
import { Space } from '../../../model/space';
import { occupations } from '../../../model/stochastic';
import { sortedValues } from '../../../tensor/truncate';
import { bondView } from '../../bond-view';
import { type Diagnostic, fault } from '../../convergence/diagnostics';
import type { Stretch } from '../../dynamics/clock';
import { barsFor, distance, physical, smoothed, zipped } from '../../estimates/bars';
import type { Bars, Outcome, Solving, Tables } from '../../solver';
import { single } from '../../values';
import type { Means } from '../steady/equation';
import { Circuit } from './circuit';
import { type DecaySettings, NOISE_WEIGHT, type ProcessProblem, stretchesFor, withFewerSteps } from './declarations';
import { historyOf, valuesFrom } from './exact';
import { atStart, conventional, lookingAhead } from './growth';
import { eigenvalueAt, meansAt, type Moment } from './moment';
import { annihilationReference } from './reference';

/** A value is doubtful once it differs from that of every check by this share of itself, or of the density. */
const DOUBTFUL = 1e-3;

/** A density this far outside 0 to 1 is no rounding error. */
const UNPHYSICAL = 1e-6;

/** An eigenvalue this far from 1 belongs to vectors that do not conserve probability. */
const LEAK = 1e-2;

/** A run with this many states lasts long before rounding error takes over. */
const STURDY_CHI = 24;

/** The asymmetric density matrix says nothing of the future, which then stays exact: by default for one step. */
function grow(
  circuit: Circuit,
  settings: DecaySettings,
  watched: readonly OperatorSum[],
): Generator<Moment, never, void> {
  const lookahead = settings.lookahead ?? (settings.density_matrix === 'asymmetric' ? 2 : undefined);
  return lookahead ? lookingAhead(circuit, settings, lookahead) : conventional(circuit, settings, watched);
}

/**
 * The eigenvectors become almost orthogonal as time grows, so a tiny discarded weight says little of the error. A run
 * is trusted while one of these agrees with it. They keep fewer states, since those that weigh least are the first to
 * be swamped by rounding error.
 */
function checksFor(settings: DecaySettings): DecaySettings[] {
  const sizes = [0.75 * settings.chi, Math.min(0.5 * settings.chi, STURDY_CHI)].map((chi) =>
    Math.max(1, Math.floor(chi)),
  );
  const shared = { ...settings, density_matrix: 'symmetric', cutoff: 100 * NOISE_WEIGHT } as const;
  return sizes.map((chi) => ({ ...shared, chi, lookahead: undefined }));
}

function doubt(
  trusted: number,
  lost: number | undefined,
  { density_matrix: choice, chi }: ProcessProblem['settings'],
): Diagnostic {
  const advice =
    choice !== 'symmetric'
      ? `the ${choice} density matrix ${choice === 'asymmetric' ? 'keeps one state' : 'keeps the wrong states'}; use symmetric`
      : `a longer dt reaches further${chi === undefined ? '' : '; or leave out chi, and the run takes the one that lasts longest'}`;
  const end = lost === undefined ? '' : `, and from time ${lost} on there are none`;
  return fault('breakdown', `the values after time ${trusted} are doubtful${end}: ${advice}`);
}

export interface Decayed extends Outcome {
  readonly stretches: readonly Stretch[];
  readonly chi: number;
}

/** The default step is doubled at most so often. */
const MOST_DOUBLINGS = 2;

/** Too few states end a run by truncation, and too many by the rounding error that the weakest carry. */
const CHIS = [32, 24, 16, 48];

/**
 * A run that breaks down begins again with another `chi`, if the file gives none. Rounding error grows with the number
 * of steps, so if it gives no `dt` either, the run then takes fewer.
 */
export function* stochasticTmrg(given: ProcessProblem): Solving<Decayed> {
  const { dt, time, chi, density_matrix } = given.settings;
  const isFree = dt === undefined && given.process.update === 'continuous' && time! > 0;
  const chis = chi === undefined && density_matrix === 'symmetric' ? CHIS : [chi ?? CHIS[0]];
  for (let [problem, doublings] = [given, 0]; ; doublings++) {
    const fewer = isFree && doublings < MOST_DOUBLINGS ? withFewerSteps(problem) : undefined;
    const reaches: number[] = [];
    for (const own of fewer || chis.length > 1 ? chis : []) {
      const outcome = yield* decayed(problem, own, true);
      if (typeof outcome !== 'number') return outcome;
      reaches.push(outcome);
    }
    const longest = chis[Math.max(0, reaches.indexOf(Math.max(...reaches)))];
    if (!fewer) return (yield* decayed(problem, longest, false)) as Decayed;
    problem = fewer;
  }
}

/** If it `mayGiveUp`, it ends as soon as a value is doubtful, with the last time that it trusts. */
function* decayed(problem: ProcessProblem, states: number, mayGiveUp: boolean): Solving<Decayed | number> {
  const [{ process }, settings] = [problem, { ...problem.settings, chi: states }];
  const { sites } = process;
  yield {
    type: 'network',
    iteration: 'measurement',
    quantity: 'density',
    diagram: { shape: 'mps', sites: 2, mpoDims: [], infinite: true },
  };
  const stretches = stretchesFor(problem);
  const circuit = new Circuit(problem, stretches[0]?.dt ?? 0);
  const [history, space, cell] = [
    historyOf(problem),
    new Space([sites[0], sites[0]], []),
    occupations([sites[0], sites[0]]),
  ];
  const watched = [...cell, ...problem.measures.flatMap(({ operators }) => operators)];
  const runs = [settings, ...checksFor(settings)].map((own) => grow(circuit, own, watched));
  history.add(0, { values: valuesFrom(problem, meansAt(atStart(circuit), circuit)), correlations: [] });

  let [trusted, isTrusted, estimate] = [0, true, NaN];
  let lost: number | undefined;
  const gaps: Bars[] = [];
  for (const [k, { to, steps }] of stretches.entries()) {
    let moments: Moment[] = [];
    for (let step = 0; step < steps && lost === undefined; step++) {
      yield {
        type: 'step',
        stage: '',
        activity: `time ${to}`,
        fraction: (k + step / steps) / stretches.length,
        estimate,
      };
      moments = runs.slice(0, isTrusted ? undefined : 1).map((run) => run.next().value);
    }
    const [means, ...checks] = moments.map((moment) => meansAt(moment, circuit));
    const densities = means?.(cell).map(({ re }) => re) ?? [NaN];
    const isSound = densities.every((density) => density > -UNPHYSICAL && density < 1 + UNPHYSICAL);
    if (!isSound || !(Math.abs(eigenvalueAt(moments[0], circuit) - 1) <= LEAK)) lost ??= to;
    const agrees = (check: Means): boolean => {
      const [own, other] = [means(watched), check(watched)];
      const least = Math.max(...densities, UNPHYSICAL);
      return own.every(
        (mean, entry) => modulus(minus(mean, other[entry])) <= DOUBTFUL * Math.max(modulus(mean), least),
      );
    };
    isTrusted &&= lost === undefined && checks.some(agrees);
    if (isTrusted) trusted = to;
    else if (mayGiveUp) return trusted;
    const values = valuesFrom(
      problem,
      lost === undefined ? means : (sums): ReturnType<Means> => sums.map(() => ({ re: NaN, im: NaN })),
    );
    history.add(to, { values, correlations: [] });
    const checked = checks.map((check) => valuesFrom(problem, check));
    gaps.push(
      barsFor(values, (name, value) =>
        checked.length > 0
          ? checked.map((other) => distance(value, other[name])).reduce((a, b) => zipped(a, b, Math.min))
          : NaN,
      ),
    );
    if (lost !== undefined) continue;
    estimate = values.density.re as number;
    const { cuts } = moments[0];
    const bonds = cuts.map(({ spectrum, discardedWeight }, cut) => {
      const norm = Math.hypot(...sortedValues(spectrum));
      return bondView(
        space,
        cut,
        spectrum.map(({ charge, values: own }) => ({ charge, values: own.map((value) => value / norm) })),
        discardedWeight,
      );
    });
    const [discardedWeight, chi] = [
      Math.max(0, ...cuts.map((cut) => cut.discardedWeight)),
      Math.max(1, ...bonds.map(({ dim }) => dim)),
    ];
    yield {
      type: 'sweep',
      stage: '',
      number: k + 1,
      label: `time ${to}`,
      estimate,
      discardedWeight,
      chi,
      cutoff: settings.cutoff,
      bonds,
    };
    yield { type: 'tables', tables: (): Tables => history.tables() };
  }
  const { axes, values } = history.tables();
  return {
    stretches,
    chi: states,
    isFixed: true,
    diagnostics: isTrusted ? [] : [doubt(trusted, lost, problem.settings)],
    axes,
    values: { ...values, trusted_until: single(trusted) },
    estimate: () =>
      barsFor(physical(values, problem.measures), (name, { dims }) =>
        smoothed([0, ...gaps.map((gap) => gap[name])], dims),
      ),
    reference: annihilationReference(problem, history.times),
  };
}
