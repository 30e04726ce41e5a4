/**
 * @import {TLStore} from 'tldraw'
 * @import {Op, Shape} from '../../types.js'
 * @import {LiveDocument} from '../kit/types.js'
 */
import { diffShapes } from '../kit/diff.js';
import { toShapeId } from '../kit/ids.js';
import { joinShape } from '../kit/parts.js';
import { fromShape, toShape } from './shapes.js';

/**
 * The document's `meta.tldraw` says which release wrote its records. Older ones are migrated as they are read,
 * and written back with the first edit. Newer ones are shown as far as they can be, and never written to.
 */
export class Schema {
  #doc;
  #store;
  /** @type {Map<string, Shape> | undefined} The migrated shapes, while the document is behind. */
  migrated;
  isNewer = false;

  /**
   * @param {LiveDocument} doc
   * @param {TLStore} store
   */
  constructor(doc, store) {
    this.#doc = doc;
    this.#store = store;
  }

  /** Reads the document anew. It takes no time unless the document is behind. */
  update() {
    const { tldraw: schema } = this.#doc.meta;
    const migrations = schema ? this.#store.schema.getMigrationsSince(schema) : undefined;
    this.isNewer = migrations?.ok === false;
    this.migrated = undefined;
    if (!migrations?.ok || migrations.value.length === 0) return;
    const records = [...this.#stored().values()].flatMap((shape) => fromShape(shape) ?? []);
    const store = Object.fromEntries(records.map((record) => [record.id, record]));
    const result = this.#store.schema.migrateStoreSnapshot({ schema, store });
    if (result.type === 'error') return void (this.isNewer = true);
    this.migrated = new Map(
      Object.values(result.value).map((record) => [toShapeId(record.id), toShape(record)]),
    );
  }

  /**
   * The shapes that migrating changes, each as it is stored and as it should be.
   * @returns {[string, Shape | undefined, Shape | undefined][]}
   */
  upgrades() {
    const { migrated } = this;
    if (!migrated) return [];
    const stored = this.#stored();
    return [...new Set([...stored.keys(), ...migrated.keys()])].map((id) => [
      id,
      stored.get(id),
      migrated.get(id),
    ]);
  }

  /**
   * What records this release's schema. The versions of shape types that this app lacks stay.
   * @returns {Op[]}
   */
  ops() {
    const [stored, own] = [this.#doc.meta.tldraw, this.#store.schema.serialize()];
    const schema = { ...own, sequences: { ...stored?.sequences, ...own.sequences } };
    return stored && !diffShapes(stored, schema) ? [] : [{ op: 'document', set: { '/meta/tldraw': schema } }];
  }

  #stored() {
    /** @type {Map<string, Shape>} */
    const shapes = new Map();
    for (const id of this.#doc.order) {
      const shape = joinShape(id, (each) => this.#doc.shape(each));
      if (shape?.type.startsWith('tldraw:')) shapes.set(id, shape);
    }
    return shapes;
  }
}
