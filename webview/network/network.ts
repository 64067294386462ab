import type { NetworkView } from '../../src/extension/panel/view';
import { element } from '../dom';
import { send } from '../host';
import { currentTheme } from '../theme';
import { button } from '../toolkit';
import { chainScene } from './chain';
import { graphScene } from './graph';
import { gridScene } from './grid';
import { levelsScene } from './levels';
import { type Camera, Pen, type Scene, type Target } from './pen';

const ZOOM_STEP = 1.6;

/** Pixels that a pointer may slip during a click. */
const SLIP = 4;

function sceneOf(view: NetworkView): Scene {
  const { diagram } = view;
  if (diagram.shape === 'levels') return levelsScene(view, diagram);
  if (diagram.shape === 'grid') return gridScene(view, diagram);
  return diagram.shape === 'graph' ? graphScene(view, diagram) : chainScene(view, diagram);
}

/** The diagram of the network, which zooms and pans, and in which a bond or level can be picked. */
export class Network {
  readonly root: HTMLElement;
  private readonly canvas = element('canvas', {
    tabindex: '0',
    role: 'application',
    'aria-label': 'Network diagram. The arrow keys pick a bond, plus and minus zoom, and 0 shows the whole.',
  });
  private readonly caption = element('p', { class: 'caption' });
  private readonly camera: Camera = { zoom: 1, x: 0, y: 0 };
  private scene: Scene | undefined;
  private selected: number | null = null;
  private targets: Target[] = [];
  private isDrawPending = false;

  constructor() {
    const zoomBy = (factor: number) => (): void => this.zoom(factor, this.focusX(), this.canvas.clientHeight / 2);
    const tools = [
      button('+', 'icon', zoomBy(ZOOM_STEP), 'Zoom in'),
      button('−', 'icon', zoomBy(1 / ZOOM_STEP), 'Zoom out'),
      button('Fit', 'icon', zoomBy(0), 'Show the whole'),
    ];
    this.root = element(
      'figure',
      { class: 'card network' },
      element('figcaption', {}, element('h3', {}, 'network'), ...tools),
      this.canvas,
      this.caption,
    );
    new ResizeObserver(() => this.redraw()).observe(this.canvas);
    this.canvas.addEventListener('pointerdown', (event) => this.drag(event));
    this.canvas.addEventListener('wheel', (event) => this.wheel(event), { passive: false });
    this.canvas.addEventListener('keydown', (event) => {
      const step = { ArrowLeft: -1, ArrowRight: 1, PageUp: -10, PageDown: 10, Home: -Infinity, End: Infinity }[
        event.key
      ];
      const factor = { '+': ZOOM_STEP, '=': ZOOM_STEP, '-': 1 / ZOOM_STEP, '0': 0 }[event.key];
      if (event.ctrlKey || event.metaKey || (step === undefined && factor === undefined)) return;
      event.preventDefault();
      if (step === undefined) zoomBy(factor!)();
      else this.pick(this.targets[Math.max(0, Math.min((this.selected ?? 0) + step, this.targets.length - 1))]);
    });
  }

  update(view: NetworkView | null): void {
    this.root.hidden = view === null;
    this.scene = view ? sceneOf(view) : undefined;
    this.selected = view?.selected ?? null;
    this.caption.textContent = this.scene?.caption ?? '';
    // A screen reader should hear a picked bond, but not every step of a sweep.
    this.caption.setAttribute('aria-live', view?.sweep ? 'off' : 'polite');
    this.canvas.style.height = `${this.scene?.height ?? 0}px`;
    this.redraw();
  }

  redraw(): void {
    if (this.isDrawPending) return;
    this.isDrawPending = true;
    requestAnimationFrame(() => {
      this.isDrawPending = false;
      const { canvas, camera, scene } = this;
      const [width, height] = [canvas.clientWidth, canvas.clientHeight];
      if (!scene || width === 0) return;
      camera.zoom = Math.min(camera.zoom, scene.mostZoom);
      camera.x = Math.min(0, Math.max(camera.x, width * (1 - camera.zoom)));
      camera.y = scene.isPlanar ? Math.min(0, Math.max(camera.y, height * (1 - camera.zoom))) : 0;
      [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
      const context = canvas.getContext('2d')!;
      context.scale(devicePixelRatio, devicePixelRatio);
      this.targets = scene.draw(new Pen(context, currentTheme()), width, camera);
    });
  }

  /** The picked bond if it is in view, and otherwise the middle. */
  private focusX(): number {
    const x = this.targets[this.selected ?? -1]?.x;
    return x >= 0 && x <= this.canvas.clientWidth ? x : this.canvas.clientWidth / 2;
  }

  private zoom(factor: number, x: number, y: number): void {
    const { camera } = this;
    const ratio = Math.max(1, Math.min(camera.zoom * factor, this.scene?.mostZoom ?? 1)) / camera.zoom;
    Object.assign(camera, { zoom: camera.zoom * ratio, x: x + ratio * (camera.x - x), y: y + ratio * (camera.y - y) });
    this.redraw();
  }

  private pan(dx: number, dy: number): void {
    this.camera.x += dx;
    this.camera.y += dy;
    this.redraw();
  }

  /** A plain turn of the wheel is left to scroll the page. A pinch arrives as a turn with Ctrl. */
  private wheel(event: WheelEvent): void {
    if (event.ctrlKey || event.metaKey) this.zoom(Math.exp(-event.deltaY / 200), event.offsetX, event.offsetY);
    else if (Math.abs(event.deltaX) > Math.abs(event.deltaY)) this.pan(-event.deltaX, 0);
    else return;
    event.preventDefault();
    event.stopPropagation();
  }

  private drag(down: PointerEvent): void {
    const { canvas } = this;
    let [previous, hasMoved] = [down, false];
    canvas.setPointerCapture(down.pointerId);
    canvas.onpointermove = (move): void => {
      hasMoved ||= Math.hypot(move.clientX - down.clientX, move.clientY - down.clientY) > SLIP;
      if (hasMoved) this.pan(move.clientX - previous.clientX, move.clientY - previous.clientY);
      previous = move;
    };
    canvas.onpointerup = canvas.onpointercancel = (up): void => {
      canvas.onpointermove = canvas.onpointerup = canvas.onpointercancel = null;
      const away = ({ x }: Target): number => Math.abs(x - up.offsetX);
      if (!hasMoved && up.type === 'pointerup') this.pick(this.targets.toSorted((a, b) => away(a) - away(b))[0]);
    };
  }

  private pick(target: Target | undefined): void {
    if (!target) return;
    this.selected = target.index;
    if (target.x < 0 || target.x > this.canvas.clientWidth) this.pan(this.canvas.clientWidth / 2 - target.x, 0);
    send({ type: 'pick', index: target.index });
  }
}
