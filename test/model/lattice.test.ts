import assert from 'node:assert/strict';
import { GraphLattice, HEXAGONAL_CELLS, hypercubicCell, RegularLattice, twoColouring } from '../../src/model/lattice';
import { bosonSite, electronSite, QUANTITIES, spinSite } from '../../src/model/sites';
import { Space } from '../../src/model/space';
import { assertClose } from '../support/run';

const torus = (cell: ReturnType<typeof hypercubicCell>) =>
  new RegularLattice(
    '',
    cell,
    cell.vectors.map(() => 6),
    cell.vectors.map(() => 'periodic'),
  );

describe('lattices', () => {
  const shells = [
    ['chain', hypercubicCell(1), [2, 1], [2, 2]],
    ['square', hypercubicCell(2), [4, 1], [4, Math.SQRT2]],
    ['cubic', hypercubicCell(3), [6, 1], [12, Math.SQRT2]],
    ['triangular', HEXAGONAL_CELLS.triangular, [6, 1], [6, Math.sqrt(3)]],
    ['honeycomb', HEXAGONAL_CELLS.honeycomb, [3, 1 / Math.sqrt(3)], [6, 1]],
    ['kagome', HEXAGONAL_CELLS.kagome, [4, 0.5], [4, Math.sqrt(3) / 2]],
  ] as const;
  for (const [name, cell, ...expected] of shells) {
    it(`a ${name} site has ${expected[0][0]} nearest and ${expected[1][0]} next-nearest neighbours`, () => {
      const lattice = torus(cell);
      expected.forEach(([neighbours, distance], shell) => {
        const bonds = lattice.bonds(shell === 0 ? 1 : 2);
        assert.equal(new Set(bonds.map(({ i, j }) => [i, j].sort().join())).size, (lattice.count * neighbours) / 2);
        assertClose(
          bonds.map(({ i, j }) => lattice.distance(i, j)),
          distance,
          1e-12,
        );
      });
    });
  }

  it('bonds are numbered by site and then by axis, and wrap round a cylinder', () => {
    const bonds = new RegularLattice('square', hypercubicCell(2), [2, 3], ['open', 'periodic']).bonds(1);
    assert.equal(bonds.map(({ i, j }) => `${i}${j}`).join(' '), '03 01 14 12 25 20 34 45 53');
  });

  it('the Neel pattern is a chequerboard, and alternates the honeycomb sublattices', () => {
    assert.equal(
      twoColouring(new RegularLattice('', hypercubicCell(2), [2, 4], ['open', 'open'])).join(''),
      '01011010',
    );
    assert.equal(twoColouring(torus(HEXAGONAL_CELLS.honeycomb)).join(''), '01'.repeat(36));
  });

  it('a graph counts distance in edges', () => {
    const graph = new GraphLattice(4, [
      [0, 1],
      [1, 3],
      [3, 2],
    ]);
    assert.equal(graph.distance(0, 2), 3);
    assert.deepEqual(
      graph.bonds(2).map(({ i, j }) => [i, j]),
      [
        [0, 3],
        [1, 2],
      ],
    );
  });
});

describe('sectors', () => {
  const [N, Sz] = QUANTITIES;
  it('have the dimensions that counting gives', () => {
    assert.equal(new Space(Array(24).fill(spinSite(0.5)), [{ quantity: Sz, total: 0 }]).dimension(), 2704156);
    assert.equal(
      new Space(Array(8).fill(electronSite()), [
        { quantity: N, total: 7 },
        { quantity: Sz, total: 1 },
      ]).dimension(),
      70 * 56,
    );
    assert.equal(new Space(Array(5).fill(bosonSite(5)), [{ quantity: N, total: 5 }]).dimension(), 126);
  });
});
