import assert from 'node:assert/strict';
import type { Problem } from '../../src/language/method';
import type { QuantumProblem } from '../../src/language/quantum';
import { imageOf, norm } from '../../src/linalg/operator';
import { Random } from '../../src/linalg/random';
import { Space } from '../../src/model/space';
import { BlockBuilder } from '../../src/networks/environments/environment';
import { adjointChannelsOf } from '../../src/networks/mpo/adjoint-channels';
import { buildMpo } from '../../src/networks/mpo/builder';
import { randomState } from '../../src/networks/mps/mps';
import { sparseOperator, vectorExpectations } from '../../src/networks/vectors/sparse-operator';
import { mpsAsVector } from '../../src/networks/vectors/to-vector';
import { squaredNorm } from '../../src/networks/measures/variance';
import { assertClose, experimentOf } from '../support/run';

function setUp(text: string, chi: number, isComplex: boolean) {
  const { system } = experimentOf(`${text}\nmethod: dmrg`).first.problem as Problem<QuantumProblem>;
  const mpo = buildMpo(system.hamiltonian, system.sites);
  const space = new Space(system.sites, system.sector);
  return { sum: system.hamiltonian, mpo, state: randomState(space, chi, new Random(text), isComplex || mpo.complex) };
}

const CYLINDER = 'lattice: {kind: square, size: [4, 4], boundary: [open, periodic]}\nmodel: heisenberg';
const chainOf = (site: string, terms: string, size = 12) =>
  `lattice: {kind: chain, size: ${size}}\nmodel: {site: ${site}, hamiltonian: [${terms}]}`;

const MODELS = {
  'a cylinder': `${CYLINDER}\nsector: {Sz: 0}`,
  'a Hubbard ladder': 'lattice: {kind: square, size: [4, 2]}\nmodel: {kind: hubbard, U: 4}\nsector: {N: 6, Sz: 0}',
  'hopping with a phase at all ranges': `${chainOf('fermion', '{pairs: exp(0.4*I*r)/r^2*cdag(i)*c(j) + hc}')}\nsector: {N: 5}`,
  'pairing of unequal strengths': chainOf('fermion', '{pairs: (i + 1)/r*c(i)*c(j) + hc}, {bonds: cdag(i)*c(j) + hc}'),
  'three spins and a twist': chainOf('spin-1/2', '{sites: Y(i)}, {bonds: X(i)*Y(j) - Y(i)*X(j)}, X(3)*Y(5)*Z(8)'),
};

describe('environments that keep one channel of each adjoint pair', () => {
  it('pair S+ with S- on a cylinder', () => {
    const { mpo } = setUp(MODELS['a cylinder'], 1, false);
    for (const side of ['left', 'right'] as const) {
      const dropped = adjointChannelsOf(mpo)(side, 8).filter((partner, channel) => partner && partner.of < channel);
      assert.deepEqual([mpo.dims[8], dropped.length], [14, 4]);
    }
  });

  for (const [name, text] of Object.entries(MODELS)) {
    for (const isComplex of [false, true]) {
      it(`give the energy of ${name} in a ${isComplex ? 'complex' : 'random'} state`, () => {
        const { sum, mpo, state } = setUp(text, 60, isComplex);
        const [{ re }] = vectorExpectations(mpsAsVector(state), [sum]);
        assertClose(new BlockBuilder(mpo, state.space, adjointChannelsOf(mpo)).expectationIn(state.tensors), re, 1e-12);
      });
    }
  }

  it('give the square of a Hamiltonian whose environments are made in rounds', () => {
    const { sum, mpo, state } = setUp(CYLINDER, 128, false);
    const { basis, data } = mpsAsVector(state);
    assertClose(squaredNorm(mpo, state), norm(imageOf(sparseOperator(basis, sum, false), data)) ** 2, 1e-11);
  });
});
