import type { BoxProblem } from '../../../language/box';
import type { Problem } from '../../../language/method';
import { kernels } from '../../../linalg/backend';
import { inBasis } from '../../../linalg/hermitian';
import { type Matrix, transposed, zeros } from '../../../linalg/matrix';
import type { Outcome, Solving, Value } from '../../solver';
import { single } from '../../values';
import { brief, fault } from '../../convergence/diagnostics';
import { type BlockRgSettings, schemeOf } from './declaration';

/** A block in the states that it keeps: its Hamiltonian with fixed ends, and their amplitudes on its two end sites. */
interface Block {
  readonly hamiltonian: Matrix;
  readonly first: readonly number[];
  readonly last: readonly number[];
}

/** What a boundary condition adds: to the energy of each end site, and to the hopping between the two. */
type Ends = readonly [first: number, last: number, between: number];

const FIXED: Ends = [0, 0, 0];
const PERIODIC: Ends = [0, 0, -1];

// prettier-ignore
const CONDITIONS: Record<NonNullable<BlockRgSettings['scheme']>, readonly Ends[]> = {
  fixed: [FIXED],
  'fixed-free': [FIXED, [-1, 0, 0], [0, -1, 0], [-1, -1, 0]],
  'periodic-antiperiodic': [PERIODIC, [0, 0, 1]],
  superblock: [PERIODIC],
};

/** A level further than this share of the next one from its closed form gets a warning. */
const NOTABLE = 0.05;

function inRow({ hamiltonian, first, last }: Block, copies: number): Block {
  const [own, size] = [first.length, copies * first.length];
  const whole = zeros(size, size, false);
  for (let at = 0; at < size; at += own) {
    for (let i = 0; i < own; i++) {
      for (let j = 0; j < own; j++) {
        whole.data[(at + i) * size + at + j] = hamiltonian.data[i * own + j];
        if (at > 0)
          whole.data[(at - own + i) * size + at + j] = whole.data[(at + j) * size + at - own + i] = -last[i] * first[j];
      }
    }
  }
  const others = Array<number>(size - own).fill(0);
  return { hamiltonian: whole, first: [...first, ...others], last: [...others, ...last] };
}

function under({ hamiltonian, first, last }: Block, [onFirst, onLast, between]: Ends): Matrix {
  const data = hamiltonian.data.map((value, at) => {
    const [i, j] = [Math.floor(at / first.length), at % first.length];
    return (
      value +
      onFirst * first[i] * first[j] +
      onLast * last[i] * last[j] +
      between * (first[i] * last[j] + last[i] * first[j])
    );
  });
  return { ...hamiltonian, data };
}

/** Two blocks as one. It keeps the lowest states under each condition in turn, of a row of `copies` blocks. */
function doubled(block: Block, conditions: readonly Ends[], copies: number, keep: number): Block {
  const pair = inRow(block, 2);
  const size = pair.first.length;
  if (size <= keep) return pair;
  const row = inRow(block, copies);
  const states = conditions.map((ends) => transposed(kernels().eigh(under(row, ends)).vectors));
  const chosen = zeros(keep, size, false);
  for (let k = 0; k < keep; k++) {
    const { data, cols } = states[k % states.length];
    const at = Math.floor(k / states.length) * cols;
    chosen.data.set(data.subarray(at, at + size), k * size);
  }
  const { q } = kernels().qr(transposed(chosen));
  const kept = (amplitudes: readonly number[]): number[] =>
    Array.from({ length: keep }, (_, k) =>
      amplitudes.reduce((sum, amplitude, i) => sum + amplitude * q.data[i * keep + k], 0),
    );
  return { hamiltonian: inBasis(pair.hamiltonian, q), first: kept(pair.first), last: kept(pair.last) };
}

const closedForm = (level: number, sites: number, isOpen: boolean): number =>
  4 * Math.sin(isOpen ? (Math.PI * (level + 1)) / (2 * sites + 2) : (Math.PI * Math.ceil(level / 2)) / sites) ** 2;

/** Real-space renormalisation of one particle on a chain. */
export function* blockRg(problem: Problem<BoxProblem, BlockRgSettings>): Solving<Outcome> {
  const { lattice, settings } = problem;
  const [scheme, isOpen, steps] = [schemeOf(problem), lattice.boundary[0] === 'open', Math.log2(lattice.count)];
  const levels = Array.from({ length: steps + 1 }, (_, step) => ({ sides: [lattice.count / 2 ** step] }));
  yield { type: 'network', iteration: 'doubling', quantity: 'energy', diagram: { shape: 'levels', levels } };
  let block: Block = {
    hamiltonian: { rows: 1, cols: 1, complex: false, data: Float64Array.of(2) },
    first: [1],
    last: [1],
  };
  let energies: number[] = [];
  for (let number = 1; number <= steps; number++) {
    energies = Array.from(
      kernels()
        .eigenvalues(under(inRow(block, 2), isOpen ? FIXED : PERIODIC))
        .subarray(0, settings.states),
    );
    block = doubled(block, CONDITIONS[scheme], scheme === 'superblock' ? settings.blocks : 2, settings.keep);
    yield {
      type: 'sweep',
      stage: '',
      number,
      estimate: energies[0],
      discardedWeight: 0,
      chi: block.first.length,
      cutoff: 0,
      bonds: [],
    };
  }

  const exact = energies.map((_, level) => closedForm(level, lattice.count, isOpen));
  const valuesOf = (own: readonly number[]): Record<string, Value> => ({
    energy: single(own[0]),
    energies: { dims: ['level'], re: own },
    ...(own.length > 1 ? { gap: single(own[1] - own[0]) } : {}),
  });
  const wrong = energies.findIndex(
    (energy, level) =>
      Math.abs(energy - exact[level]) > NOTABLE * Math.max(exact[level], closedForm(0, lattice.count, true)),
  );
  const advice =
    scheme === 'fixed'
      ? 'the kept states all vanish at the joints; use fixed-free'
      : steps > 20
        ? 'levels this low are lost in rounding error'
        : 'raise keep';
  const message = `level ${wrong} is ${brief(energies[wrong] ?? 0)}, but should be ${brief(exact[wrong] ?? 0)}: ${advice}`;
  return {
    isFixed: true,
    diagnostics: wrong < 0 ? [] : [fault('wrong-level', message)],
    values: valuesOf(energies),
    reference: Object.fromEntries(
      Object.entries(valuesOf(exact)).map(([name, value]) => [name, { source: 'closed form', value }]),
    ),
  };
}
