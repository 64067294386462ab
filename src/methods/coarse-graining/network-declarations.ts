import { type Field, integer, key, oneOrMore, type Settings, text } from '../../language/fields';
import type { MethodDeclaration, Problem } from '../../language/method';
import { NETWORK, type NetworkProblem } from '../../language/network/subject';
import { HOTRG_PAPER } from './classical-declarations';

const names: Field<string[]> = {
  shape: oneOrMore(text).shape,
  read: (node, scope) => (node.kind === 'list' ? node.items : [node]).map((item) => text.read(item, scope)),
};

const CONTRACT_KEYS = {
  output: key(names, 'The legs that stay open, in order. By default those named once, in order of appearance.'),
};

const TUCKER_KEYS = {
  ranks: key(oneOrMore(integer({ min: 1 })), 'The states kept on each leg; one number serves for all.'),
  iterations: key(integer({ min: 1 }), 'The most rounds of hooi and of iterative-superq.', '200'),
};

export type ContractProblem = Problem<NetworkProblem, Settings<typeof CONTRACT_KEYS>>;
export type TuckerProblem = Problem<NetworkProblem, Settings<typeof TUCKER_KEYS>>;

export function outputOf({ tensors, dims, settings }: ContractProblem): string[] {
  const counts = new Map<string, number>();
  for (const { legs } of tensors) for (const leg of legs) counts.set(leg, (counts.get(leg) ?? 0) + 1);
  return settings.output ?? [...dims.keys()].filter((leg) => counts.get(leg) === 1);
}

/** The result is stored as text. */
const MOST_RESULTS = 2 ** 22;

export const CONTRACT: MethodDeclaration<typeof CONTRACT_KEYS, NetworkProblem> = {
  kind: 'contract',
  help: 'Contracts a listed network exactly, in a searched order.',
  papers: [],
  subject: NETWORK,
  keys: CONTRACT_KEYS,
  boundaries: [],
  values: {
    result: 'The contracted tensor, with an axis for each open leg.',
    log_norm: 'The logarithm of its Frobenius norm, which is finite even where the entries overflow.',
    flops: 'Multiplications and additions in the order found.',
    largest: 'Entries in the largest intermediate.',
  },
  withheld: () => [],
  objection(problem) {
    const output = outputOf(problem);
    const unknown = output.find((leg) => !problem.dims.has(leg));
    if (unknown !== undefined) return { key: 'output', message: `no tensor has a leg called "${unknown}"` };
    if (new Set(output).size < output.length)
      return { key: 'output', message: 'a leg may be named only once in output' };
    const size = output.reduce((count, leg) => count * problem.dims.get(leg)!, 1);
    if (size <= MOST_RESULTS) return undefined;
    return {
      key: 'output',
      message: `the result would have ${size} entries, and the limit is ${MOST_RESULTS}; list fewer legs under output`,
    };
  },
};

export const ranksOf = ({ tensors: [{ dims }], settings: { ranks } }: TuckerProblem): number[] =>
  dims.map((_, axis) => ranks![axis % ranks!.length]);

/** Whether legs 0 and 1, 2 and 3, ... can share their frames. */
export function isPaired(problem: TuckerProblem): boolean {
  return [problem.tensors[0].dims, ranksOf(problem)].every((list) => list.every((n, axis) => n === list[axis ^ 1]));
}

export const TUCKER: MethodDeclaration<typeof TUCKER_KEYS, NetworkProblem> = {
  kind: 'tucker',
  help: 'Compares five ways to truncate every leg of one tensor.',
  papers: [HOTRG_PAPER],
  subject: NETWORK,
  keys: TUCKER_KEYS,
  boundaries: [],
  values: {
    error_hosvd: 'The relative Frobenius error with each frame taken from the whole tensor.',
    error_hooi: 'The same after higher-order orthogonal iteration.',
    error_xie:
      "With the better of two legs' frames for both. Needs legs 0 and 1, 2 and 3, ... alike in dimension and rank.",
    error_superq: 'With the frame that loses least of both legs of a pair.',
    error_iterative_superq: 'The same after iteration.',
  },
  withheld: (problem) => (isPaired(problem) ? [] : ['error_xie', 'error_superq', 'error_iterative_superq']),
  objection(problem) {
    const { tensors, settings } = problem;
    const [{ legs, dims, data }] = tensors;
    if (tensors.length > 1)
      return { section: 'network', message: `tucker takes one tensor, not ${tensors.length}`, instead: 'contract' };
    if (legs.length === 0 || new Set(legs).size < legs.length || data.every((entry) => entry === 0))
      return { section: 'network', message: 'tucker needs a tensor that is not zero, with legs of distinct names' };
    if (settings.ranks?.length !== 1 && settings.ranks?.length !== legs.length)
      return { key: 'ranks', message: `tucker needs ranks: one number, or one for each of the ${legs.length} legs` };
    const axis = ranksOf(problem).findIndex((rank, n) => rank > dims[n]);
    return axis < 0 ? undefined : { key: 'ranks', message: `the leg ${legs[axis]} has only ${dims[axis]} states` };
  },
};
