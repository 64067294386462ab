import assert from 'node:assert/strict';
import { expectationValues, InvalidExperiment, modelOf, productState, run, validate } from '../../src/library';

const DIMER = 'params: {J: 1}\nlattice: {kind: chain, size: 2}\nmodel: {kind: heisenberg, J: J}\nmethod: dmrg\n';

describe('the library', () => {
  it('runs a text, with a param set', async () => {
    const { status, values } = await run(DIMER, { set: ['J=2'] });
    assert.equal(status, 'converged');
    assert.ok(Math.abs((values.energy as number) + 1.5) < 1e-12);
  });

  it('names the line of a mistake, in a list or in an error', async () => {
    const text = DIMER.replace('dmrg', 'dmgr');
    assert.deepEqual(validate(DIMER), []);
    assert.deepEqual(
      validate(text).map(({ line, severity }) => [line, severity]),
      [[4, 'error']],
    );
    await assert.rejects(
      run(text, { file: 'a.tn' }),
      (error) => error instanceof InvalidExperiment && /^a\.tn:4:/.test(error.message),
    );
  });

  it('finds a mistake at a later point of a scan', () => {
    const text = 'lattice: {kind: chain, size: L}\nmodel: heisenberg\nsector: {Sz: 0}\nmethod: dmrg\nscan: {L: [4, 5]}';
    assert.ok(validate(text).some(({ severity }) => severity === 'error'));
  });

  it('gives the operators of a file’s measures', () => {
    const { space, measures } = modelOf(
      'lattice: {kind: chain, size: 2}\nmodel: heisenberg\nmeasure: {sz: {sites: Sz(i)}}',
    );
    assert.deepEqual(
      expectationValues(productState(space, [0, 1]), measures.sz).map(({ re }) => re),
      [0.5, -0.5],
    );
  });

  it('has no finite model for an infinite or a classical file', () => {
    assert.throws(
      () => modelOf('lattice: {kind: chain, boundary: infinite}\nmodel: heisenberg\nmethod: idmrg'),
      /finite lattice/,
    );
    assert.throws(
      () => modelOf('lattice: {kind: square, size: [2, 2]}\nmodel: ising\nbeta: 1\nmethod: exact'),
      /finite lattice/,
    );
  });
});
