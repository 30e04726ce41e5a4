/**
 * A gesture is not written until it ends. Meanwhile its drafts travel as presence, and the others lay
 * them over the stored shapes.
 * @import {JsonObject, LiveDocument, Peer, Shape} from './types.js'
 * @import {Rules} from './diff.js'
 * @import {Draft} from './drafts.js'
 */
import { byteLength, equal, isObject } from '../../json.js';
import { diffShapes, propertyOf } from './diff.js';
import { applied } from './drafts.js';

/** @typedef {{values: JsonObject, base: Shape | undefined}} Preview `base` was stored when it came. */

/**
 * As many drafts as fit: a new shape whole, and of another the `set` that changes it.
 * @param {Map<string, Draft>} drafts
 * @param {Rules & {sketch?: (values: JsonObject) => JsonObject}} rules
 * @param {number} room In bytes.
 * @returns {JsonObject}
 */
export function packDrafts(drafts, rules, room) {
  const packed = [];
  for (const [id, { before, after }] of drafts) {
    const values = after && (before ? diffShapes(before, after, rules)?.set : after);
    if (!values) continue;
    const text = JSON.stringify([id, rules.sketch?.(values) ?? values], rounded);
    const bytes = byteLength(text);
    if (bytes > room && packed.length > 0) break;
    if (bytes > room) continue;
    room -= bytes;
    packed.push(JSON.parse(text));
  }
  return Object.fromEntries(packed);
}

/** @type {(key: string, value: unknown) => unknown} */
const rounded = (_, value) => (typeof value === 'number' ? Math.round(value * 100) / 100 : value);

/** The drafts of other people. */
export class Previews {
  #doc;
  /** @type {Map<string, Map<string, Preview>>} By peer, and then by shape. */
  #byPeer = new Map();

  /** @param {LiveDocument} doc */
  constructor(doc) {
    this.#doc = doc;
  }

  /**
   * Takes the peers' present drafts, and gives the ids of the shapes that look different for it.
   * @param {Peer[]} peers
   */
  update(peers) {
    const old = this.#byPeer;
    this.#byPeer = new Map(peers.map((peer) => [peer.peer, this.#previewsOf(peer, old.get(peer.peer))]));
    return [...new Set([...old.keys(), ...this.#byPeer.keys()])].flatMap((peer) => {
      const [before, after] = [old.get(peer), this.#byPeer.get(peer)];
      const ids = [...(before?.keys() ?? []), ...(after?.keys() ?? [])];
      return ids.filter((id) => before?.get(id) !== after?.get(id));
    });
  }

  /**
   * @param {string} id
   * @param {Shape | undefined} shape
   * @returns {Shape | undefined}
   */
  over(id, shape) {
    for (const previews of this.#byPeer.values()) {
      const preview = previews.get(id);
      if (!preview || isOvertaken(preview, this.#doc.shape(id))) continue;
      const { values, base } = preview;
      if (!base) shape ??= typeof values.type === 'string' ? /** @type {Shape} */ (values) : undefined;
      else if (shape) shape = applied(shape, { set: values }) ?? shape;
    }
    return shape;
  }

  /**
   * @param {Peer} peer
   * @param {Map<string, Preview>} [known]
   */
  #previewsOf({ state }, known = new Map()) {
    // Presence can be quicker than the change that ends a gesture, and the shape would jump back.
    if (!isObject(state?.drafts)) return state?.stored > this.#doc.version ? known : new Map();
    /** @type {Map<string, Preview>} */
    const previews = new Map();
    for (const [id, values] of Object.entries(state.drafts)) {
      if (!isObject(values)) continue;
      const old = known.get(id);
      previews.set(id, old && equal(old.values, values) ? old : { values, base: this.#doc.shape(id) });
    }
    return previews;
  }
}

/**
 * Whether the same properties have been stored since. Else a peer who froze mid-drag would pin the shape.
 * @param {Preview} preview
 * @param {Shape | undefined} stored
 */
function isOvertaken({ values, base }, stored) {
  if (!base || !stored) return base !== stored;
  const changed = Object.keys(diffShapes(base, stored)?.set ?? {});
  return changed.some((key) => Object.hasOwn(values, key) || Object.hasOwn(values, propertyOf(key)));
}
