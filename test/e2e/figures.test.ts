import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { eventually } from './editor';
import { usePanel } from './panel';

const FILES = {
  'binder.tn': `title: A Binder crossing
lattice: {kind: chain, size: L, boundary: periodic}
model: transverse-ising
method: exact
measure:
  m2: (sum(a, 0, L - 1, Z(a))/L)^2
  m4: (sum(a, 0, L - 1, Z(a))/L)^4
scan:
  L: [4, 6, 8, 10]
  g: {from: 0.7, to: 1.3, points: 7}
derive:
  binder: 1 - m4/(3*m2^2)
figures:
  crossing: {x: g, y: binder, ylabel: $U_4$}
  order: {x: g, y: L, z: m2, zlabel: $\\langle m^2 \\rangle$}
`,
  'endless.tn': `title: Endless
lattice: {kind: chain, size: 24}
model: heisenberg
sector: {Sz: 0}
method: {kind: dmrg, chi: 12, sweeps: 100000}
`,
};

describe('figures in the editor', function () {
  const { editor, run } = usePanel(this, FILES);
  const plot = (card: string, label: string) => editor().card(card).locator(`canvas[aria-label$="${label}"]`);
  const press = (card: string, label: string) => editor().card(card).getByLabel(label, { exact: true }).first().click();
  async function choose(card: string, control: string, option: string) {
    await editor().card(card).locator(`vscode-dropdown[aria-label="${control}"]`).click();
    await editor().card(card).getByRole('option', { name: option, exact: true }).click();
  }

  it('come first and use the room, with the accounts folded away', async () => {
    await run('binder.tn', /Converged/, { unfold: false });
    const { panel } = editor();
    await plot('figure crossing', '$U_4$ against g').waitFor();
    assert.equal(await panel.locator('.card').first().getAttribute('data-card'), 'figure crossing');
    assert.equal(await editor().card('value variance').isVisible(), false);
    assert.ok((await plot('figure crossing', 'against g').boundingBox())!.width > 500);
    const tick = editor().card('figure order').locator('text', { hasText: /^10$/ });
    await eventually(async () => assert.ok(Math.abs((await tick.boundingBox())!.height - 14.5) < 2.5));
    await editor().screenshot('figures');
  });

  it('are redrawn as the file changes, without a run', async () => {
    const log = editor().log();
    await editor().goTo(14, 17);
    await editor().page.keyboard.type('1/');
    await plot('figure crossing', 'against 1/g').waitFor();
    assert.equal(editor().log().split('converged').length, log.split('converged').length);
  });

  it('a plot fills the panel, is turned, zoomed and put on a log axis, and is saved as a figure', async () => {
    const [id, { page }] = ['value m2', editor()];
    await press(id, 'Fill the panel');
    await eventually(async () => assert.ok((await plot(id, 'against g').boundingBox())!.height > 600));
    await choose(id, 'across', 'L');
    await plot(id, 'against L').waitFor();
    await press(id, 'Logarithmic y');
    await editor().card(id).getByRole('button', { name: 'g = 0.7' }).click();
    await editor().card(id).locator('.legend [aria-pressed="false"]').waitFor();
    const { x, y, width, height } = (await plot(id, 'against L').boundingBox())!;
    await page.mouse.move(x + 0.3 * width, y + height / 2);
    await page.mouse.down();
    await page.mouse.move(x + 0.8 * width, y + height / 2, { steps: 4 });
    await page.mouse.up();
    await editor().screenshot('filled');
    await press(id, 'Save as figure');
    const input = page.locator('.quick-input-box input');
    await eventually(async () => assert.equal(await input.inputValue(), 'm2'));
    await input.press('Enter');
    await plot('figure m2', 'm2 against L').waitFor({ state: 'attached' });
    const saved = /\n {2}m2: \{x: L, y: m2, by: g, ylog: true, hide: \[g = 0\.7\], xrange: \[5\.\d+, 8\.?\d*\]\}\n/;
    // The keys are lost while the focus is on its way to the file.
    await eventually(async () => {
      await page.keyboard.press('Control+s');
      assert.match(readFileSync(join(editor().folder, 'binder.tn'), 'utf8'), saved);
    });
    await press(id, 'Fill the panel');
  });

  it('a dropdown says what is drawn after its run is opened again', async () => {
    await editor().command('TN Lab: Show Results');
    await plot('value m2', 'against g').waitFor();
    const across = editor().card('value m2').locator('vscode-dropdown[aria-label="across"]');
    await eventually(async () => assert.equal(await across.getAttribute('current-value'), 'g'));
    if (!process.env.TN_SCREENSHOTS) return;
    await editor().panel.locator('h1').scrollIntoViewIfNeeded();
    await editor().page.setViewportSize({ width: 760, height: 1000 });
    await editor().screenshot('figures-narrow');
    await editor().page.setViewportSize({ width: 2200, height: 1200 });
    await editor().screenshot('figures-wide');
    await editor().page.setViewportSize({ width: 1500, height: 1000 });
  });

  it('the panel keeps up with a solver that outruns it, and offers Resume after Stop', async () => {
    const errors: string[] = [];
    editor().page.on('pageerror', ({ message, stack }) => stack?.includes('webview.js') && errors.push(message));
    await editor().open('endless.tn');
    await editor().lens('Run').click();
    const { panel } = editor();
    await panel.locator('h1', { hasText: 'Endless' }).waitFor();
    // The page takes five times as long for a view as the extension waits between two, and notes the sweep of each.
    await panel.locator('body').evaluate(`window.seen = [], window.addEventListener('message', ({ data }) => {
      seen.push(Number(/sweep (\\d+)/.exec(data.view.progress?.text)?.[1] ?? seen.at(-1) ?? 0));
      for (const end = performance.now() + 400; performance.now() < end; );
    })`);
    const seen = () => panel.locator('body').evaluate<number[]>('window.seen');
    await eventually(async () => assert.ok((await seen()).length >= 12));
    const logged = Number(
      [
        ...editor()
          .log()
          .matchAll(/sweep (\d+):/g),
      ].at(-1)![1],
    );
    const { length } = await seen();
    const later = await eventually(async () => (await seen())[length + 1].valueOf());
    assert.ok(later >= logged && logged > 12, `the panel was at sweep ${later} after the log was at ${logged}`);
    await panel.getByLabel('Stop').first().click();
    await panel.getByLabel('Resume').first().waitFor();
    assert.deepEqual(errors, []);
  });
});
