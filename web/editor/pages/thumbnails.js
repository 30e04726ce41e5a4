import { html } from '../ui/dom.js';
import { icon } from '../ui/icons.js';

/** @import { Sync } from '../types.js' */

const WIDTH = 480;

/**
 * The latest picture of each drawing, for each user's client. After a reload the browser asks again with
 * the picture's ETag, and the server draws nothing.
 * @type {WeakMap<Sync, Map<string, {updatedAt: string, url: string}>>}
 */
const picturesOf = new WeakMap();

/** Pictures of drawings, fetched one at a time as they scroll into view. */
export class Thumbnails {
  /** @type {WeakMap<Element, {id: string, updatedAt: string}>} */
  #drawings = new WeakMap();
  #queue = Promise.resolve();
  #observer = new IntersectionObserver((entries) => {
    for (const { target } of entries.filter(({ isIntersecting }) => isIntersecting)) {
      this.#observer.unobserve(target);
      this.#queue = this.#queue.then(() => this.#fill(target));
    }
  });
  #sync;
  #pictures;

  /** @param {Sync} sync @param {AbortSignal} signal */
  constructor(sync, signal) {
    this.#sync = sync;
    this.#pictures = picturesOf.get(sync) ?? new Map();
    picturesOf.set(sync, this.#pictures);
    signal.addEventListener('abort', () => this.#observer.disconnect());
  }

  /** @param {{id: string, updatedAt: string}} drawing */
  of(drawing) {
    const known = this.#pictures.get(drawing.id);
    const frame = html('div', { class: 'thumbnail' }, known ? picture(known.url) : icon('path'));
    this.#drawings.set(frame, drawing);
    if (known?.updatedAt !== drawing.updatedAt) this.#observer.observe(frame);
    return frame;
  }

  /** @param {Element} frame */
  async #fill(frame) {
    const drawing = this.#drawings.get(frame);
    if (!drawing || !frame.isConnected) return;
    const { id, updatedAt } = drawing;
    try {
      const url = URL.createObjectURL(await this.#sync.documents.export(id, { format: 'png', width: WIDTH }));
      URL.revokeObjectURL(this.#pictures.get(id)?.url ?? '');
      this.#pictures.set(id, { updatedAt, url });
      frame.replaceChildren(picture(url));
    } catch (error) {
      // The card works without its picture, so this is not worth interrupting anyone.
      console.warn(`No thumbnail for ${id}:`, error);
    }
  }
}

/** @param {string} src */
function picture(src) {
  return html('img', { src, alt: '' });
}
