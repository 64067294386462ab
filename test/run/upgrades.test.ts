// Folders that earlier builds have left, made by scripts/sample-work.ts. The first is of the first release.
import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { unzipSync } from 'fflate';
import { RECORDS } from '../../src/methods/records';
import { readCheckpoint } from '../../src/run/storage/checkpoint-file';
import { resuming } from '../../src/run/storage/keeping';
import { readSource } from '../../src/run/input/read';
import { replaceFile } from '../../src/run/storage/replace-file';
import { Run } from '../../src/run/run';
import { WorkCache } from '../../src/run/storage/work-cache';
import { Store } from '../../src/run/storage/store';
import { unfinishedRuns } from '../../src/run/storage/unfinished';
import type { Checkpoint } from '../../src/run/storage/work';
import { commandIn } from '../support/command';
import { useFolder } from '../support/folder';
import { assertClose, solve } from '../support/run';

const SAMPLES = join(__dirname, '../samples');

/** Of the open XX chain of six sites, as free fermions. */
const FREE_ENERGY = -[1, 2, 3].reduce((sum, k) => sum + Math.cos((k * Math.PI) / 7), 0);

const samples = readdirSync(SAMPLES).filter((name) => /^work-\d+(-\w+)?\.zip$/.test(name));

/** The newest whole sample, and those beside it that add a kind of record. */
const newest = samples.filter((name) => parseInt(name.slice(5)) === parseInt(samples.at(-1)!.slice(5)));

for (const sample of samples) {
  const files = unzipSync(readFileSync(join(SAMPLES, sample)));

  describe(`the stored work of ${sample}`, () => {
    const { path, write } = useFolder();
    const { tn, resultOf } = commandIn(path);
    beforeEach(() => Object.entries(files).forEach(([name, bytes]) => replaceFile(path(name), [bytes])));

    for (const name of Object.keys(files).filter((one) => /^stopped-.*\.tn$/.test(one))) {
      it(`goes on from its checkpoint to the values of a clean run: ${name}`, () => {
        const file = path(name);
        const [order] = unfinishedRuns(new Store(file));
        const [experiment, notes] = [readSource(file, order).experiment!, [] as string[]];
        const cache = new WorkCache(experiment, { file, backend: order.backend }, resuming(order.keeping), (note) =>
          notes.push(note),
        );
        const run = new Run(experiment, { file, cache });
        Array.from(run.events());
        const clean = solve(order.text, [], file);
        const { status, values, errors, reused, otherBuilds } = run.result();
        assert.deepEqual([status, reused!.resumed, otherBuilds![0].build], [clean.status, 1, order.build]);
        assert.doesNotMatch(notes.join(), /does not suit/);
        const [main] = Object.keys(clean.values);
        const largest = (error: unknown) => Math.max(...[error ?? 0].flat(3).map(Number));
        assertClose(values[main], clean.values[main], largest(clean.errors[main] ?? 1e-5) + 1e-9);
        assert.ok(largest(errors[main]) >= largest(clean.errors[main]) / 10 - 1e-9, 'its error is too small');
      });
    }

    if (!('chain.tn' in files)) return;

    it('is exported, plotted, measured and started from, and the result says whose work it is', async () => {
      const [{ build }] = unfinishedRuns(new Store(path('stopped-heir.tn')));
      assert.match((await tn('export chain.tn --only energy --to -')).stdout, /energy,-1\.74697960/);
      for (const command of ['export chain.tn --to a.npz', 'plot chain.tn']) assert.equal((await tn(command)).code, 0);
      assert.ok(readFileSync(path('a.npz')).includes('state/0.npy'));

      write(
        'new.tn',
        readFileSync(path('chain.tn'), 'utf8').replace(
          'dmrg',
          '{kind: tebd, dt: 0.01, time: 0.01}\nstate: {from: chain.tn}',
        ),
      );
      const heir = await resultOf('run new.tn');
      assertClose(heir.values.energy, FREE_ENERGY, 1e-7);
      assert.equal(heir.otherBuilds![0].from, 'chain.tn');

      const measured = await resultOf('measure chain.tn hop=5*(Sx(0)*Sx(1)+Sy(0)*Sy(1))');
      // The bond's share of the energy is the sum of -(2/7) sin k sin 2k over the three filled modes.
      const modes = [1, 2, 3].map((k) => (2 / 7) * Math.sin((k * Math.PI) / 7) * Math.sin((2 * k * Math.PI) / 7));
      assertClose(measured.values.hop, -5 * modes.reduce((a, b) => a + b), 1e-7);
      assert.deepEqual(measured.otherBuilds, [{ build, points: [0] }]);
      assert.equal((await resultOf('measure data.tn --backend wasm')).reused!.points, 2);
    });

    it('keeps its finished points on tn resume, while tn run solves them anew', async () => {
      assert.match(
        (await tn('status stopped-heir.tn')).stdout,
        /Unfinished: 1 of 2 done, saved after time \S+ \(it was begun by /,
      );
      const { reused, otherBuilds } = await resultOf('resume stopped-heir.tn');
      assert.deepEqual([reused, otherBuilds![0].points], [{ points: 1, resumed: 1, warmed: 0 }, [0, 1]]);
      for (const name of ['stopped-heir.tn', 'data.tn'])
        assert.equal((await resultOf(`run ${name} --backend wasm`)).reused, undefined);
    });

    it('keeps the state of its last result when the file is run again', async () => {
      const store = new Store(path('chain.tn'));
      const [earlier, bytes] = [store.lastResult()!, readFileSync(store.stateFile)];
      await resultOf('run chain.tn --set lattice.size=4');
      assert.deepEqual(readFileSync(store.stateOf(earlier)!), bytes);
    });
  });
}

describe('work that began on U(1) charges, where a new run takes SU(2) unasked', () => {
  const { path } = useFolder();
  const files = unzipSync(readFileSync(join(SAMPLES, 'before-su2.zip')));
  // The energies are Hulthén's, that of the 16 spins by Lanczos, and that of the 8 by full diagonalisation.
  const cases = {
    idmrg: [0.25 - Math.LN2, 2e-4],
    tebd: [-6.9117371456 / 16, 1e-6],
    purification: [undefined, 1e-4],
  } as const;

  for (const [name, [energy, within]] of Object.entries(cases))
    it(`goes on in that basis: ${name}`, async () => {
      Object.entries(files).forEach(([own, bytes]) => replaceFile(path(own), [bytes]));
      const { symmetry, reused, values } = await commandIn(path).resultOf(`resume ${name}.tn`);
      assert.deepEqual([symmetry, reused!.resumed], ['U(1)', 1]);
      const exact = (): unknown =>
        solve(readFileSync(path(`${name}.tn`), 'utf8'), ['method=exact']).values.energy_per_site;
      assertClose([values.energy_per_site].flat().at(-1), energy ?? exact(), within);
    });
});

describe('work that began with shorter default steps', () => {
  const { path } = useFolder();
  const files = unzipSync(readFileSync(join(SAMPLES, 'before-long-steps.zip')));
  const cases = {
    tebd: ['sz', 'method={kind: exact, time: 10, every: 0.05}'],
    purification: ['energy', 'method=exact'],
    imaginary: ['energy', 'method=exact', 'converged'],
  };

  for (const [name, [value, exact, end = 'finished']] of Object.entries(cases))
    it(`goes on with those: ${name}`, async () => {
      Object.entries(files).forEach(([own, bytes]) => replaceFile(path(own), [bytes]));
      const { status, reused, values, errors } = await commandIn(path).resultOf(`resume ${name}.tn`);
      assert.deepEqual([status, reused!.resumed], [end, 1]);
      const error = Math.max(...([errors[value]].flat() as number[]));
      assert.ok(error < 1e-3);
      assertClose(values[value], solve(readFileSync(path(`${name}.tn`), 'utf8'), [exact]).values[value], 3 * error);
    });
});

describe('the newest stored work', () => {
  const { path } = useFolder();

  it('has a record of every kind, so that a change to one is met here', () => {
    const files = newest.flatMap((sample) => Object.entries(unzipSync(readFileSync(join(SAMPLES, sample)))));
    const loops = files
      .filter(([name]) => name.endsWith('.checkpoint'))
      .flatMap(([name, bytes]) => {
        replaceFile(path(name), [bytes]);
        return (readCheckpoint(path(name)).content as Checkpoint).loops;
      });
    assert.deepEqual(new Set(loops.map(({ kind }) => kind)), new Set(Object.keys(RECORDS)));
  });
});
