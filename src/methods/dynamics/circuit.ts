// The two ways in which a layer of gates reaches the state.
import type { Space } from '../../model/space';
import { CellPropagator } from '../../networks/mps/cell-propagator';
import { gatePieces, gateProduct, swapGate, underPieces } from '../../networks/mps/gates';
import type { LossLog, VidalMps } from '../../networks/mps/vidal-mps';
import type { Tensor } from '../../tensor/tensor';
import type { Truncation } from '../../tensor/truncate';
import type { Threads } from '../threads';
import { applied, type Placed, wavesOf } from './waves';

/** A gate on sites that need not be neighbours. */
export interface Gate {
  readonly sites: readonly number[];
  readonly tensor: Tensor;
}

/** Acts on a chain, and yields often. */
export type Circuit = (chain: VidalMps, limit: Truncation, log: LossLog) => Generator<void, void, void>;

/** What stands from the place `at` on: a gate, or two sites to exchange. */
type Move = { readonly at: number } & ({ readonly tensor: Tensor } | { readonly swap: readonly [number, number] });

/** Each site of a gate travels right until it stands beside the next, and goes home afterwards. */
function movesOf({ sites, tensor }: Gate): Move[] {
  const first = sites.at(-1)! - sites.length + 1;
  const passed = Array.from({ length: sites.at(-1)! - sites[0] }, (_, k) => sites[0] + k).filter(
    (site) => !sites.includes(site),
  );
  const out = sites
    .toReversed()
    .flatMap((site) =>
      passed.filter((other) => other > site).map((other, k) => ({ at: site + k, swap: [site, other] as const })),
    );
  const home = out.toReversed().map(({ at, swap: [site, other] }) => ({ at, swap: [other, site] as const }));
  return [...out, { at: first, tensor }, ...home];
}

/** Gates with swaps. Swaps that undo each other are left out, and neighbours in time and place become one gate. */
export function swapCircuit(gates: readonly Gate[], space: Space, threads: Threads): Circuit {
  const moves: Move[] = [];
  for (const move of gates.flatMap(movesOf)) {
    const last = moves.at(-1);
    if (last?.at === move.at && 'swap' in last && 'swap' in move) moves.pop();
    else moves.push(move);
  }
  const steps: Placed[] = [];
  for (const move of moves) {
    const tensor = 'swap' in move ? swapGate(...move.swap, space) : move.tensor;
    const last = steps.at(-1);
    if (last?.at === move.at && last.tensor.rowNames.length === tensor.rowNames.length)
      steps[steps.length - 1] = { at: move.at, tensor: gateProduct(tensor, last.tensor) };
    else steps.push({ at: move.at, tensor });
  }
  const waves = wavesOf(steps, space.sites.length);
  return function* (chain, limit, log) {
    for (const wave of waves) yield* applied(wave, chain, { limit, log, threads });
  };
}

/** Gates of one width, in the order of their sites. Those further left act first, or last if `reversed`. */
export interface Staircase {
  readonly gates: readonly Gate[];
  readonly reversed: boolean;
}

/** For each site, one piece of every gate that covers it. If the gates commute, their product is exact. */
function piecesOf({ gates, reversed }: Staircase, { sites, infinite }: Space): Tensor[][] {
  const { length } = sites;
  const piecesFrom = new Map(gates.map(({ sites: [first], tensor }) => [first, gatePieces(tensor)]));
  const offsets = reversed ? [...gates[0].sites.keys()] : [...gates[0].sites.keys()].reverse();
  return sites.map((_, site) =>
    offsets.flatMap((k) => piecesFrom.get(infinite ? (site + k * (length - 1)) % length : site - k)?.[k] ?? []),
  );
}

/** A staircase as an MPO. */
export function mpoCircuit(staircase: Staircase, space: Space): Circuit {
  const pieces = piecesOf(staircase, space);
  return function* (chain, limit, log) {
    chain.tensors.forEach((tensor, site) => (chain.tensors[site] = underPieces(tensor, pieces[site])));
    if (staircase.gates[0].sites.length > 1) chain.canonicalise(limit, log);
    yield;
  };
}

/** Several on an infinite chain, the first acting first, as one MPO without the channels that rounding hides. */
export function cellCircuit(staircases: readonly Staircase[], space: Space): Circuit {
  const operator = staircases
    .map((staircase) => CellPropagator.of(space, piecesOf(staircase, space)))
    .reduce((earlier, later) => later.after(earlier));
  return function* (chain, limit, log) {
    yield operator.applyTo(chain, limit, log);
  };
}
