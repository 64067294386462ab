import assert from 'node:assert/strict';
import { assertClose, diagnosticsOf, solve } from '../../support/run';
import { chain, codes } from './systems';

const box = (size: number, boundary: string, keys: string) =>
  `${chain(size, boundary)}model: particle-in-box\nmethod: {kind: block-rg, ${keys}}`;

describe('block-rg', () => {
  for (const [scheme, boundary] of [
    ['fixed', 'open'],
    ['fixed-free', 'open'],
    ['periodic-antiperiodic', 'periodic'],
    ['superblock', 'periodic'],
  ]) {
    it(`is exact with ${scheme} while it keeps every state`, () => {
      const { values, reference } = solve(box(8, boundary, `scheme: ${scheme}, states: 8`));
      const waves = [0, 1, 2, 3, 4, 5, 6, 7].map((k) => (boundary === 'open' ? (k + 1) / 9 : k / 4));
      const levels = waves.map((k) => 2 - 2 * Math.cos(Math.PI * k)).sort((a, b) => a - b);
      assertClose([values.energies, reference.energies.value], [levels, levels], 1e-13);
    });
  }

  it('warns that the standard scheme fails, and not of the default one', () => {
    assert.deepEqual(codes(solve(box(256, 'open', 'scheme: fixed'))), ['wrong-level']);
    for (const boundary of ['open', 'periodic']) assert.deepEqual(codes(solve(box(256, boundary, 'states: 3'))), []);
  });

  it('refuses a size that is no power of 2, a scheme of the other boundary, and another method', () => {
    assert.match(diagnosticsOf(box(100, 'open', ''))[0].message, /blocks double/);
    assert.match(diagnosticsOf(box(64, 'open', 'scheme: superblock'))[0].message, /periodic/);
    assert.match(diagnosticsOf(`${chain(8)}model: particle-in-box\nmethod: dmrg`)[0].message, /use block-rg/);
  });
});
