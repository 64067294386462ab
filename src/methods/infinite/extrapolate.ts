// What states at several `chi` say about the one that no `chi` reaches.
import { extrapolatedName } from '../../language/point';
import { lineThrough } from '../../linalg/least-squares';
import type { Random } from '../../linalg/random';
import type { SchmidtChain } from '../../networks/schmidt-chain';
import { nextDecay } from '../../networks/transfer-matrix';
import { entropyOf, sortedValues } from '../../tensor/truncate';
import type { Value } from '../solver';
import { extrapolated, reachToZero, single } from '../values';
import { DEFAULT_CHI_LIMIT, type IdmrgSettings } from './declarations';
import type { Decay } from './values';

/** The state that has converged at one `chi`. */
export interface Stage {
  readonly chain: SchmidtChain;
  readonly discarded: readonly number[];
  readonly values: Readonly<Record<string, Value>>;
  readonly slowest: Decay;
}

/** Lengths or gaps that differ by less than this share come from one state, which `cutoff` has kept from growing. */
const SAME = 1e-3;

export function stagesOf({ chi = [DEFAULT_CHI_LIMIT] }: IdmrgSettings): number[] {
  const listed = [...new Set(chi)];
  return listed.length > 1 ? listed : [...new Set([4, 2, 1].map((share) => Math.ceil(listed[0] / share)))];
}

const mean = (xs: readonly number[]): number => xs.reduce((a, b) => a + b) / xs.length;

const varies = (xs: readonly number[]): boolean =>
  xs.every((x) => x > 0 && x < Infinity) && Math.max(...xs) > (1 + SAME) * Math.min(...xs);

/**
 * The transfer matrix of the true state has a continuum of levels, and that of an MPS has gaps between them. The
 * inverse length is linear in the first gap (Rams, Czarnik and Cincio).
 */
function extrapolatedLength(stages: readonly Stage[], random: Random): number {
  const rates = stages.map(({ slowest }) => 1 / slowest.length);
  if (!varies(rates)) return stages.at(-1)!.slowest.length;
  const gaps = stages.map(({ chain, slowest: { charge, factor } }, k) => {
    const next = nextDecay(chain.tensors, chain.leftDensity, charge, factor, random);
    return -Math.log(next) / chain.tensors.length - rates[k];
  });
  if (!varies(gaps)) return NaN;
  const { intercept } = lineThrough(gaps, rates);
  return intercept > 0 ? 1 / intercept : Infinity;
}

/** `names` are the values that go on to no discarded weight. */
export function extrapolatedValues(
  stages: readonly Stage[],
  names: readonly string[],
  random: Random,
): Record<string, Value> {
  const [fine, coarse = fine] = stages.toReversed();
  const reach = reachToZero(mean(fine.discarded), mean(coarse.discarded));
  const lengths = stages.map(({ slowest }) => slowest.length);
  const entropies = stages.map(({ chain }) => mean(chain.spectra.map((spectrum) => entropyOf(sortedValues(spectrum)))));
  return {
    correlation_length_extrapolated: single(extrapolatedLength(stages, random)),
    central_charge: single(varies(lengths) ? 6 * lineThrough(lengths.map(Math.log), entropies).slope : 0),
    ...Object.fromEntries(
      names.map((name) => [extrapolatedName(name), extrapolated(fine.values[name], coarse.values[name], reach)]),
    ),
  };
}
