// The entries of an MPO at one site as flat lists, in the order in which a block is enlarged by them.
import type { Complex } from '../../linalg/complex';
import { once } from '../../tensor/cache';
import { opposite, type Side } from '../mps/mps';
import type { MpoEntry, Recoupling } from './mpo';

/** One place of the lists for each number of each operator: by the channel that it makes, and then by its states. */
export interface SiteTable {
  /** The channel of the enlarged block, and that of the environment. */
  readonly inner: number[];
  readonly outer: number[];
  readonly to: number[];
  readonly from: number[];
  readonly values: Complex[];
  readonly recouplings: (Recoupling | undefined)[];
}

const tables = { left: new WeakMap<object, SiteTable>(), right: new WeakMap<object, SiteTable>() };

export const siteTable = (entries: readonly MpoEntry[], side: Side): SiteTable =>
  once(tables[side], entries, () => {
    const inner = opposite(side);
    const channels: { entry: MpoEntry; own: MpoEntry['operator']['entries'][number] }[][] = [];
    for (const entry of entries)
      for (const own of entry.operator.entries) (channels[entry[inner]] ??= []).push({ entry, own });
    const all = channels.flatMap((list) => list.sort((a, b) => a.own.to - b.own.to || a.own.from - b.own.from));
    return {
      inner: all.map(({ entry }) => entry[inner]),
      outer: all.map(({ entry }) => entry[side]),
      to: all.map(({ own }) => own.to),
      from: all.map(({ own }) => own.from),
      values: all.map(({ own }) => own.value),
      recouplings: all.map(({ entry }) => entry.recoupling),
    };
  });
