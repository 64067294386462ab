import { usePanel } from './panel';

const FILES = {
  'cooling.tn': `title: The Heisenberg chain cools
lattice: {kind: chain, boundary: infinite}
model: {kind: heisenberg, h: 0.3}
temperature: 0.2
method: {kind: tmrg, dtau: 0.1, chi: 20}
`,
  'exclusion.tn': `title: An exclusion process
lattice: {kind: chain, size: 16}
model: {kind: asep, p: 1, alpha: 0.8, beta: 0.7}
method: {kind: steady-dmrg, chi: 12}
measure:
  flow: {bonds: n(i)*(1 - n(j))}
`,
};

describe('in a real VS Code, the panel shows', function () {
  const { editor, run } = usePanel(this, FILES);

  async function shows(name: string, curves: Record<string, string>) {
    await run(`${name}.tn`);
    for (const [card, axis] of Object.entries(curves)) {
      const curve = editor().card(card).locator(`canvas[aria-label$="against ${axis}"]`);
      await curve.waitFor();
      await curve.scrollIntoViewIfNeeded();
    }
    await editor().screenshot(name);
  }

  it('thermodynamic curves against the temperature', () =>
    shows('cooling', { 'value cooling_specific_heat': 'temperature' }));

  it('the residual of each sweep, and the profiles of a steady state', () =>
    shows('exclusion', { estimate: 'sweep', 'value flow': 'bond', 'value density': 'site' }));
});
