/**
 * @import {Shape} from '../../types.js'
 * @import {TldrawRecord} from './shapes.js'
 */
import { ancestry } from '../kit/ancestry.js';
import { toShapeId } from '../kit/ids.js';
import { References } from '../kit/references.js';
import { fromShape } from './shapes.js';

/**
 * The records that a document's shapes stand for, without those that hang on a deleted one: a binding whose
 * end is gone, or a shape whose parent is.
 */
export class Records {
  #isValid;
  /** @type {Map<string, TldrawRecord>} By the record's id. */
  #stored = new Map();
  /** @type {Map<string, string>} The record's id for each shape's. */
  #ids = new Map();
  #references = new References();
  /** @type {Set<string>} */
  pages = new Set();

  /** @param {(record: TldrawRecord) => boolean} isValid One invalid record would stop the store. */
  constructor(isValid) {
    this.#isValid = isValid;
  }

  /** The ids of all the shapes that have been read. */
  get shapeIds() {
    return this.#ids.keys();
  }

  /**
   * Reads these shapes anew, and gives the ids of the records that may differ for it.
   * @param {Iterable<string>} shapeIds
   * @param {(id: string) => Shape | undefined} shapeOf
   */
  update(shapeIds, shapeOf) {
    /** @type {Set<string>} */
    const changed = new Set();
    /** @type {Set<string>} Those on which others' presence may turn. */
    const rehung = new Set();
    for (const shapeId of shapeIds) {
      const record = fromShape(shapeOf(shapeId));
      if (record && (toShapeId(record.id) !== shapeId || !this.#isValid(record))) continue;
      const id = record?.id ?? this.#ids.get(shapeId) ?? shapeId;
      const old = this.#stored.get(id);
      changed.add(id);
      if (!old || !record || old.parentId !== record.parentId) rehung.add(id);
      this.#ids.set(shapeId, id);
      this.#references.set(id, [record?.parentId, record?.fromId, record?.toId].filter(Boolean));
      if (record) this.#stored.set(id, record);
      else this.#stored.delete(id);
      if (record?.typeName === 'page') this.pages.add(id);
      else this.pages.delete(id);
    }
    for (const id of rehung) for (const source of this.#references.to(id)) rehung.add(source);
    return new Set([...changed, ...rehung]);
  }

  /**
   * @param {string} id
   * @returns {TldrawRecord | undefined}
   */
  get(id) {
    const record = this.#stored.get(id);
    if (record?.typeName === 'binding') {
      const isShape = (/** @type {string} */ end) =>
        this.#stored.get(end)?.typeName === 'shape' && this.get(end);
      return isShape(record.fromId) && isShape(record.toId) ? record : undefined;
    }
    if (record?.typeName !== 'shape') return record;
    const descent = ancestry(id, (each) => (this.pages.has(each) ? null : this.#stored.get(each)?.parentId));
    if (descent === 'cut')
      return this.pages.size > 0 ? { ...record, parentId: [...this.pages].sort()[0] } : undefined;
    return descent === 'rooted' ? record : undefined;
  }
}
