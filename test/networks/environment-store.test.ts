import assert from 'node:assert/strict';
import { EnvironmentStore, useMemoryBudget } from '../../src/networks/environments/store';
import { Leg } from '../../src/tensor/leg';
import { NEUTRAL, Symmetry } from '../../src/tensor/symmetry';
import { Tensor } from '../../src/tensor/tensor';

describe('a store of environments', () => {
  afterEach(() => useMemoryBudget(undefined));

  for (const isRounded of [false, true])
    it(`holds what fits its budget${isRounded ? ', twice as much in float32' : ''}, and reads the rest back as the sweep returns`, () => {
      const [disk, reads] = [new Map<number, Float64Array[]>(), [] as number[]];
      const overflow = {
        write: (key: number, arrays: readonly Float64Array[]) =>
          !!disk.set(
            key,
            arrays.map((array) => array.slice()),
          ),
        read(key: number, arrays: readonly Float64Array[]) {
          reads.push(key);
          arrays.forEach((array, i) => array.set(disk.get(key)![i]));
        },
      };
      useMemoryBudget({ bytes: 5 * 800, overflow: () => overflow });
      const leg = Leg.of(new Symmetry([]), [NEUTRAL], [10]);
      const store = new EnvironmentStore();
      for (let site = 0; site < 20; site++) {
        store.set('left', site, ['identity', undefined, Tensor.identity('bra', 'ket', leg).scaled(site / 3)]);
        if (isRounded) store.round('left', site);
      }
      const spilled = isRounded ? 11 : 15;
      assert.equal(disk.size, spilled);
      for (let site = 19; site >= 0; site--) {
        const [first, second, matrix] = store.get('left', site);
        assert.deepEqual(
          [first, second, (matrix as Tensor).get({ bra: 9, ket: 9 }).re],
          ['identity', undefined, isRounded ? Math.fround(site / 3) : site / 3],
        );
      }
      assert.equal(reads.length, spilled);
    });
});
