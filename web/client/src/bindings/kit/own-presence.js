/**
 * @import {JsonObject, LiveDocument} from './types.js'
 */
import { byteLength } from '../../json.js';

/** Presence holds 8 KB. This leaves room for the names of its fields. */
const ROOM = 8000;
/** A selection that is cut short matters less than a drag that is. */
const SELECTION_ROOM = 2000;

/** What the others are told of this user: the binding's fields, and the drafts of a gesture. */
export class OwnPresence {
  #doc;
  /** @type {JsonObject} */
  #fields = {};
  /** @type {{drafts?: JsonObject, stored?: number}} */
  #gesture = {};

  /** @param {LiveDocument} doc */
  constructor(doc) {
    this.#doc = doc;
  }

  /** @param {JsonObject} fields */
  set(fields) {
    let room = SELECTION_ROOM;
    const fits = (/** @type {string} */ id) => (room -= byteLength(JSON.stringify(id)) + 1) >= 0;
    Object.assign(this.#fields, fields, fields.selection && { selection: fields.selection.filter(fits) });
    this.#send();
  }

  /** @param {(room: number) => JsonObject} pack Gives drafts of at most so many bytes. */
  showDrafts(pack) {
    this.#gesture = { drafts: pack(this.#room()) };
    this.#send();
  }

  /** @param {Promise<number | undefined>} stored The version that holds the gesture, if any does. */
  async endDrafts(stored) {
    const gesture = this.#gesture;
    if (!gesture.drafts) return;
    // Drafts that were not sent in time must not be sent after a reconnection.
    if (this.#doc.status === 'offline') stored = Promise.resolve(undefined);
    const version = await stored;
    if (this.#gesture !== gesture) return;
    this.#gesture = { stored: version };
    this.#send();
  }

  clear() {
    this.#fields = {};
    this.#gesture = {};
    this.#send();
  }

  #room() {
    return ROOM - byteLength(JSON.stringify(this.#fields));
  }

  #send() {
    const fits = byteLength(JSON.stringify(this.#gesture)) <= this.#room() + 100;
    this.#doc.setPresence({ ...this.#fields, ...(fits && this.#gesture) });
  }
}
