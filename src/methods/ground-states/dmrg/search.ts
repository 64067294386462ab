import type { Random } from '../../../linalg/random';
import { isScalar } from '../../../model/multiplets';
import { unfixedQuantities } from '../../../model/sector';
import { energyScales, type QuantumSystem, withoutOffset } from '../../../model/system';
import { levelSpace } from '../../../model/total-spin';
import { buildMpo } from '../../../networks/mpo/builder';
import { buildCoupledMpo } from '../../../networks/mpo/coupled';
import { coupledPart } from '../../../networks/mps/coupled';
import type { Mps } from '../../../networks/mps/mps';
import type { Solving } from '../../solver';
import { withNeighbours } from './contest';
import type { DmrgSettings } from './declaration';
import { levelsOf } from './ladder';
import type { Level, Search } from './level';
import { SectorSearch } from './sector-search';

export function searchFor(system: QuantumSystem, settings: DmrgSettings, random: Random): Search {
  return {
    hamiltonian: withoutOffset(system.hamiltonian),
    mpo: (system.spin === undefined ? buildMpo : buildCoupledMpo)(withoutOffset(system.hamiltonian), system.sites),
    scales: energyScales(system),
    settings,
    random,
    preliminary: false,
  };
}

/** In order, each with the states that it cannot be told from. */
export function* lowestLevels(system: QuantumSystem, search: Search, given: Mps | undefined): Solving<Level[]> {
  const [{ hamiltonian, sites, sector, spin }, { states, sweeps }] = [system, search.settings];
  const space = (spin === undefined && given?.space) || levelSpace(system);
  const start = given && space.hasSpin ? coupledPart(given, space)?.state : given;
  const free = (sweeps === undefined ? unfixedQuantities(hamiltonian, sites, sector) : []).filter(
    (quantity) => !space.hasSpin || isScalar(quantity, sites),
  );
  const levels = yield* free.length > 0
    ? new SectorSearch(search, space, free).levels(start)
    : levelsOf(search, space, { start });
  return search.preliminary ? levels.slice(0, states) : withNeighbours(search, levels, states);
}
