import assert from 'node:assert/strict';
import { onEachBackend } from '../../support/backends';
import { assertClose, solve } from '../../support/run';
import { assertAsExact, chain, codes, SYSTEMS } from './systems';

onEachBackend('Lanczos on MPS agrees with exact, for', () => {
  for (const name of ['electrons round a flux', 'bosons on a graph'] as const) {
    for (const restart of ['multi', 'single'])
      it(`${name}, with restart: ${restart}`, () =>
        void assertAsExact(SYSTEMS[name], `lanczos, restart: ${restart}`, 2, 1e-7));
  }
});

describe('Lanczos on MPS', () => {
  it('finds every member of a degenerate level, from a start that is an eigenstate', () => {
    const { values, status } = solve(`${chain(6)}model: heisenberg\nstate: up\nmethod: {kind: lanczos, states: 4}`);
    assertClose(values.energies, [-2.493577133888, ...Array(3).fill(-2.001995356899)], 1e-8);
    assertClose(values.residuals, 0, 1e-3);
    assert.equal(status, 'converged');
  });

  it('gives all the levels of a space that it exhausts', () => {
    for (const restart of ['none', 'single', 'multi'])
      assertClose(
        solve(`${chain(2)}model: heisenberg\nmethod: {kind: lanczos, states: 4, restart: ${restart}}`).values.energies,
        [-0.75, 0.25, 0.25, 0.25],
        1e-10,
      );
  });

  it('stalls without restarts where truncation bites, and says so', () => {
    const text = `${chain(12)}model: heisenberg\nsector: {Sz: 0}\nmethod: {kind: lanczos, chi: 16, `;
    const [plain, restarted] = ['restart: none, krylov: 40}', 'restart: multi}'].map((rest) => solve(text + rest));
    const [stalled, error] = [plain, restarted].map(({ values }) => (values.energy as number) + 5.142090632841);
    assert.ok(error > 0 && error < 1e-5 && stalled > 100 * error, `${stalled} and ${error}`);
    assert.deepEqual([plain.values.vectors, plain.status, restarted.status], [39, 'finished', 'converged']);
    assert.ok(codes(plain).includes('unconverged'));
  });

  it('with one start makes the first cycle of plain Lanczos, and then restarts to the exact levels', () => {
    const text = `${chain(8)}model: heisenberg\nsector: {Sz: 0}\nstate: random\nmethod: {states: 2, kind: `;
    const [plain, first, all, exact] = [
      'lanczos, krylov: 10, restart: none',
      'lanczos, krylov: 10, starts: 1, max_restarts: 0',
      'lanczos, krylov: 10, starts: 1',
      'exact',
    ].map((rest) => solve(`${rest === 'exact' ? text.replace('state: random\n', '') : text}${rest}}`).values.energies);
    assertClose(first, plain, 1e-10);
    assertClose(all, exact, 1e-7);
  });

  it('is unconverged when the restarts run out', () =>
    assert.equal(
      solve(`${chain(10)}model: heisenberg\nmethod: {kind: lanczos, krylov: 4, max_restarts: 2}`).status,
      'unconverged',
    ));
});
