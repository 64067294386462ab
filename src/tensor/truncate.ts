import type { Charge, Symmetry } from './symmetry';

export interface Truncation {
  /** The most states to keep. */
  readonly chi: number;
  /** The largest share of the weight that may be dropped to keep fewer. */
  readonly cutoff: number;
  /** Values closer than this share are one multiplet, which is dropped whole unless that would halve the bond. */
  readonly degeneracy?: number;
  /** How many of `chi` a value of this charge takes up, if not one. */
  readonly membersOf?: (charge: Charge) => number;
  /** This share of the discarded weight may be chosen roughly, where that is quicker. */
  readonly slack?: number;
}

export const KEEP_ALL: Truncation = { chi: Infinity, cutoff: 0 };

/** A cutoff that keeps even the states of no weight. */
export const KEEP_EMPTY = -1;

/** An earlier truncation may have split equal values by nearly this share. */
const DEGENERACY = 1e-3;

/** For tensors without charges, where to part equal values would let rounding break a symmetry. */
export const wholeMultiplets = (chi: number, cutoff: number): Truncation => ({ chi, cutoff, degeneracy: DEGENERACY });

/** Singular values by charge, each list largest first. */
export type Spectrum = readonly { readonly charge: Charge; readonly values: Float64Array }[];

/** All the values of a spectrum, in the order of the states of its bond. */
export function diagonalOf(spectrum: readonly { values: Float64Array }[]): Float64Array {
  const all = new Float64Array(spectrum.reduce((count, { values }) => count + values.length, 0));
  spectrum.reduce((at, { values }) => (all.set(values, at), at + values.length), 0);
  return all;
}

/** The same, largest first. */
export const sortedValues = (spectrum: readonly { values: Float64Array }[]): Float64Array =>
  diagonalOf(spectrum).sort().reverse();

/** The norm of the state that has these singular values. */
export const lengthOf = (spectrum: Spectrum): number =>
  Math.sqrt(spectrum.reduce((sum, { values }) => values.reduce((part, value) => part + value * value, sum), 0));

/** The same values, labelled from the other side of their bond. */
export const withDualCharges = (spectrum: Spectrum, symmetry: Symmetry): Spectrum =>
  spectrum.map(({ charge, values }) => ({ charge: symmetry.dual(charge), values }));

/** The von Neumann entropy of Schmidt values whose squares sum to 1. */
export function entropyOf(schmidtValues: Float64Array): number {
  let entropy = 0;
  for (const value of schmidtValues) if (value * value > 0) entropy -= value * value * Math.log(value * value);
  return Math.max(entropy, 0);
}

export interface Selection {
  /** How many values of each sector stay. */
  readonly counts: number[];
  readonly discardedWeight: number;
  /** Whether `chi` forced out more than `cutoff` allows. */
  readonly capped: boolean;
}

/** How many stay of values that begin with the largest. At least one does. */
export function selectSorted(
  all: Float64Array,
  { chi, cutoff, degeneracy }: Truncation,
): Omit<Selection, 'counts'> & { kept: number } {
  let total = 0;
  for (let i = all.length - 1; i >= 0; i--) total += all[i] ** 2;
  let kept = all.length;
  let discarded = 0;
  while (kept > 1 && (kept > chi || discarded + all[kept - 1] ** 2 <= cutoff * total)) discarded += all[--kept] ** 2;
  let whole = kept;
  if (degeneracy && kept < all.length) while (whole > 0 && all[whole] > (1 - degeneracy) * all[whole - 1]) whole--;
  if (2 * whole >= kept) while (kept > whole) discarded += all[--kept] ** 2;
  return { kept, discardedWeight: total > 0 ? discarded / total : 0, capped: discarded > cutoff * total };
}

/** How many of the largest values `chi` has room for. `all` has them in order. */
function roomIn(spectrum: Spectrum, all: Float64Array, { chi, membersOf }: Truncation): number {
  if (!membersOf) return chi;
  const statesDownTo = (least: number): number => {
    let states = 0;
    for (const { charge, values } of spectrum) {
      let count = values.length;
      while (count > 0 && values[count - 1] < least) count--;
      states += count * membersOf(charge);
    }
    return states;
  };
  let [room, tooMany] = [0, all.length + 1];
  for (let tried = all.length; tried > room; tried = (room + tooMany) >> 1) {
    if (statesDownTo(all[tried - 1]) <= chi) room = tried;
    else tooMany = tried;
  }
  return room;
}

/** The same across sectors. */
export function select(spectrum: Spectrum, limit: Truncation): Selection {
  const [all, { cutoff, degeneracy }] = [sortedValues(spectrum), limit];
  const { kept, discardedWeight, capped } = selectSorted(all, {
    chi: roomIn(spectrum, all, limit),
    cutoff,
    degeneracy,
  });
  const smallest = all[kept - 1];
  let ties = kept - all.indexOf(smallest);
  const counts = spectrum.map(({ values }) => {
    let count = 0;
    while (values[count] > smallest || (values[count] === smallest && ties-- > 0)) count++;
    return count;
  });
  return { counts, discardedWeight, capped };
}
