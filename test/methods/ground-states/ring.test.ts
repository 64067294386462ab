import assert from 'node:assert/strict';
import { onEachBackend } from '../../support/backends';
import { assertClose, diagnosticsOf, solve } from '../../support/run';
import { assertAsExact, chain, codes } from './systems';

const ring = (size: number) => chain(size, 'periodic');
const AKLT = 'model: {site: spin-1, hamiltonian: [bonds: S(i)*S(j) + (S(i)*S(j))^2/3]}\n';

onEachBackend('ring-dmrg agrees with exact, for', () => {
  const systems = {
    'fermions round a flux': `${ring(7)}model: {kind: spinless-fermions, t: exp(0.2*I), V: 0.7, mu: 0.3 + 0.2*i}
measure: {g: {matrix: cdag(i)*c(j)}, excited: {sites: n(i), state: 1}}`,
    'spins with second neighbours, in fields of every direction': `${ring(6)}model: {kind: heisenberg, J2: 0.3, hamiltonian: [sites: "normal(0, 0.5)*Sx(i) + uniform(-1, 1)*Sy(i) + 3"]}
measure: {y: {sites: Sy(i)}, string: "prod(m, 0, 5, X(m) + Z(m))"}`,
    'mixed spins that all meet': `${ring(5)}model: {site: spin-1/2, except: {2: spin-1}, hamiltonian: [pairs: S(i)*S(j)/r^2, sites: 0.3*i*Sz(i) + 0.2*Sx(i)]}
measure: {yy: {pairs: Sy(i)*Sy(j) + Sy(i)}}`,
  };
  for (const [name, text] of Object.entries(systems)) {
    for (const rank of ['full', 36])
      it(`${name}, at rank ${rank}`, () =>
        void assertAsExact(text, `ring-dmrg, chi: 6, rank: ${rank}`, 2, 2e-5, ['discarded_weight', 'variance']));
  }
});

describe('ring-dmrg', () => {
  it('stays stable when nearly all of the norm matrix is null', () => {
    for (const rank of ['', 'rank: full', 'rank: 100'])
      assertClose(
        solve(`${ring(4)}model: heisenberg\nmethod: {kind: ring-dmrg, chi: 10, ${rank}}`).values.energy,
        -2,
        1e-9,
      );
  });

  it('finds the AKLT state from any seed, with one singular value on a long ring', () => {
    for (const seed of [0, 1]) {
      const { values, warnings } = solve(
        `${ring(90)}${AKLT}seed: ${seed}\nmethod: {kind: ring-dmrg, chi: 2}\nmeasure: {zz: Sz(88)*Sz(1)}`,
      );
      assertClose([values.energy, values.zz, values.variance], [-60, -4 / 81, 0], 1e-6);
      assert.deepEqual([values.rank, warnings], [1, []]);
    }
  });

  it('gives the closed form of a long Ising ring, in any unit of energy', () => {
    const modes = Array.from({ length: 60 }, (_, k) => Math.sqrt(5 - 4 * Math.cos((Math.PI * (2 * k + 1)) / 60)));
    for (const unit of [1e-4, 1e5]) {
      const { values } = solve(
        `${ring(60)}model: {kind: transverse-ising, J: ${unit}, g: ${2 * unit}}\nmethod: {kind: ring-dmrg, chi: 6}`,
      );
      assertClose((values.energy as number) / unit, -modes.reduce((a, b) => a + b), 1e-5);
    }
  });

  it('has the variance of its own state', () => {
    // At chi 1 the best state is Neel's, and each bond has the variance 1/4.
    const { values, warnings } = solve(
      `${ring(30)}model: {kind: xxz, Jz: 2}\nstate: neel\nmethod: {kind: ring-dmrg, chi: 1}`,
    );
    assertClose([values.energy, values.variance], [-15, 7.5], 1e-6);
    assert.equal(warnings[0].code, 'chi-limited');
  });

  it('says so when the rank is too low, or the sweeps run out', () => {
    const low = solve(`${ring(10)}model: heisenberg\nmethod: {kind: ring-dmrg, chi: 8, rank: 2, max_sweeps: 20}`);
    assert.ok(low.status === 'unconverged' && codes(low).includes('rank-limited'));
    assert.ok((low.values.energy as number) > -4.515446354492);
    assert.equal(
      solve(`${ring(10)}model: heisenberg\nmethod: {kind: ring-dmrg, chi: 8, max_sweeps: 2}`).status,
      'unconverged',
    );
  });

  it('follows a list of chi for a fixed number of sweeps', () => {
    const { events, status } = solve(
      `${ring(10)}model: heisenberg\nmethod: {kind: ring-dmrg, chi: [2, 2, 4], sweeps: 4}`,
    );
    assert.deepEqual(
      [status, events.flatMap((event) => (event.type === 'sweep' ? event.chi : []))],
      ['finished', [2, 2, 4, 4]],
    );
  });

  it('refuses a sector and an open chain, and suggests no sector', () => {
    const messages = (text: string) =>
      diagnosticsOf(`${text}model: heisenberg\nmethod: ring-dmrg`)
        .map(({ message }) => message)
        .join();
    assert.match(messages(`${ring(8)}sector: {Sz: 0}\n`), /takes no sector/);
    assert.match(messages(chain(8)), /takes periodic/);
    assert.equal(messages(ring(8)), '');
  });
});
