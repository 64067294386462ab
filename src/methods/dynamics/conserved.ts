import type { OperatorSum } from '../../model/operator-sum';
import { definiteChange, independent, type Sector } from '../../model/sector';
import type { Site } from '../../model/sites';
import type { Drive } from '../../model/system';
import type { Solving } from '../solver';
import { momentOf, type Stretch } from './clock';
import { READING } from './landmarks';

/**
 * The part of a state's sector that the Hamiltonian conserves for the whole run. A drive is looked at in the
 * middle and at the ends of every step, since a pulse may break a charge that the start does not.
 */
export function* conservedPart(
  sector: Sector,
  { fixed, varying }: Drive,
  stretches: readonly Stretch[],
  sites: readonly Site[],
): Solving<Sector> {
  const keptBy = (sum: OperatorSum, given: Sector): Sector =>
    given.filter(({ quantity }) => definiteChange(quantity, sum, sites) === 0);
  let kept = keptBy(fixed, sector);
  for (const { from, steps, dt } of varying ? stretches : []) {
    for (let step = 0; step < steps && kept.length > 0; step++) {
      for (const share of [0, 1 / 2, 1]) kept = keptBy(varying!(momentOf(from + step * dt, dt, share)), kept);
      yield READING;
    }
  }
  return kept;
}

/** Without the quantities that follow from the others, which would only lengthen the labels. */
export function essential(sector: Sector, sites: readonly Site[]): Sector {
  const needed = independent(
    sector.map(({ quantity }) => quantity),
    sites,
  );
  return sector.filter(({ quantity }) => needed.includes(quantity));
}
