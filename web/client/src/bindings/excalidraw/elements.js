/**
 * @import {Shape} from '../../types.js'
 * @import {Element, Library} from './shapes.js'
 */
import { toJson } from '../kit/diff.js';
import { References } from '../kit/references.js';
import { laidOut } from './labels.js';
import { fromShape } from './shapes.js';

const ENDS = ['startBinding', 'endBinding'];

/**
 * The elements that a document's shapes stand for. Concurrent edits can leave an arrow that names a deleted
 * box, or two labels for one. Every reader repairs such things in the same way, and nobody writes the repair.
 */
export class Elements {
  #library;
  /** @type {Map<string, Element>} By the element's id. */
  #stored = new Map();
  /** @type {Map<string, string>} The element's id for each shape's. */
  ids = new Map();
  #references = new References();

  /** @param {Library} library */
  constructor(library) {
    this.#library = library;
  }

  /**
   * Reads these shapes anew, and gives the ids of the elements that may differ for it.
   * @param {Iterable<string>} shapeIds
   * @param {(id: string) => Shape | undefined} shapeOf
   */
  update(shapeIds, shapeOf) {
    /** @type {Set<string>} */
    const changed = new Set();
    for (const shapeId of shapeIds) {
      const element = fromShape(shapeId, shapeOf(shapeId));
      const id = element?.id ?? this.ids.get(shapeId) ?? shapeId;
      for (const each of [id, ...joinedBy(this.#stored.get(id)), ...joinedBy(element)]) changed.add(each);
      this.#references.set(
        id,
        element?.frameId ? [element.frameId, ...joinedBy(element)] : joinedBy(element),
      );
      this.ids.set(shapeId, id);
      if (element) this.#stored.set(id, element);
      else this.#stored.delete(id);
    }
    return new Set([...changed].flatMap((id) => [id, ...this.#references.to(id)]));
  }

  /**
   * @param {string} id
   * @returns {Element | undefined} Repaired, but without the defaults that `restore` adds.
   */
  get(id) {
    const stored = this.#stored.get(id);
    if (!stored || (stored.containerId && !this.#stored.has(stored.containerId))) return undefined;
    /** @type {Element} */
    const element = { ...stored, boundElements: this.#boundTo(id) };
    if (element.frameId && !this.#stored.has(element.frameId)) element.frameId = null;
    for (const end of ENDS) {
      if (element[end] && !this.#stored.has(element[end].elementId)) element[end] = null;
    }
    if (element.type !== 'text') return element;
    if (element.containerId && this.#labelOf(element.containerId) !== id) element.containerId = null;
    return laidOut(element, this.#stored.get(element.containerId), this.#library);
  }

  /**
   * A copy of an element from `get` that Excalidraw can take, or undefined if it does not know the kind.
   * @param {Element} element
   * @returns {Element | undefined}
   */
  restore({ file, ...element }) {
    // Excalidraw drops an empty text, but someone may be about to type in it again.
    const isEmpty = element.type === 'text' && !element.text;
    const defaults = element.type === 'freedraw' && { pressures: [], simulatePressure: !element.pressures };
    const given = { ...defaults, ...toJson(element), ...(isEmpty && { text: ' ' }), isDeleted: false };
    const [restored] = this.#library.restoreElements(
      [{ ...given, boundElementIds: null, index: null }],
      null,
    );
    if (!restored) return undefined;
    delete restored.boundElementIds;
    return Object.assign(restored, isEmpty && { text: '', originalText: '' }, file && { status: 'saved' });
  }

  /** @param {string} id */
  #boundTo(id) {
    const label = this.#labelOf(id);
    return this.#references.to(id).flatMap((source) => {
      const element = this.#stored.get(source);
      const isJoined = element?.type === 'arrow' && joinedBy(element).includes(id);
      return isJoined || source === label ? [{ id: source, type: element?.type }] : [];
    });
  }

  /** @param {string} id */
  #labelOf(id) {
    const isLabel = (/** @type {Element | undefined} */ each) =>
      each?.type === 'text' && each.containerId === id;
    return this.#references
      .to(id)
      .filter((source) => isLabel(this.#stored.get(source)))
      .sort()[0];
  }
}

/**
 * The ids whose `boundElements` should list `element`.
 * @param {Element | undefined} element
 * @returns {string[]}
 */
function joinedBy(element) {
  return [element?.containerId, ...ENDS.map((end) => element?.[end]?.elementId)].filter(Boolean);
}

/**
 * `elements` with each label that lies beneath its container moved to just above it.
 * @param {Element[]} elements
 */
export function withLabelsAbove(elements) {
  const containers = new Set(elements.filter((each) => each.containerId).map((each) => each.containerId));
  if (containers.size === 0) return elements;
  const ahead = new Set(elements.filter(({ id }) => containers.has(id)).map(({ id }) => id));
  /** @type {Map<string, Element[]>} */
  const early = new Map();
  /** @type {Element[]} */
  const sorted = [];
  for (const element of elements) {
    const { id, containerId } = element;
    if (ahead.has(containerId) && !containers.has(id)) {
      early.set(containerId, [...(early.get(containerId) ?? []), element]);
    } else {
      sorted.push(element);
      if (ahead.delete(id)) sorted.push(...(early.get(id) ?? []));
    }
  }
  return sorted;
}
