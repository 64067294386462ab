import assert from 'node:assert/strict';
import { usePanel } from './panel';

const FILES = {
  'ring.tn': `title: A ring of 20 spins
lattice: {kind: chain, size: 20, boundary: periodic}
model: heisenberg
method: {kind: ring-dmrg, chi: 6, states: 2}
`,
  'order.tn': `title: A scrambled ladder
lattice: {kind: ladder, size: 7, shuffle: true}
model: heisenberg
sector: {Sz: 0}
method: {kind: dmrg, chi: 32, reorder: {window: 4, start: given}}
`,
  'path.tn': `title: Through the transition
lattice: {kind: chain, size: 8}
model: {site: spin-1/2, hamiltonian: [bonds: X(i)*X(j), sites: g*Z(i)]}
sector: {parity: 1}
method: {kind: adiabatic, vary: g, from: 2, to: 0.4, step: 0.5, states: 3, potential: {commutators: 3}}
`,
  'fit.tn': `title: The bulk energy of the critical Ising chain
lattice: {kind: chain, size: L}
model: {kind: transverse-ising, g: 1}
method: exact
scan: {L: [4, 5, 6, 7, 8, 10, 12]}
fit:
  bulk: {of: energy_per_site, form: e + a/L + b/L^2, for: [e, a, b]}
`,
  'onward.tn': `title: Towards no truncation
lattice: {kind: square, size: [6, 3], boundary: [open, periodic]}
model: heisenberg
sector: {Sz: 0}
method: {kind: dmrg, chi: 24, extrapolate: true}
`,
  'structure.tn': `title: A triangular antiferromagnet
lattice: {kind: triangular, size: [4, 3], boundary: [open, periodic]}
model: heisenberg
sector: {Sz: 0}
method: exact
measure:
  structure: {structure_factor: S(i)*S(j)}
`,
};

describe('in a real VS Code, the panel shows', function () {
  const { editor, run } = usePanel(this, FILES);

  const caption = () => editor().panel.locator('.network .caption');
  const curves = (card: string, label: string) => editor().card(card).locator(`canvas[aria-label*="${label}"]`);

  it('a ring, and the convergence of each level', async () => {
    await run('ring.tn');
    await caption().getByText('periodic matrix product state of 20 sites').waitFor();
    await curves('estimate', 'energy against sweep').waitFor();
    await editor().screenshot('ring-state');
  });

  it('reordered sites with their couplings as arcs', async () => {
    await run('order.tn');
    await caption().getByText('Arcs join the sites').waitFor();
    await editor().screenshot('site-order');
  });

  it('the levels and the gauge norm along a path', async () => {
    await run('path.tn');
    await curves('value energies', 'energies against g').waitFor();
    await curves('value gauge_norm', 'gauge_norm against g').scrollIntoViewIfNeeded();
    await editor().screenshot('path');
  });

  it('a fit through its data, and its residuals', async () => {
    await run('fit.tn');
    await curves('value bulk_residuals', 'against L').waitFor();
    await curves('value bulk_curve', 'against L').scrollIntoViewIfNeeded();
    await editor().screenshot('fit');
  });

  it('the points of an extrapolation, with their line', async () => {
    await run('onward.tn');
    await curves('value energy_stages', 'against stage_weight').scrollIntoViewIfNeeded();
    await editor().screenshot('extrapolation');
  });

  it('a structure factor as a map', async () => {
    await run('structure.tn');
    const map = editor().card('value structure').locator('svg[role="img"]');
    assert.match((await map.textContent())!, /kx.*ky/);
    await map.scrollIntoViewIfNeeded();
    await editor().screenshot('structure-factor');
  });
});
