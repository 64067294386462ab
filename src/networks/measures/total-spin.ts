import { complex } from '../../linalg/complex';
import { LocalOperator } from '../../model/local-operator';
import type { Site } from '../../model/sites';
import { spinFrom, spinSquared } from '../../model/total-spin';
import { expectation } from '../environments/environment';
import { DONE, type Mpo, type MpoEntry, START } from '../mpo/mpo';
import type { Mps } from '../mps/mps';
import { vectorExpectations } from '../vectors/sparse-operator';
import type { StateVector } from '../vectors/state-vector';
import { isVector } from './between';

/** S² = Σ_i S_i² + Σ_{i<j} (S+_i S-_j + S-_i S+_j + 2 Sz_i Sz_j) */
function squareMpo(sites: readonly Site[]): Mpo {
  const entriesOn = ({ identity, operators: { Sp, Sm, Sz } }: Site): MpoEntry[] => {
    const passing = [START, DONE, 2, 3, 4].map((channel) => ({ left: channel, right: channel, operator: identity }));
    if (!Sp) return passing;
    const pairs = [
      [Sp, Sm],
      [Sm, Sp],
      [Sz, Sz.scaled(complex(2))],
    ];
    const own = LocalOperator.sum(pairs.map(([first, second]) => [complex(0.5), first.times(second)]));
    return [
      ...passing,
      { left: START, right: DONE, operator: own },
      ...pairs.flatMap(([first, second], k) => [
        { left: START, right: 2 + k, operator: first },
        { left: 2 + k, right: DONE, operator: second },
      ]),
    ];
  };
  const kinds = new Map([...new Set(sites)].map((site) => [site, entriesOn(site)]));
  return { entries: sites.map((site) => kinds.get(site)!), dims: [5, ...sites.map(() => 5)], complex: false };
}

/** The S of S (S + 1) = ⟨S²⟩. */
export function totalSpin(state: Mps | StateVector): number {
  if (isVector(state)) return spinFrom(vectorExpectations(state, [spinSquared(state.basis.space.sites)])[0].re);
  if (state.space.hasSpin) return state.space.spinOf(state.space.total) / 2;
  return spinFrom(expectation(squareMpo(state.space.sites), state));
}
