import { Figure } from '../shapes/figure.js';
import { isHit, placementOf } from '../shapes/placement.js';
import { svg } from '../ui/dom.js';

/** @import { Placement, Point } from '../types.js' */
/** @import { ShapesChanged } from '../view.js' */
/** @import { Board } from './board.js' */

/** The drawing itself: an element for each shape, touched only when that shape changes. */
export class Scene {
  element = svg('g');
  /** @type {Map<string, Figure>} */
  #figures = new Map();
  /**
   * Where shapes are being dragged. One's own drag wins.
   * @type {Record<'own' | 'peers', Map<string, Placement>>}
   */
  #drags = { own: new Map(), peers: new Map() };
  #board;

  /** @param {Board} board */
  constructor(board) {
    this.#board = board;
    this.#update({ ids: board.order, order: true });
    board.on('shapes', (changed) => this.#update(changed));
  }

  /** @param {'own' | 'peers'} whose @param {Map<string, Placement>} placements */
  showDrag(whose, placements) {
    const touched = new Set([...this.#drags[whose].keys(), ...placements.keys()]);
    this.#drags[whose] = placements;
    this.#drawAll(touched);
  }

  /**
   * Where a shape appears now.
   * @param {string} id
   */
  placementOf(id) {
    return this.#draggedTo(id) ?? placementOf(this.#board.shape(id));
  }

  /** @param {readonly string[]} ids */
  placementsOf(ids) {
    return ids.flatMap((id) => this.placementOf(id) ?? []);
  }

  /**
   * The frontmost shape at a point.
   * @param {Point} point
   * @param {number} slack
   */
  shapeAt(point, slack) {
    return this.#board.order.findLast((id) => {
      const shape = this.#board.shape(id);
      return shape !== undefined && isHit(shape, point, slack);
    });
  }

  /** @param {string} id @param {boolean} isHidden */
  hide(id, isHidden) {
    this.#figures.get(id)?.element.classList.toggle('covered', isHidden);
  }

  /** @param {string} id */
  #draggedTo(id) {
    return this.#drags.own.get(id) ?? this.#drags.peers.get(id);
  }

  /** @param {ShapesChanged} changed */
  #update({ ids, order }) {
    this.#drawAll(ids);
    if (order) this.#restack();
  }

  /** @param {Iterable<string>} ids */
  #drawAll(ids) {
    // Measuring comes first: between writes, it would lay the whole scene out again each time.
    for (const id of ids) {
      const shape = this.#board.shape(id);
      if (this.#draggedTo(id) || shape?.rotation) placementOf(shape);
    }
    for (const id of ids) this.#draw(id);
  }

  /** @param {string} id */
  #draw(id) {
    const shape = this.#board.shape(id);
    let figure = this.#figures.get(id);
    if (!shape) {
      figure?.element.remove();
      this.#figures.delete(id);
      return;
    }
    if (figure?.type !== shape.type) {
      const stale = figure?.element;
      figure = new Figure(shape, (href) => this.#board.doc.resolveUrl(href));
      figure.element.dataset.id = id;
      this.#figures.set(id, figure);
      if (stale) stale.replaceWith(figure.element);
      else this.element.append(figure.element);
    }
    figure.draw(shape, this.#draggedTo(id));
  }

  /** Where two elements are out of order it moves the one that has further to go, and so moves few. */
  #restack() {
    /** @type {Element[]} */
    const wanted = this.#board.order.flatMap((id) => this.#figures.get(id)?.element ?? []);
    const was = new Map([...this.element.children].map((element, index) => [element, index]));
    const goes = new Map(wanted.map((element, index) => [element, index]));
    const travel = (/** @type {Element} */ element) =>
      Math.abs((goes.get(element) ?? 0) - (was.get(element) ?? 0));

    let next = this.element.firstElementChild;
    for (const element of wanted) {
      while (next && next !== element && travel(next) > travel(element)) next = next.nextElementSibling;
      if (next === element) next = element.nextElementSibling;
      else this.element.insertBefore(element, next);
    }
  }
}
