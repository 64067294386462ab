import assert from 'node:assert/strict';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { team } from '../../src/linalg/team';
import { READ_BLOCK } from '../../src/methods/planar/block-jobs';
import { blankBorder } from '../../src/networks/planar/patch';
import { SIDES } from '../../src/networks/planar/plane';
import { drive } from '../../src/run/execution/drive';
import { SHARED_JOBS } from '../../src/run/execution/shared-jobs';
import { unit } from '../../src/tensor/plain';
import { onEachBackend } from '../support/backends';
import { experimentOf } from '../support/run';

const SCRIPT = join(__dirname, '../../dist/thread.js');

const FILES = {
  'block-bp': `lattice: {kind: square, size: 6}
model: {kind: ising, J: "normal(0, 1)", h: 0.2}
beta: 0.4
method: {kind: block-bp, block: 2, derivatives: false}
measure: {spin: {sites: s(i)}}`,
  peps: 'lattice: {kind: square, size: 4}\nmodel: heisenberg\nmethod: {kind: peps, block: 2, dt: 0.1, steps: 2}',
  'tebd with swaps': `lattice: {kind: square, size: [6, 2]}
model: {kind: xxz, Jz: 0.5}
state: neel
method: {kind: tebd, time: 2, every: 2}
errors: false`,
  'purification on coupled spins':
    'lattice: {kind: chain, size: 10}\nmodel: heisenberg\nbeta: 4\nmethod: purification\nerrors: false',
};

async function resultOn(threads: number, text: string, script = SCRIPT) {
  team.resize(threads, team.sharer, script);
  try {
    return (await drive(experimentOf(text), { file: 'test.tn', save: false })).result;
  } finally {
    team.resize(1, team.sharer, SCRIPT);
  }
}

onEachBackend('threads', () => {
  for (const [name, text] of Object.entries(FILES))
    it(`leave every digit of ${name} as it is`, async () => {
      const [one, three] = [await resultOn(1, text), await resultOn(3, text)];
      assert.notEqual(one.status, 'failed');
      assert.deepEqual(three.values, one.values);
    });
});

describe('the jobs of a team', () => {
  before(function () {
    if (availableParallelism() < 2) this.skip();
  });

  it('fails the run if its threads cannot start', async () => {
    const { status, warnings } = await resultOn(2, FILES.peps, join(__dirname, 'missing.js'));
    assert.equal(status, 'failed');
    assert.match(warnings[0].message, /a thread failed/);
  });

  it('passes on the error of a job in another thread', () => {
    const inputs = [1, 0].map((weight) => {
      const rows = [[unit(...SIDES).scaled(weight)], [unit(...SIDES)]];
      return { patch: { rows, borders: [2, 1, 2, 1].map(blankBorder) }, chi: 1, probes: [] };
    });
    team.resize(2, team.sharer, SCRIPT);
    try {
      assert.throws(() => [...SHARED_JOBS.map(READ_BLOCK, inputs)], /cancel to zero/);
    } finally {
      team.resize(1, team.sharer);
    }
  });
});
