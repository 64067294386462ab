import assert from 'node:assert/strict';
import fc from 'fast-check';
import { conjugate, plus, scaled, times, ZERO } from '../../src/linalg/complex';
import { Random } from '../../src/linalg/random';
import { combinations } from '../../src/model/lattice';
import { arrange } from '../../src/tensor/arrange';
import { contract, inner, projectedOut } from '../../src/tensor/contract';
import { Leg } from '../../src/tensor/leg';
import { scaledAlong } from '../../src/tensor/operations';
import { leadingRows, leadingStates, qr, spectrumOf, split } from '../../src/tensor/split';
import { Symmetry } from '../../src/tensor/symmetry';
import { Tensor } from '../../src/tensor/tensor';
import { KEEP_ALL, select, sortedValues } from '../../src/tensor/truncate';
import { onEachBackend } from '../support/backends';
import { assertClose } from '../support/run';

function world(seed: number, moduli: number[]) {
  const random = new Random(seed);
  const below = (n: number) => Math.floor(n * random.uniform());
  const symmetry = new Symmetry(moduli);
  const charge = () => symmetry.charge(moduli.map(() => below(2)));
  const shuffled = <T>(items: T[]) =>
    items
      .map((item) => [random.uniform(), item] as const)
      .sort((a, b) => a[0] - b[0])
      .map(([, item]) => item);
  return {
    shuffled,
    leg() {
      const charges = [...new Set([charge(), charge(), charge()])];
      const leg = Leg.of(
        symmetry,
        charges,
        charges.map(() => 1 + below(2)),
      );
      return below(2) ? leg : leg.dual;
    },
    /** With its legs in any order, parted anywhere, and a charge that leaves it some entries. */
    tensor(legs: Record<string, Leg>) {
      const entries = shuffled(Object.entries(legs));
      const cut = below(entries.length + 1);
      const total = entries.reduce((sum, [, leg]) => symmetry.fuse(sum, leg.charges[0]), 0);
      const tensor = Tensor.zeros(
        Object.fromEntries(entries.slice(0, cut)),
        Object.fromEntries(entries.slice(cut)),
        below(2) === 1,
        total,
      );
      random.fill(tensor.data);
      return tensor;
    },
  };
}

const statesOf = (tensor: Tensor, names = tensor.names) =>
  combinations(names.map((name) => [...Array(tensor.leg(name).dim).keys()].map((state) => [name, state] as const))).map(
    (pairs) => Object.fromEntries(pairs),
  );

function assertSame(a: Tensor, b: Tensor) {
  for (const states of statesOf(a)) assertClose(a.get(states), b.get(states), 1e-12);
}

const groups = fc.constantFrom<number[]>([], [0], [2], [3], [0, 0], [0, 2], [2, 3]);
const always = (property: (made: ReturnType<typeof world>) => void) => () =>
  fc.assert(
    fc.property(fc.nat(), groups, (seed, moduli) => property(world(seed, moduli))),
    { seed: 1, numRuns: 40 },
  );

onEachBackend('tensors with any product of U(1) and Z_n', () => {
  it(
    'rearranging legs moves no entry',
    always(({ leg, tensor, shuffled }) => {
      const t = tensor({ a: leg(), b: leg(), c: leg(), d: leg() });
      const [first, ...rest] = shuffled(t.names);
      assertSame(arrange(t, rest, [first]), t);
    }),
  );

  it(
    'any leg can be scaled',
    always(({ leg, tensor }) => {
      const t = tensor({ a: leg(), b: leg(), c: leg(), d: leg() });
      const factors = Array.from({ length: t.leg('b').dim }, (_, state) => state + 2);
      const result = scaledAlong(t, 'b', factors);
      for (const states of statesOf(t)) assertClose(result.get(states), scaled(t.get(states), states.b + 2), 1e-12);
    }),
  );

  it(
    'a contraction is the sum over the shared legs',
    always(({ leg, tensor }) => {
      const [k, l] = [leg(), leg()];
      const [x, y] = [tensor({ a: leg(), b: leg(), k, l }), tensor({ k: k.dual, l: l.dual, c: leg() })];
      const z = contract(x, y);
      for (const free of statesOf(z)) {
        const terms = statesOf(x, ['k', 'l']).map((summed) =>
          times(x.get({ ...free, ...summed }), y.get({ ...free, ...summed })),
        );
        assertClose(z.get(free), terms.reduce(plus, ZERO), 1e-12);
      }
    }),
  );

  it(
    'the inner product conjugates the bra',
    always(({ leg, tensor }) => {
      const legs = { a: leg(), b: leg(), c: leg() };
      const [x, y] = [tensor(legs), tensor(legs)];
      const expected = statesOf(x)
        .map((states) => times(conjugate(x.get(states)), y.get(states)))
        .reduce(plus, ZERO);
      assertClose(inner(x, y), expected, 1e-12);
      assertClose(contract(x.conj(), y).get(), expected, 1e-12);
    }),
  );

  it(
    'QR and SVD give an isometry and the rest',
    always(({ leg, tensor }) => {
      const t = tensor({ a: leg(), b: leg(), c: leg(), d: leg() });
      for (const { isometry, rest } of [qr(t, ['c', 'a']), split(t, ['c', 'a'], KEEP_ALL)]) {
        assertSame(contract(isometry, rest), t);
        assertSame(
          contract(isometry.conj().as({ bond: 'other' }), isometry),
          Tensor.identity('other', 'bond', isometry.leg('bond').dual),
        );
      }
    }),
  );

  it(
    'truncation loses the weight that it reports, by SVD and by density matrix alike',
    always(({ leg, tensor }) => {
      const t = tensor({ a: leg(), b: leg(), c: leg(), d: leg() }).normalised();
      const limit = { chi: 2, cutoff: 0 };
      const lost = sortedValues(spectrumOf(t, ['a', 'b']))
        .slice(2)
        .reduce((sum, s) => sum + s * s, 0);
      const density = contract(arrange(t, ['a', 'b']), arrange(t, ['a', 'b']).conj().as({ a: 'A', b: 'B' }));
      for (const { isometry, discardedWeight } of [split(t, ['a', 'b'], limit), leadingStates(density, limit)]) {
        assertClose(discardedWeight, lost, 1e-12);
        assertClose(contract(isometry.conj(), t).norm() ** 2, 1 - lost, 1e-12);
      }
    }),
  );
});

onEachBackend('a truncation with slack', () => {
  for (const isComplex of [false, true])
    for (const limit of [
      { chi: 40, cutoff: 1e-14 },
      { chi: 500, cutoff: 1e-12 },
      { chi: 500, cutoff: 1e-4 },
    ])
      it(`drops little more than it must, and reports a bound on that: ${JSON.stringify({ ...limit, isComplex })}`, () => {
        const symmetry = new Symmetry([0]);
        const leg = Leg.of(
          symmetry,
          [0, 1, 2, 3].map((n) => symmetry.charge([n])),
          [70, 55, 3, 4],
        );
        const [u, v] = [1, 2].map((seed) => {
          const tensor = Tensor.zeros({ a: leg }, { b: leg.dual }, isComplex);
          new Random(seed).fill(tensor.data);
          return qr(tensor, ['a']).isometry;
        });
        // The last sector is empty.
        const values = leg.dims.flatMap((dim, sector) =>
          Array.from({ length: dim }, (_, k) => Number(sector < 3) * 0.7 ** (k + sector)),
        );
        const t = contract(scaledAlong(u, 'bond', values), v.conj().as({ a: 'b' })).normalised();

        const { isometry, discardedWeight } = leadingRows(t, { ...limit, slack: 0.2 });
        const kept = isometry.leg('bond').dim;
        assertSame(
          contract(isometry.conj(), isometry.as({ bond: 'other' })),
          Tensor.identity('bond', 'other', isometry.leg('bond').dual),
        );
        const [lost, best] = [projectedOut(t.copy(), isometry).norm() ** 2, split(t, ['a'], limit)];
        assert.ok(kept <= Math.min(limit.chi, best.isometry.leg('bond').dim + 1));
        assert.ok(lost <= 1.1 * Math.max(best.discardedWeight, limit.cutoff));
        assert.ok(discardedWeight > 0.99 * lost && discardedWeight < 1.6 * lost);
      });
});

describe('tensors', () => {
  it('legs that are not duals refuse to contract', () => {
    const symmetry = new Symmetry([0]);
    const leg = Leg.of(symmetry, [symmetry.charge([1])], [2]);
    assert.throws(() => contract(Tensor.zeros({ a: leg }, {}), Tensor.zeros({ a: leg }, {})), /do not match/);
  });

  it('the cutoff bounds the summed weight, and chi holds among equal values', () => {
    const spectrum = [
      { charge: 0, values: Float64Array.of(1, 0.1, 0.1) },
      { charge: 1, values: Float64Array.of(0.1, 0.1) },
    ];
    assert.deepEqual(select(spectrum, { chi: 9, cutoff: 0.025 }).counts, [3, 0]);
    assert.deepEqual(select(spectrum, { chi: 4, cutoff: 0 }).counts, [3, 1]);
  });

  it('a multiplet is dropped whole, unless that would halve the bond', () => {
    const kept = (chi: number, ...values: number[]) =>
      select([{ values: Float64Array.from(values) }], { chi, cutoff: 0, degeneracy: 1e-3 }).counts[0];
    assert.deepEqual([kept(3, 4, 3, 2, 1.9999), kept(3, 4, 3, 2, 1.9), kept(3, 4, 2, 2, 2)], [2, 3, 3]);
  });
});
