import assert from 'node:assert/strict';
import { copyOf, doubles, inArena, lasting } from '../../src/linalg/arena';

describe('the arena', () => {
  // Its first use tells it how much to hold.
  before(() => inArena(() => doubles(100)));

  it('hands out the memory of its last use again, as zeros', () => {
    const first = inArena(() => doubles(10).fill(7));
    inArena(() => {
      const second = doubles(10);
      assert.equal(second.buffer, first.buffer);
      assert.deepEqual([...second], Array(10).fill(0));
    });
  });

  it('under test leaves NaN in what it has handed out', () =>
    assert.deepEqual([...inArena(() => doubles(2))], [NaN, NaN]));

  it('keeps the arrays of one use apart, also past its size', () => {
    inArena(() => {
      const size = doubles(1).buffer.byteLength / 8;
      const arrays = [3, 50, size, 1].map((length) => doubles(length).fill(length));
      for (const array of arrays) assert.ok(array.every((x) => x === array.length));
    });
  });

  it('frees only its own arrays when one use lies within another', () => {
    inArena(() => {
      const outer = doubles(2).fill(1);
      const inner = lasting(() => inArena(() => doubles(2).fill(2)));
      assert.deepEqual([...outer, ...inner], [1, 1, NaN, NaN]);
    });
  });

  it('never overwrites what is lasting, or what is made after a use that failed', () => {
    const kept = inArena(() => lasting(() => copyOf(Float64Array.of(1, 2))));
    assert.throws(() => inArena(() => assert.fail('stop')), /stop/);
    const later = copyOf(kept);
    inArena(() => doubles(100).fill(NaN));
    assert.deepEqual([...kept, ...later], [1, 2, 1, 2]);
  });
});
