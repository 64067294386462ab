import assert from 'node:assert/strict';
import { resultOf } from '../bench/hard/run';
import { drawn, scoresOf } from '../bench/hard/score';

/** The quickest kinds of each family in `bench/errors.ts`. */
const SLICE = {
  'ground states': ['localised', 'low-chi', 'glass', 'edge-states', 'accuracy'],
  'total spin': ['free-electrons'],
  infinite: ['band-insulator', 'two-phases'],
  dynamics: ['pulse', 'coagulation'],
  thermal: ['finite-chain', 'cold-ising'],
  steady: ['exclusion'],
  classical: ['glass-torus', 'open-rectangle'],
};

describe('a hard model converges, with every value within three stated errors:', () => {
  for (const [family, kinds] of Object.entries(SLICE))
    for (const kind of kinds)
      it(`${family}, ${kind}`, () => {
        const scores = [101, 102].flatMap((seed) => {
          const hard = drawn(family, kind, seed);
          return scoresOf(hard, resultOf(hard));
        });
        assert.ok(scores.length > 0);
        assert.deepEqual(
          scores.filter(({ holds, isUnconverged }) => !holds || isUnconverged),
          [],
        );
      });
});
