import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { QuantumProblem } from '../../src/language/quantum';
import { Space } from '../../src/model/space';
import { expectation } from '../../src/networks/environment';
import { buildMpo } from '../../src/networks/mpo-builder';
import type { Mps } from '../../src/networks/mps';
import { encodeCheckpoint, readCheckpoint } from '../../src/run/checkpoint-file';
import { replaceFile } from '../../src/run/replace-file';
import { drive } from '../../src/run/drive';
import { DEFAULT_KEEPING, type Keeping } from '../../src/run/keeping';
import { unpack } from '../../src/run/packing';
import { keysOf } from '../../src/run/point-keys';
import type { Checkpoint, DonePoint } from '../../src/run/shelf';
import { sharesOf } from '../../src/run/spread';
import { Store } from '../../src/run/store';
import { FAMILIES } from '../support/families';
import { useFolder } from '../support/folder';
import { assertClose, experimentOf, solve } from '../support/run';

const SAMPLES = join(__dirname, '../samples/checkpoint-1');

/** Of the open XX chain of six sites, as free fermions. */
const FREE_ENERGY = -[1, 2, 3].reduce((sum, k) => sum + Math.cos((k * Math.PI) / 7), 0);

describe('a checkpoint file', () => {
  const { path } = useFolder();

  it('of format 1 opens whole: its tensors have the energy of the chain, and its point the same', () => {
    const { system } = experimentOf(readFileSync(join(SAMPLES, 'xx.tn'), 'utf8')).first
      .problem as unknown as QuantumProblem;
    const space = new Space(system.sites, system.sector);
    const { loops } = readCheckpoint(join(SAMPLES, 'xx.checkpoint')) as Checkpoint;
    const { tensors } = unpack(loops[0].parts[0], [space]) as Mps;
    assertClose(expectation(buildMpo(system.hamiltonian, system.sites), { space, tensors }), FREE_ENERGY, 1e-10);
    assertClose((readCheckpoint(join(SAMPLES, 'xx.point')) as DonePoint).point.values.energy.re, FREE_ENERGY, 1e-10);
  });

  it('is laid out as the manual says, and keeps what JSON would lose', () => {
    const gapped = Object.assign([], { 1: null, 3: undefined });
    const content = { odd: [NaN, -Infinity, -0, 0.1 + 0.2], gapped, data: Float64Array.of(Math.PI) };
    replaceFile(path('a'), encodeCheckpoint(content));
    assert.deepEqual(readCheckpoint(path('a')), content);
    const bytes = readFileSync(path('a'));
    const head = JSON.parse(bytes.toString('utf8', 0, 128));
    assert.deepEqual([head.tn, head.format], ['checkpoint', 1]);
    assert.deepEqual(JSON.parse(bytes.toString('utf8', 128, 128 + head.bytes)).data, { '#': 'float64', length: 1 });
    assert.equal(bytes.readDoubleLE(128 + head.bytes), Math.PI);
    assert.deepEqual(bytes.subarray(-32), createHash('sha256').update(bytes.subarray(0, -32)).digest());
  });

  it('is refused wherever it is cut or a bit is flipped, and if it is of a later format', () => {
    replaceFile(path('a'), encodeCheckpoint({ energy: -1.5, data: Float64Array.of(1, 2) }));
    const bytes = readFileSync(path('a'));
    for (let at = 0; at < bytes.length; at++) {
      for (const damaged of [bytes.subarray(0, at), bytes.map((byte, k) => (k === at ? byte ^ 1 : byte))]) {
        writeFileSync(path('b'), damaged);
        assert.throws(() => readCheckpoint(path('b')), /^Error: it (is|has)/);
      }
    }
    writeFileSync(path('b'), bytes.toString('latin1').replace('"format":1', '"format":2'), 'latin1');
    assert.throws(() => readCheckpoint(path('b')), /checkpoint format 2, which this release cannot read/);
  });
});

describe('stored work', () => {
  const { path, write } = useFolder();
  const TEXT = 'params: {J: 1}\nlattice: {kind: chain, size: 4}\nmodel: heisenberg\nmethod: dmrg\nscan: {h: [0, 1]}\n';
  const keyOf = (text: string, overrides: string[] = [], backend = 'native') =>
    keysOf(experimentOf(text, overrides, path('a.tn')), path('a.tn'), undefined, backend).at(-1)!.point;
  const run = async (name: string, text: string, overrides: string[] = [], keeping: Partial<Keeping> = {}) => {
    const file = write(name, text);
    return (
      await drive(experimentOf(text, overrides, file), {
        file,
        save: true,
        keeping: { ...DEFAULT_KEEPING, ...keeping },
      })
    ).result;
  };

  it('is named by all that decides a point, and by nothing else', () => {
    const changes =
      'J=2 seed=1 method.chi=8 method.cutoff=1e-9 lattice.size=6 sector.Sz=0 measure.z=Sz(0) scan.h=[0,2] scan.samples=2 scan.follow=true';
    const keys = [
      keyOf(TEXT),
      keyOf(TEXT, [], 'wasm'),
      keyOf(`${TEXT}state: neel`),
      keyOf(TEXT, ['scan.follow=true', 'scan.h=[0.5, 1]']),
      ...changes.split(' ').map((one) => keyOf(TEXT, [one])),
    ];
    assert.equal(new Set(keys).size, keys.length);
    const retitled = `# A comment\ntitle: New\n${TEXT.replace('{J: 1}', '\n  J: 1')}expect: {energy: {below: 0}}`;
    assert.deepEqual([keyOf(retitled), keyOf(TEXT, ['scan.h=[5, 4, 1]'])], [keys[0], keys[0]]);
  });

  it('is not reused once a file that it starts from, or its result, has changed', async () => {
    const source = (state: string) =>
      `lattice: {kind: chain, size: 2}\nmodel: xxz\nstate: ${state}\nmethod: {kind: tebd, dt: 0.1, time: 0.1}\n`;
    const heir = `${source('{from: b.tn}')}measure: {z: Sz(0)}\nscan: {Jz: [1]}\n`;
    const first = async () => ((await run('a.tn', heir)).values.z as number[][])[0][0];
    const SPINS = Object.entries({ up: 0.5, down: -0.5 });
    write('b.tn', source('{from: c.tn}'));
    for (const [state, sz] of SPINS) {
      write('c.tn', source(state));
      assertClose(await first(), sz, 1e-12);
    }
    for (const [state, sz] of SPINS) {
      await run('b.tn', source('{product: [up]}'), [`state.product=[${state}]`]);
      assertClose(await first(), sz, 1e-12);
    }
  });

  it('is not reused once a data file has changed', async () => {
    const text =
      'network:\n  a: {legs: [i], file: a.npy}\n  b: {legs: [i], data: [x, x]}\nmethod: contract\nscan: {x: [1]}\n';
    const header = Buffer.from(
      `\x93NUMPY\x01\x00\x76\x00${"{'descr': '<f8', 'fortran_order': False, 'shape': (2,), }".padEnd(117)}\n`,
      'latin1',
    );
    for (const entry of [2, 5]) {
      write('a.npy', Buffer.concat([header, Buffer.from(Float64Array.of(1, entry).buffer)]));
      assertClose((await run('a.tn', text)).values.result, 1 + entry, 1e-12);
    }
  });

  const MEASURES = {
    idmrg: 'Sz(0)*Sz(3)',
    'ring-dmrg': 'Sz(0)*Sz(3)',
    lanczos: '{overlap: start}',
    exact: '{sites: Sx(i)}',
    ctmrg: '{bonds: s(i)*s(j)}',
    'a stochastic steady state': 'n(2)*n(3)',
    'a Lindblad steady state': 'Sp(0)*Sm(1)',
  };
  for (const [name, measure] of Object.entries(MEASURES)) {
    it(`of ${name} takes a new measure as a run would have`, async () => {
      const [text, added] = [
        FAMILIES[name] + (name === 'lanczos' ? 'state: neel\n' : ''),
        [`measure.added=${measure}`],
      ];
      await run('a.tn', text);
      const { values, reused } = await run('a.tn', text, added, { purpose: 'measure' });
      assert.deepEqual([values, reused!.resumed], [solve(text, added).values, 1]);
    });
  }

  it('keeps solved states within their budget, and always the newest', async () => {
    const states = () =>
      readdirSync(path('.tn-results/a.work/states'), { recursive: true, encoding: 'utf8' }).filter((name) =>
        name.endsWith('.checkpoint'),
      ).length;
    await run('a.tn', TEXT);
    assert.equal(states(), 2);
    await run('a.tn', TEXT, ['J=2'], { budget: 1 });
    assert.equal(states(), 1);
  });

  it('gives no state that another run has put beside the result', async () => {
    const store = new Store(path('a.tn'));
    await run('a.tn', TEXT, ['h=9']);
    const other = store.state()!;
    await run('a.tn', TEXT);
    writeFileSync(store.stateFile, other);
    assert.throws(() => store.state(), /not the state that its result was stored with/);
  });
});

describe('the cores of a scan', () => {
  it('go to its points first, and are never more than were asked for', () => {
    assert.deepEqual(sharesOf(64, 1000, Infinity), { workers: 64, threads: 1 });
    assert.deepEqual(sharesOf(64, 10, Infinity), { workers: 10, threads: 6 });
    assert.deepEqual(sharesOf(64, 10, 3), { workers: 3, threads: 6 });
    assert.deepEqual(sharesOf(2, 10, 0), { workers: 1, threads: 1 });
  });
});
