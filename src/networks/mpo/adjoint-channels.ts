// Channels whose environments are each other's adjoints, as those of S+ and S- are. Only one of a pair need be built.
import { type Complex, conjugate, minus, modulus, ONE, over, plus, scaled, times } from '../../linalg/complex';
import { once } from '../../tensor/cache';
import { DONE, type Mpo, type Recoupling, START } from './mpo';
import { opposite, type Side } from '../mps/mps';

/** A channel's environment is `factor` times the adjoint of that of the channel `of`, which may be itself. */
export interface AdjointChannel {
  readonly of: number;
  readonly factor: Complex;
}

/** For the channels of a bond, in the environment on one side of it. */
export type AdjointChannels = (side: Side, bond: number) => readonly (AdjointChannel | undefined)[];

/** What rounding may leave between equal coefficients, relative to each. */
const ROUNDING = 4 * Number.EPSILON;

/** The same with a 9j symbol, which is a sum of products of roots. */
const COUPLED_ROUNDING = 1e-13;

/** Twice a spin of the block at which no recoupling coefficient has an accidental value. */
const GENERIC_SPIN = 23;

/** An entry and its adjoint are compared between the same two spins. */
const sampleOf = ({ left, change }: Recoupling): number => left(GENERIC_SPIN - Math.floor(change / 2));

/** A channel as a sum of (outer channel) x |to><from|, with a number for each such place. */
type Terms = Map<number, Complex>;

function add(terms: Terms, place: number, value: Complex): void {
  const old = terms.get(place);
  terms.set(place, old ? plus(old, value) : value);
}

/** The same for any order of the places. */
function hashOf(terms: Terms): number {
  let hash = 0;
  for (const place of terms.keys()) hash = (hash + Math.imul(place + 1, Math.imul(place, 0x9e3779b1) >>> 7)) | 0;
  return hash;
}

/** The number that `b` must be multiplied by to give `a`, if there is one. */
function ratioOf(a: Terms, b: Terms, rounding: number): Complex | undefined {
  let ratio: Complex | undefined;
  if (a.size !== b.size) return undefined;
  for (const [place, value] of a) {
    const other = b.get(place);
    if (!other) return undefined;
    ratio ??= over(value, other);
    if (modulus(minus(value, times(ratio, other))) > rounding * modulus(value)) return undefined;
  }
  return ratio;
}

/** From the partners before a site, those after it. */
function across(
  mpo: Mpo,
  side: Side,
  site: number,
  outer: ReturnType<AdjointChannels>,
): (AdjointChannel | undefined)[] {
  const inner = opposite(side);
  const blank = (): Terms[] =>
    Array.from({ length: mpo.dims[side === 'left' ? site + 1 : site] }, () => new Map<number, Complex>());
  const [own, adjoints, unfit] = [blank(), blank(), new Set<number>()];
  for (const entry of mpo.entries[site]) {
    const [channel, partner, { dim, entries }] = [entry[inner], outer[entry[side]], entry.operator];
    const weight = entry.recoupling ? sampleOf(entry.recoupling) : 1;
    if (!partner) unfit.add(channel);
    for (const { to, from, value } of partner && weight !== 0 ? entries : []) {
      add(own[channel], (entry[side] * dim + to) * dim + from, scaled(value, weight));
      add(
        adjoints[channel],
        (partner!.of * dim + from) * dim + to,
        conjugate(times(scaled(value, weight), partner!.factor)),
      );
    }
  }
  const partners: (AdjointChannel | undefined)[] = own.map(() => undefined);
  const single = new Map<number, number>();
  own.forEach((terms, channel) => {
    if (unfit.has(channel)) return;
    for (const of of [channel, single.get(hashOf(terms)) ?? channel]) {
      const factor = partners[of]
        ? undefined
        : ratioOf(terms, adjoints[of], mpo.uncoupled ? COUPLED_ROUNDING : ROUNDING);
      if (!factor) continue;
      partners[of] = { of: channel, factor: over(ONE, conjugate(factor)) };
      partners[channel] = { of, factor };
      return;
    }
    single.set(hashOf(adjoints[channel]), channel);
  });
  return partners;
}

const found = new WeakMap<Mpo, AdjointChannels>();

/** Those that follow from the entries, found from each end as far as they are asked for. */
export const adjointChannelsOf = (mpo: Mpo): AdjointChannels => once(found, mpo, () => lazyPartners(mpo));

function lazyPartners(mpo: Mpo): AdjointChannels {
  const atEnd = [START, DONE].map((of) => ({ of, factor: ONE }));
  const known: Record<Side, ReturnType<AdjointChannels>[]> = { left: [atEnd], right: [atEnd] };
  const { length } = mpo.entries;
  return (side, bond) => {
    const [list, depth] = [known[side], side === 'left' ? bond : length - bond];
    for (let k = list.length - 1; k < depth; k++)
      list.push(across(mpo, side, side === 'left' ? k : length - 1 - k, list[k]));
    return list[depth];
  };
}
