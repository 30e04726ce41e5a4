import { boxAround, cornersOf } from '../shapes/geometry.js';
import { html, setAttributes, svg } from '../ui/dom.js';
import { Overlay } from './overlay.js';
import { Peers } from './peers.js';
import { Presence } from './presence.js';
import { Scene } from './scene.js';
import { Viewport } from './viewport.js';

/** @import { Box, Placement, Shape } from '../types.js' */
/** @import { Board } from './board.js' */

const GRID = 24;
/** Single-precision rendering gives out around here, so a shape beyond it is not worth framing. */
const FAR = 1e7;

/**
 * The drawing surface. Shapes have a layer to themselves, so that cursors, handles and panning
 * never repaint them.
 */
export class Canvas {
  element = html('div', { class: 'canvas', tabindex: 0, autofocus: true, role: 'application' });
  viewport = new Viewport(this.element);
  #shapeLayer = svg('svg', { class: 'shapes' });
  #isFrameDue = false;
  /** @type {(() => void)[]} */
  #drawListeners = [];

  /** @param {Board} board */
  constructor(board) {
    this.board = board;
    this.scene = new Scene(board);
    this.presence = new Presence(board);
    this.overlay = new Overlay(this);
    this.peers = new Peers(this);
    this.#shapeLayer.append(this.scene.element);
    this.element.append(this.#shapeLayer, this.overlay.element, this.peers.element);
    this.element.ariaLabel = 'Drawing. Press ? for the keyboard shortcuts.';

    this.viewport.onChange(() => this.#showViewport());
    board.on('mode', () => this.element.classList.toggle('in-past', board.past !== undefined));
    for (const topic of /** @type {const} */ (['shapes', 'selection', 'tool', 'mode'])) {
      board.on(topic, () => this.redraw());
    }
    this.#showViewport();
  }

  /** @param {() => void} listener Called in each frame that is drawn. */
  onDraw(listener) {
    this.#drawListeners.push(listener);
  }

  /** Asks for the overlay to be drawn in the next frame. */
  redraw() {
    if (this.#isFrameDue) return;
    this.#isFrameDue = true;
    requestAnimationFrame(() => {
      this.#isFrameDue = false;
      const isWaiting = this.peers.advance();
      this.overlay.draw();
      for (const listener of this.#drawListeners) listener();
      if (isWaiting) this.redraw();
    });
  }

  /**
   * Shows a drag here and to peers, until it is called with none.
   * @param {Map<string, Placement>} [placements]
   */
  showDrag(placements) {
    this.scene.showDrag('own', placements ?? new Map());
    this.presence.setDrag(placements);
    this.redraw();
  }

  /** @param {{id: string, shape: Shape}} [draft] @param {Shape} [forPeers] A lighter one. */
  showDraft(draft, forPeers) {
    this.overlay.draft = draft?.shape;
    this.presence.setDraft(draft && { id: draft.id, shape: forPeers ?? draft.shape });
    this.redraw();
  }

  /** @param {Box} [box] */
  showMarquee(box) {
    this.overlay.marquee = box;
    this.redraw();
  }

  /**
   * Brings shapes into view.
   * @param {{ids?: readonly string[], unlessVisible?: boolean}} [options]
   */
  frame({ ids = this.board.order, unlessVisible = false } = {}) {
    const corners = this.scene.placementsOf(ids).flatMap(cornersOf);
    const near = corners.filter(({ x, y }) => Math.abs(x) < FAR && Math.abs(y) < FAR);
    if (near.length === 0) return;
    const box = boxAround(near);
    if (!unlessVisible || !this.viewport.shows(box)) this.viewport.fit(box);
  }

  #showViewport() {
    const { x, y, zoom } = this.viewport;
    // Whole pixels, or the compositor would blur the layer as it slides it.
    this.#shapeLayer.style.transform = `translate(${Math.round(x)}px, ${Math.round(y)}px)`;
    setAttributes(this.scene.element, { transform: `scale(${zoom})` });
    const spacing = GRID * 2 ** (Math.log2(zoom) - Math.round(Math.log2(zoom)));
    this.element.style.backgroundSize = `${spacing}px ${spacing}px`;
    this.element.style.backgroundPosition = `${x % spacing}px ${y % spacing}px`;
    this.redraw();
  }
}
