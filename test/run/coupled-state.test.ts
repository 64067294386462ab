import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { overlapBetween } from '../../src/networks/measures/between';
import { Run } from '../../src/run/run';
import { drive } from '../../src/run/execution/drive';
import { storedRun } from '../../src/run/export/stored';
import { readState } from '../../src/run/storage/state-file';
import { Store } from '../../src/run/storage/store';
import { useFolder } from '../support/folder';
import { assertClose, experimentOf, solve } from '../support/run';

const MODEL = 'lattice: {kind: chain, size: 6}\nmodel: {kind: hubbard, U: 4}\n';
const TRIPLET = `${MODEL}sector: {N: 4, S: 1, Sz: -1}\n`;

function weightOnExact(state: Parameters<typeof overlapBetween>[0]) {
  const exact = new Run(experimentOf(`${TRIPLET}method: exact`), { file: 'exact.tn' });
  Array.from(exact.events());
  return Math.hypot(...Object.values(overlapBetween(state, exact.state()!)));
}

describe('a multiplet', () => {
  const { path, write } = useFolder();

  it('of format 3 opens as its member', () => {
    assertClose(weightOnExact(readState(join(__dirname, '../samples/format-3/triplet.state'))), 1, 1e-9);
  });

  it('is stored on coupled spins, and serves the exports and a run that breaks its symmetry', async () => {
    const source = `${TRIPLET}method: dmrg\nmeasure: {z: Sz(1)}\n`;
    const file = write('triplet.tn', source);
    await drive(experimentOf(source), { file, save: true });
    const stored = storedRun(file, undefined);
    assert.match(readFileSync(new Store(file, undefined).stateFile, 'latin1'), /^{"format":3/);
    assertClose(weightOnExact(stored.state()!), 1, 1e-9);
    const field = 'model: {site: electron, hamiltonian: [{sites: Sx(i)}]}';
    const heir = `lattice: {kind: chain, size: 6}\n${field}\nstate: {from: triplet.tn}\nmeasure: {z: Sz(1)}\n`;
    const { values } = solve(`${heir}method: {kind: tebd, time: 1, every: 1}`, [], path('heir.tn'));
    const z = stored.result.values.z as number;
    assertClose(values.z, [z, z * Math.cos(1)], 1e-8);
  });
});
