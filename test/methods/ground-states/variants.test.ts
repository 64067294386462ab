import assert from 'node:assert/strict';
import { orbitals, total } from '../../support/dense';
import { assertClose, diagnosticsOf, solve } from '../../support/run';
import { assertAsExact, chain, SYSTEMS } from './systems';

const STYLES = [
  'update: one-site',
  'targets: averaged',
  'warmup: grow',
  'update: one-site, targets: averaged, warmup: grow',
];

for (const style of STYLES) {
  describe(`dmrg with ${style} agrees with exact, for`, () => {
    for (const [name, text] of Object.entries(SYSTEMS))
      it(name, () => void assertAsExact(text, `dmrg, cutoff: 1e-15, ${style}`, 3, 1e-8));
  });
}

describe('one density matrix for several levels', () => {
  it('holds every state of a small sector', () =>
    void assertAsExact(
      `${chain(5)}model: {kind: xxz, Jz: 0.3 + 0.2*i}\nsector: {Sz: 0.5}`,
      'dmrg, targets: averaged',
      10,
      1e-9,
    ));

  it('finds all three members of a triplet', () => {
    const { values } = solve(`${chain(10)}model: heisenberg\nmethod: {kind: dmrg, targets: averaged, states: 4}`);
    assertClose(values.energies, [-4.258035207283, ...Array(3).fill(-3.930673589502)], 1e-8);
  });
});

describe('the infinite-system algorithm', () => {
  const firstEstimates = (text: string) =>
    solve(text).events.flatMap((event) => (event.type === 'step' ? [event] : []));

  it('solves each shorter chain on its way', () => {
    const steps = firstEstimates(
      `${chain(10)}model: heisenberg\nsector: {Sz: 0}\nmethod: {kind: dmrg, warmup: grow, sweeps: 1}`,
    );
    assertClose(
      steps.filter(({ stage }) => stage === 'growing').map(({ estimate }) => estimate),
      [-0.75, -0.75 - Math.sqrt(3) / 2, -2.493577133888, -3.374932598688, -4.258035207283],
      1e-6,
    );
  });

  it('keeps the filling, and the signs of hops past a site', () => {
    const text = `${chain(21)}model: {site: fermion, hamiltonian: [bonds: -cdag(i)*c(j) + hc, bonds2: -0.4*cdag(i)*c(j) + hc]}\nsector: {N: 7}`;
    const grown = firstEstimates(`${text}\nmethod: {kind: dmrg, warmup: grow, sweeps: 1}`).findLast(
      ({ stage }) => stage === 'growing',
    );
    const exact = total(orbitals(21, (i, j) => [0, -1, -0.4][Math.abs(i - j)] ?? 0).slice(0, 7));
    assertClose(grown!.estimate, exact, 2e-3);
  });

  it('is refused beside a state', () =>
    assert.match(
      diagnosticsOf(`${chain(8)}model: heisenberg\nstate: neel\nmethod: {kind: dmrg, warmup: grow}`)[0].message,
      /own start/,
    ));
});

describe('extrapolation', () => {
  const exact = total(Array.from({ length: 20 }, (_, k) => -2 * Math.cos((Math.PI * (k + 1)) / 41)));
  for (const keys of ['chi: [12, 12, 12, 12, 20]', 'chi: 20', 'chi: [12, 12, 12, 12, 20], update: one-site']) {
    it(`takes a third or more off the error of free fermions with ${keys}`, () => {
      const { values } = solve(
        `${chain(40)}model: spinless-fermions\nsector: {N: 20}\nmethod: {kind: dmrg, extrapolate: true, ${keys}}`,
      );
      assertClose(values.energy_extrapolated, exact, ((values.energy as number) - exact) / 1.5);
    });
  }

  it('leaves an exact energy alone', () => {
    const { values } = solve(
      `${chain(12)}model: {kind: heisenberg, J2: 0.5}\nsector: {Sz: 0}\nmethod: {kind: dmrg, extrapolate: true}`,
    );
    assertClose(values.energy_extrapolated, -4.5, 1e-9);
  });
});
