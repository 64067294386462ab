import assert from 'node:assert/strict';
import { usePanel } from './panel';

const FILES = {
  'quench.tn': `title: A domain wall melts
lattice: {kind: chain, size: 24}
model: heisenberg
state: domain-wall
method: {kind: tebd, dt: 0.1, time: time_end, chi: 6}
params: {time_end: 14}
measure:
  sz: {sites: Sz(i)}
`,
  'chern.tn': `title: A Chern insulator on a cylinder
lattice: {kind: square, size: [3, 3], boundary: [infinite, periodic]}
model: {kind: hofstadter, flux: 2*pi/3, twist: 0.9}
sector: {N: 3}
method: {kind: idmrg, basis: momentum, chi: 32}
`,
  'magnon.tn': `title: The magnon of the spin-1 chain
lattice: {kind: chain, size: 1, boundary: infinite}
model: {kind: heisenberg, spin: 1}
sector: {Sz: 0}
method: {kind: vumps, chi: 12, excitations: {momenta: 9, operator: Sp(0)}}
`,
  'torus.tn': `title: Specific heat of an Ising torus
lattice: {kind: square, size: [16, 16], boundary: periodic}
model: ising
method: {kind: trg, chi: 12}
scan:
  temperature: {from: 1.8, to: 3, points: 13}
`,
  'ring.tn': `title: A ring of matrices
network:
  A: {legs: {a: 2, b: 8}, entries: a + b}
  B: {legs: {b: 8, c: 3, e: 2}, entries: b*c + e}
  C: {legs: {c: 3, d: 5}, entries: c - d}
  D: {legs: {d: 5, a: 2}, entries: 1}
method: contract
`,
};

describe('in a real VS Code, the panel shows', function () {
  const { editor, run } = usePanel(this, FILES);

  it('a space-time map with its doubtful part, and the growth of entropy', async () => {
    await run('quench.tn');
    assert.match((await editor().card('value sz').locator('svg[role="img"]').textContent())!, /doubtful.*site.*time/);
    await editor().card('value largest entropy').locator('canvas[aria-label$="against time"]').waitFor();
    await editor().screenshot('quench');
  });

  it('the entanglement spectrum against momentum', async () => {
    await run('chern.tn');
    const spectrum = editor().card('value entanglement spectrum').locator('canvas');
    assert.match((await spectrum.getAttribute('aria-label'))!, /entanglement_levels against entanglement_momenta/);
    await spectrum.scrollIntoViewIfNeeded();
    await editor().screenshot('entanglement');
  });

  it('a band, with its weights and the part that lies in the continuum', async () => {
    await run('magnon.tn');
    const band = editor().card('value excitations');
    await band.getByText('in the continuum').waitFor();
    await band.scrollIntoViewIfNeeded();
    await editor().screenshot('band');
  });

  it('a lattice coarsening level by level, with the singular values of each', async () => {
    await run('torus.tn');
    await editor().screenshot('torus');
    await editor().card('spectrum').getByText('step 6').first().waitFor();
    await editor().panel.locator('.network canvas').press('ArrowLeft');
    await editor().card('spectrum').getByText('singular values, step 5').waitFor();
    await editor().card('flow').locator('canvas').waitFor();
    await editor().card('spectrum').scrollIntoViewIfNeeded();
    await editor().screenshot('levels');
  });

  it('a listed network, in high contrast too', async () => {
    await run('ring.tn');
    await editor().panel.locator('.network', { hasText: '4 tensors' }).waitFor();
    await editor().screenshot('graph');
    await editor().goTo(1, 1);
    for (const key of ['Control+k', 'Control+t']) await editor().page.keyboard.press(key);
    await editor().choose('Dark High Contrast');
    await editor().panel.locator('body.vscode-high-contrast').waitFor();
    await editor().screenshot('contrast', { both: false });
  });
});
