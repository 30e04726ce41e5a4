import { html } from '../ui/dom.js';
import { PeerView } from './peer.js';

/** @import { Canvas } from './canvas.js' */

/** Everyone else in the drawing. They are out of sight while a past version is shown. */
export class Peers {
  element = html('div', { class: 'cursors', 'aria-hidden': 'true' });
  /** @type {Map<string, PeerView>} */
  #views = new Map();
  #canvas;

  /** @param {Canvas} canvas */
  constructor(canvas) {
    this.#canvas = canvas;
    canvas.board.doc.on('peers', () => this.#hear());
    this.#hear();
  }

  /** Draws cursors and dragged shapes where they are now, and says whether to look again in the next frame. */
  advance() {
    const { board, scene, viewport } = this.#canvas;
    this.element.hidden = board.past !== undefined;
    for (const { cursor, element } of this.#visible) {
      element.hidden = !cursor;
      if (!cursor) continue;
      const { x, y } = viewport.toPixel(cursor);
      element.style.transform = `translate(${x}px, ${y}px)`;
    }
    scene.showDrag('peers', new Map(this.#visible.flatMap((view) => view.placements())));
    return this.#visible.some((view) => view.isWaiting);
  }

  drafts() {
    return this.#visible.flatMap((view) => view.draft ?? []);
  }

  selections() {
    return this.#visible.map(({ selection, colour }) => ({ ids: selection, colour }));
  }

  get #visible() {
    return this.#canvas.board.past ? [] : [...this.#views.values()];
  }

  #hear() {
    const { doc } = this.#canvas.board;
    const before = this.#views;
    this.#views = new Map();
    for (const peer of doc.peers) {
      const view = before.get(peer.peer) ?? new PeerView(doc, peer.peer, () => this.#canvas.redraw());
      if (!before.delete(peer.peer)) this.element.append(view.element);
      this.#views.set(peer.peer, view);
      view.hear(peer);
    }
    for (const departed of before.values()) departed.element.remove();
    this.#canvas.redraw();
  }
}
