import { norm } from '../../linalg/operator';
import { Random } from '../../linalg/random';
import { type Dense, reduced, rescaled, timesPowerOfTwo } from '../../tensor/dense';
import { joined } from '../../tensor/dense-product';
import { type Order, searchOrder } from '../../tensor/order';
import { remark } from '../convergence/diagnostics';
import type { NetworkEvent } from '../events';
import { aside, ESTIMATING } from '../estimates/aside';
import type { Bars, Outcome, Solving } from '../solver';
import { nestedTable, single } from '../values';
import { reporting } from './levels';
import { type ContractProblem, outputOf } from './network-declarations';

/** With its rearranged copy, a real intermediate of this many entries takes 16 GB. */
const MOST_ENTRIES = 2 ** 30;

function drawing({ tensors, dims }: ContractProblem, output: readonly string[], order: Order['joins']): NetworkEvent {
  const legs = new Map(
    [...dims].map(([name, dim]) => [name, { name, dim, tensors: [] as number[], open: output.includes(name) }]),
  );
  tensors.forEach((tensor, n) => tensor.legs.forEach((leg) => legs.get(leg)!.tensors.push(n)));
  const diagram = {
    shape: 'graph',
    tensors: tensors.map(({ name }) => name),
    legs: [...legs.values()],
    order: order.map(({ pair }) => pair),
  } as const;
  return { type: 'network', iteration: 'step', quantity: 'log of the scale', diagram };
}

/** The result is 2^exponent times the tensor. Yields the share done. */
function* carryOut(
  inputs: readonly Dense[],
  { joins }: Order,
): Generator<number, { tensor: Dense; exponent: number }, void> {
  let exponent = 0;
  const scaled = (dense: Dense): Dense => {
    const part = rescaled(dense);
    exponent += part.exponent;
    return part.tensor;
  };
  const tensors: (Dense | undefined)[] = inputs.map(scaled);
  for (const [n, { pair, legs }] of joins.entries()) {
    tensors.push(scaled(joined(tensors[pair[0]]!, tensors[pair[1]]!, legs)));
    for (const used of pair) tensors[used] = undefined;
    yield (n + 1) / joins.length;
  }
  return { tensor: tensors.at(-1)!, exponent };
}

export function* contractNetwork(problem: ContractProblem): Solving<Outcome> {
  const output = outputOf(problem);
  yield drawing(problem, output, []);
  const topology = { tensors: problem.tensors.map(({ legs }) => legs), dims: problem.dims, output };
  const order = yield* reporting(
    searchOrder(topology, new Random(...problem.randomKeys, 'order')),
    'searching for an order',
  );
  if (order.largest > MOST_ENTRIES)
    throw new Error(
      `the best order found needs an intermediate of ${order.largest.toPrecision(2)} entries, which no memory holds`,
    );
  yield drawing(problem, output, order.joins);
  const { tensor, exponent } = yield* reporting(carryOut(problem.tensors, order), 'contracting');
  const { dims, complex, data: digits } = reduced(tensor, output);
  const data = timesPowerOfTwo(digits, exponent);
  const isLost = !data.every(Number.isFinite) || (norm(digits) > 0 && data.every((entry) => entry === 0));
  const parts = complex
    ? { re: nestedTable(dims, (at) => data[2 * at]), im: nestedTable(dims, (at) => data[2 * at + 1]) }
    : { re: nestedTable(dims, (at) => data[at]) };
  // Scaled by a number that is no power of two, the tensors round in another way.
  function* estimate(): Solving<Bars> {
    const count = problem.tensors.length;
    const factor = 1 + 1 / (3 * count);
    const inputs = problem.tensors.map((input) => ({ ...input, data: input.data.map((entry) => entry * factor) }));
    const again = yield* aside(reporting(carryOut(inputs, order), ESTIMATING), ESTIMATING, false);
    const gaps = timesPowerOfTwo(reduced(again.tensor, output).data, again.exponent - exponent).map(
      (entry, at) => entry / factor ** count - digits[at],
    );
    const typical = Float64Array.of(norm(gaps) / Math.sqrt(gaps.length));
    return { result: timesPowerOfTwo(typical, exponent)[0], log_norm: norm(gaps) / norm(digits) };
  }
  return {
    estimate,
    diagnostics: isLost
      ? [remark('out-of-range', 'the result lies outside double precision; its size is in log_norm')]
      : [],
    values: {
      result: { dims: output, ...parts },
      log_norm: single(Math.log(norm(digits)) + exponent * Math.LN2),
      flops: single(order.flops),
      largest: single(order.largest),
    },
  };
}
