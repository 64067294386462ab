import assert from 'node:assert/strict';
import { usePanel } from './panel';

const FILES = {
  'blocks.tn': `title: Random bonds in a field
lattice: {kind: square, size: [16, 12]}
model: {kind: ising, J: "normal(0.5, 1)", h: 0.2}
beta: 0.4
method: {kind: block-bp, block: 4, center: 4, derivatives: false}
measure:
  spin: {sites: s(i)}
`,
  'corners.tn': `title: Two kicks on a large diamond
lattice: {kind: diamond, size: 10000}
model: {kind: kicked-ising, J: 0.2, h: 0.3}
method: {kind: ctmrg, chi: 16, kicks: [1, 2]}
`,
};

describe('in a real VS Code, on two threads, the panel shows', function () {
  const { editor, run } = usePanel(this, FILES, { 'tnLab.threads': 2 });

  it("a grid in blocks, its messages' convergence, and a measure on the lattice", async () => {
    await run('blocks.tn', /Converged|Finished/);
    await editor().panel.locator('.network', { hasText: '16 × 12 sites, in 12 blocks' }).waitFor();
    await editor().card('residual').getByText('change of the messages').first().waitFor();
    await editor().screenshot('blocks');
    assert.equal(await editor().card('value spin').locator('svg[role="img"] circle').count(), 16 * 12);
    await editor().card('value spin').scrollIntoViewIfNeeded();
    await editor().screenshot('blocks-values', { both: false });
  });

  it('the corners of a diamond, and their spectrum', async () => {
    await run('corners.tn', /Converged|Finished/);
    await editor().card('spectrum').getByText('corner spectrum, 2 kicks').first().waitFor();
    await editor().panel.locator('.network', { hasText: 'A diamond of size 10000' }).scrollIntoViewIfNeeded();
    await editor().screenshot('corners', { both: false });
  });
});
