import type { Card, ExportFormat } from '../src/extension/panel/view';
import type { Control } from '../src/run/plots/plot';
import { element, svgElement } from './dom';
import { send } from './host';
import { LineChart } from './line-chart';
import { button, dropdown } from './toolkit';

const FORMATS: ExportFormat[] = ['svg', 'png', 'csv'];

interface ControlView {
  readonly root: HTMLElement;
  update(control: Control): void;
}

function controlView(card: string, first: Control): ControlView {
  const { name } = first;
  const choose = (index: number): void => send({ type: 'select', card, control: name, index });
  if (first.widget === 'choice')
    return {
      root: element('div', { class: 'control' }, name, dropdown(name, first.options, first.index, choose)),
      update(): void {},
    };
  const [input, output] = [element('input', { type: 'range', min: '0', 'aria-label': name }), element('output')];
  input.addEventListener('input', () => choose(input.valueAsNumber));
  return {
    root: element('div', { class: 'control slider' }, name, input, output),
    update({ options, index }): void {
      input.max = String(options.length - 1);
      // The answer to an earlier position must not pull the thumb from under the pointer.
      if (!input.matches(':active')) input.value = String(index);
      input.setAttribute('aria-valuetext', (output.textContent = options[index]));
    },
  };
}

/** One plot with its title, controls and export buttons. It is updated in place, so that focus and drags survive. */
class CardView {
  readonly root: HTMLElement;
  private readonly title = element('h3');
  private readonly body = element('div', { class: 'plot' });
  private readonly footer = element('div', { class: 'controls' });
  private readonly canvas = element('canvas', { role: 'img' });
  private readonly controls = new Map<string, ControlView>();
  private chart: LineChart | undefined;

  constructor(id: string) {
    const exports = FORMATS.map((format) =>
      button(
        format.toUpperCase(),
        'icon',
        () => send({ type: 'export', card: id, format }),
        `Export as ${format.toUpperCase()}`,
      ),
    );
    this.root = element(
      'figure',
      { class: 'card', 'data-card': id },
      element('figcaption', {}, this.title, ...exports),
      this.body,
      this.footer,
    );
  }

  update({ id, title, controls, lines, svg }: Card, palette: readonly string[]): void {
    this.title.textContent = this.title.title = title;
    if (lines) {
      if (!this.chart) this.body.replaceChildren(this.canvas);
      this.canvas.setAttribute('aria-label', `${title}: ${lines.y.label} against ${lines.x.label}`);
      (this.chart ??= new LineChart(this.canvas)).draw(lines, palette);
    } else {
      this.dispose();
      this.body.replaceChildren(svgElement(svg!));
    }
    const roots = controls.map((control) => {
      const key = control.widget === 'choice' ? [control.name, ...control.options].join() : control.name;
      if (!this.controls.has(key)) this.controls.set(key, controlView(id, control));
      this.controls.get(key)!.update(control);
      return this.controls.get(key)!.root;
    });
    arrange(this.footer, roots);
  }

  dispose(): void {
    this.chart?.destroy();
    this.chart = undefined;
  }
}

/** Moves only the children that are out of place, since moving one takes its focus. */
function arrange(parent: HTMLElement, children: readonly HTMLElement[]): void {
  for (const child of [...parent.children]) if (!children.includes(child as HTMLElement)) child.remove();
  children.forEach(
    (child, i) => parent.children[i] === child || parent.insertBefore(child, parent.children[i] ?? null),
  );
}

export class CardGrid {
  readonly root = element('div', { class: 'cards' });
  private views = new Map<string, CardView>();

  update(cards: readonly Card[], palette: readonly string[]): void {
    const old = this.views;
    this.views = new Map(cards.map(({ id }) => [id, old.get(id) ?? new CardView(id)]));
    for (const [id, view] of old) if (!this.views.has(id)) view.dispose();
    arrange(
      this.root,
      [...this.views.values()].map(({ root }) => root),
    );
    for (const card of cards) this.views.get(card.id)!.update(card, palette);
  }
}
