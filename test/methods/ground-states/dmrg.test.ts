import assert from 'node:assert/strict';
import { onEachBackend } from '../../support/backends';
import { orbitals, total } from '../../support/dense';
import { assertClose, solve } from '../../support/run';
import { assertAsExact, chain, codes, SYSTEMS } from './systems';

const band = (size: number) => Array.from({ length: size }, (_, k) => -2 * Math.cos((Math.PI * (k + 1)) / (size + 1)));

function assertConverged(text: string, energy: number, within = 1e-7) {
  const { status, values, warnings } = solve(text);
  assert.equal(status, 'converged', JSON.stringify(warnings));
  assertClose(values.energy, energy, within);
}

onEachBackend('dmrg and exact agree on every value, for', () => {
  for (const [name, text] of Object.entries(SYSTEMS))
    it(name, () => void assertAsExact(text, 'dmrg, cutoff: 1e-16', 3, 1e-9));
});

onEachBackend('dmrg with bonds large enough for its shortcuts', () => {
  const fermions = (hopping: string, method: string) =>
    solve(`${chain(24)}model: {site: fermion, hamiltonian: [{bonds: ${hopping}*cdag(i)*c(j) + hc}]}
sector: {N: 12}
method: {kind: dmrg, ${method}}`);

  for (const hopping of ['-1', '-exp(0.3*I)']) {
    it(`finds the Fermi sea of hopping ${hopping}, and tells a whole spectrum at each step`, () => {
      const { values, events } = fermions(
        hopping,
        'chi: [16, 32, 64, 128, 128, 128], sweeps: 6, cutoff: 1e-14, noise: 0',
      );
      assertClose(values.energy, total(band(24).slice(0, 12)), 1e-11);
      const bonds = events.flatMap((event) => (event.type === 'step' && event.sweep ? [event.sweep.bond] : []));
      assert.ok(bonds.some(({ dim }) => dim > 64));
      for (const { spectrum, discardedWeight } of bonds)
        assertClose(
          total(spectrum.flatMap(({ values }) => values.map((s) => s * s))),
          1,
          1.1 * discardedWeight + 1e-13,
        );
    });
  }

  it('settles to a tolerance far below its truncation error', () => {
    const { status, values } = fermions('-1', 'chi: 26, tolerance: 1e-13');
    assert.equal(status, 'converged');
    assert.ok((values.energy as number) - total(band(24).slice(0, 12)) > 1e-8);
  });
});

describe('exact', () => {
  it('finds all nine states of a ferromagnet’s ground level', () => {
    const { values } = solve(`${chain(8)}model: {kind: heisenberg, J: -1}\nmethod: {kind: exact, states: 10}`);
    assertClose(values.energies, [...Array(9).fill(-1.75), -0.75 - Math.cos(Math.PI / 8)], 1e-10);
  });

  it('takes two particles on a long chain', () =>
    assertConverged(
      `${chain(70)}model: spinless-fermions\nsector: {N: 2}\nmethod: exact`,
      total(band(70).slice(0, 2)),
      1e-10,
    ));

  it('says so when it runs out of restarts', () => {
    assert.equal(solve(`${chain(14)}model: heisenberg\nmethod: {kind: exact, max_sweeps: 1}`).status, 'unconverged');
  });
});

describe('dmrg with its defaults', () => {
  for (const mu of [-1.7, 0.35, 0.9]) {
    it(`fills every orbital below mu = ${mu} when no sector is given`, () =>
      assertConverged(
        `${chain(30)}model: {kind: spinless-fermions, mu: ${mu}}\nmethod: dmrg`,
        total(band(30).map((e) => Math.min(0, e - mu))),
      ));
  }

  it('leaves a start state that is an eigenstate', () =>
    assertConverged(`${chain(40)}model: {kind: heisenberg, J2: 0.5}\nstate: up\nmethod: dmrg`, -15));

  it('moves particles between sublattices that no term joins', () =>
    assertConverged(
      `${chain(16)}model: {site: fermion, hamiltonian: [bonds2: -cdag(i)*c(j) + hc]}\nsector: {N: 8}\nstate: [1, 0]\nmethod: dmrg`,
      2 * total(band(8).slice(0, 4)),
    ));

  it('melts a domain wall', () =>
    assertConverged(
      `${chain(40)}model: {kind: xxz, Jz: 0}\nsector: {Sz: 0}\nstate: domain-wall\nmethod: dmrg`,
      total(band(40).slice(0, 20)) / 2,
    ));

  it('finds the orbitals of a disordered chain', () => {
    const field = Array.from({ length: 30 }, (_, i) => 3 * Math.sin(i * i));
    const levels = orbitals(30, (i, j) => (i === j ? field[i] : -Number(Math.abs(i - j) === 1)));
    assertConverged(
      `${chain(30)}model: {kind: spinless-fermions, mu: -3*sin(i*i)}\nsector: {N: 11}\nmethod: dmrg`,
      total(levels.slice(0, 11)),
    );
  });

  for (const size of [12, 16, 20]) {
    it(`resolves the tunnel splitting of ${size} ordered Ising spins`, () => {
      const modes = orbitals(2 * size, (i, j) => (Math.abs(i - j) === 1 ? (Math.min(i, j) % 2 ? 1 : 0.5) : 0));
      assertConverged(
        `${chain(size)}model: {kind: transverse-ising, g: 0.5}\nmethod: dmrg`,
        total(modes.slice(0, size)),
        1e-8,
      );
    });
  }

  it('gives the same digits in any unit of energy, and with any offset', () => {
    const energy = total(band(20).slice(0, 10));
    for (const t of [1e-9, 1e9])
      assertConverged(
        `${chain(20)}model: {kind: spinless-fermions, t: ${t}}\nsector: {N: 10}\nmethod: dmrg`,
        t * energy,
        t * 1e-8,
      );
    assertConverged(
      `${chain(20)}model: {kind: spinless-fermions, hamiltonian: [1e6]}\nsector: {N: 10}\nmethod: dmrg`,
      1e6 + energy,
      1e-8,
    );
  });

  it('resolves superexchange beside a large U', () => {
    const text = `${chain(8)}model: {kind: hubbard, U: 200}\nsector: {N: 8, Sz: 0}\nmethod: `;
    assertConverged(`${text}dmrg`, solve(`${text}exact`).values.energy as number, 1e-8);
  });

  it('gives the AKLT energy and string order', () => {
    const { values } =
      solve(`${chain(30)}model: {kind: bilinear-biquadratic, theta: atan(1/3)}\nsector: {Sz: 1}\nmethod: dmrg
measure: {order: "Sz(10)*prod(m, 11, 19, exp(I*pi*Sz(m)))*Sz(20)"}`);
    assertClose([values.energy, values.order], [(-29 * 2) / Math.sqrt(10), -4 / 9], 1e-7);
  });

  it('finds every state of a small space, and the zero Hamiltonian’s', () => {
    assertClose(
      solve(`${chain(2)}model: heisenberg\nmethod: {kind: dmrg, states: 4}`).values.energies,
      [-0.75, 0.25, 0.25, 0.25],
      1e-10,
    );
    assertClose(
      solve(`${chain(3)}model: {kind: transverse-ising, J: 0}\nmethod: {kind: dmrg, states: 2}`).values.energies,
      0,
      1e-12,
    );
  });
});

describe('dmrg tells the truth', () => {
  const heisenberg = `${chain(30)}model: heisenberg\nsector: {Sz: 0}\n`;

  it('when it runs out of sweeps', () => {
    const result = solve(`${heisenberg}state: neel\nmethod: {kind: dmrg, max_sweeps: 2}`);
    assert.equal(result.status, 'unconverged');
    assert.ok(codes(result).includes('unconverged'));
  });

  it('when chi is too small, and gives the energy of the truncated state', () => {
    const result = solve(`${heisenberg}method: {kind: dmrg, chi: 4}\nmeasure: {h: {bonds: S(i)*S(j), reduce: sum}}`);
    assert.deepEqual([codes(result), result.values.chi], [['chi-limited'], 4]);
    assertClose(result.values.energy, result.values.h, 1e-11);
  });

  it('where sweeps without noise are stuck, and a move is not', () => {
    const result = solve(
      `${chain(12)}model: {site: fermion, hamiltonian: [bonds2: -cdag(i)*c(j) + hc]}\nsector: {N: 6}\nstate: [1, 1, 0, 0]\nmethod: {kind: dmrg, noise: 0}`,
    );
    // Two chains of six sites, each half full.
    assertClose(result.values.energy, 2 * (1 - 1 / Math.sin(Math.PI / 14)), 1e-8);
    assert.deepEqual([result.status, codes(result)], ['converged', []]);
  });

  it('about a fixed number of sweeps, with one chi for each', () => {
    const result = solve(`${heisenberg}method: {kind: dmrg, chi: [4, 8], sweeps: 3}`);
    assert.equal(result.status, 'finished');
    assert.deepEqual(
      result.events.flatMap((event) => (event.type === 'sweep' ? event.chi : [])),
      [4, 8, 8],
    );
  });

  it('and brings in noise when a fixed number of sweeps stalls', () => {
    const { values } = solve(
      `${chain(12)}model: {site: fermion, hamiltonian: [bonds2: -cdag(i)*c(j) + hc]}\nsector: {N: 6}\nstate: [1, 1, 0, 0]\nmethod: {kind: dmrg, chi: 64, sweeps: 6}`,
    );
    assertClose(values.energy, 2 * total(band(6).slice(0, 3)), 1e-8);
  });
});

describe('a start state', () => {
  /** With no Hamiltonian and no noise, a sweep leaves the state as it is. */
  const held = (site: string, rest: string) =>
    solve(`params: {g: 0}\n${chain(6)}model: ${site}\nmethod: {kind: dmrg, sweeps: 1, noise: 0}\n${rest}`).values.m;

  it('is the pattern or list that the file names', () => {
    const sz = (state: string) =>
      held('{kind: heisenberg, spin: 1, J: g}', `state: ${state}\nmeasure: {m: {sites: Sz(i)}}`);
    assertClose(
      [sz('neel'), sz('domain-wall'), sz('[0, down, 1, up]')],
      [
        [1, -1, 1, -1, 1, -1],
        [1, 1, 1, -1, -1, -1],
        [0, -1, 1, 1, 0, -1],
      ],
      1e-12,
    );
  });

  it('may be a ground state at other params, with a fermion added', () => {
    const text = 'sector: {N: 2}\nstate: {ground: {params: {g: 1}}, apply: cdag(2)}\nmeasure: {m: cdag(0)*c(4)}';
    const mode = (i: number) => Math.sqrt(2 / 7) * Math.sin((Math.PI * (i + 1)) / 7);
    assertClose(
      held('{kind: spinless-fermions, t: g}', text),
      { re: (mode(0) * mode(4)) / (1 - mode(2) ** 2), im: 0 },
      1e-6,
    );
  });

  it('is refused if apply leaves nothing of it', () => {
    assert.throws(() => held('{kind: heisenberg, J: g}', 'state: {product: up, apply: Sp(0)}'), /into zero/);
  });
});
