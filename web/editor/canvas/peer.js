import { glide } from '@shapesync/client/binding';
import { isSamePlacement, placedAt, placementOf } from '../shapes/placement.js';
import { colourOf } from '../ui/controls.js';
import { html, svg } from '../ui/dom.js';
import { nameOf, readPresence } from './presence.js';

/** @import { LiveDocument, Peer, Placement, Point, Shape } from '../types.js' */

/** @typedef {'held' | 'landing' | 'landed'} Stage A landed shape ignores late news of the same drag. */

/** A drag's end can be heard before its commit. Its shapes wait this long, so that they do not spring back. */
const COMMIT_WAIT_MS = 1500;
const ARROW = 'M1 1l14 6.5-6.2 2.3L6.5 16z';

/** One other window, moving smoothly between the few messages that it sends. */
export class PeerView {
  /** @type {string[]} */
  selection = [];
  /** @type {Map<string, {start: Placement, to: Placement, stage: Stage}>} */
  #dragged = new Map();
  /** @type {number | undefined} */
  #dragSerial;
  #dragWaitsUntil = 0;
  /** @type {{id: string, shape: Shape, waitsUntil: number} | undefined} */
  #draft;
  /** Where the cursor, the draft and the dragged shapes appear now. */
  #shown = { cursor: new Map(), draft: new Map(), dragged: new Map() };
  #glides;
  #label = html('span');
  #doc;

  /** @param {LiveDocument} doc @param {string} id @param {() => void} onMove */
  constructor(doc, id, onMove) {
    this.#doc = doc;
    /** @param {'cursor' | 'draft' | 'dragged'} part */
    const glideOf = (part) =>
      glide(
        (positions) => {
          this.#shown[part] = positions;
          onMove();
        },
        { angles: ['rotation'] },
      );
    this.#glides = { cursor: glideOf('cursor'), draft: glideOf('draft'), dragged: glideOf('dragged') };
    this.colour = colourOf(id);
    const arrow = svg('svg', { viewBox: '0 0 18 18' }, svg('path', { d: ARROW }));
    this.element = html('div', { class: 'cursor', hidden: true }, arrow, this.#label);
    this.element.style.setProperty('--colour', this.colour);
  }

  /** @param {Peer} peer */
  hear(peer) {
    const { cursor, selection, drag, draft } = readPresence(peer.state);
    this.#label.textContent = nameOf(peer);
    this.selection = selection;
    this.#glides.cursor.update(new Map(cursor && [['cursor', cursor]]));
    this.#hearDrag(drag);
    this.#hearDraft(draft);
  }

  /** @returns {Point | undefined} */
  get cursor() {
    return this.#shown.cursor.get('cursor');
  }

  /** Where the shapes that this peer holds appear now. @returns {[string, Placement][]} */
  placements() {
    const hasGivenUp = performance.now() > this.#dragWaitsUntil;
    let hasChanged = false;
    for (const [id, held] of this.#dragged) {
      const { stage } = held;
      const stored = placementOf(this.#doc.shape(id));
      if (stored && stage === 'held' && (hasGivenUp || !isSamePlacement(stored, held.start))) {
        Object.assign(held, { stage: 'landing', to: stored });
      } else if (!stored || (stage === 'landing' && isSamePlacement(this.#shown.dragged.get(id), held.to))) {
        held.stage = 'landed';
      }
      hasChanged ||= held.stage !== stage;
    }
    if (hasChanged) this.#aimDragged();
    return [...this.#shown.dragged];
  }

  /** The shape that this peer is drawing, until the real one comes. */
  get draft() {
    if (this.#draft && (this.#doc.shape(this.#draft.id) || performance.now() > this.#draft.waitsUntil)) {
      this.#draft = undefined;
    }
    if (!this.#draft) return undefined;
    const { id, shape } = this.#draft;
    return shape.type === 'path' ? shape : placedAt(shape, this.#shown.draft.get(id));
  }

  /** Whether something that was let go is still waiting for its commit. */
  get isWaiting() {
    const holdsShapes = this.#dragWaitsUntil < Infinity && this.#shown.dragged.size > 0;
    return holdsShapes || (this.draft !== undefined && this.#draft?.waitsUntil !== Infinity);
  }

  #aimDragged() {
    const moving = [...this.#dragged].filter(([, { stage }]) => stage !== 'landed');
    this.#glides.dragged.update(new Map(moving.map(([id, { to }]) => [id, to])));
  }

  /** @param {import('./presence.js').PresenceState['drag']} drag */
  #hearDrag(drag) {
    this.#dragWaitsUntil = waitUntil(this.#dragWaitsUntil, drag !== undefined);
    if (!drag) return;
    if (!Object.is(drag.serial, this.#dragSerial)) this.#dragged.clear();
    this.#dragSerial = drag.serial;
    for (const [id, to] of drag.placements) {
      const start = placementOf(this.#doc.shape(id));
      if (!start) continue;
      const held = this.#dragged.get(id) ?? { start, to, stage: 'held' };
      if (held.stage === 'held') held.to = to;
      this.#dragged.set(id, held);
    }
    this.#aimDragged();
  }

  /** @param {import('./presence.js').PresenceState['draft']} draft */
  #hearDraft(draft) {
    const to = placementOf(draft?.shape);
    if (draft && to) {
      this.#glides.draft.update(new Map([[draft.id, to]]));
      this.#draft = { id: draft.id, shape: draft.shape, waitsUntil: Infinity };
    } else if (this.#draft) {
      this.#draft.waitsUntil = waitUntil(this.#draft.waitsUntil, false);
    }
  }
}

/** @param {number} deadline @param {boolean} isStillHeld */
function waitUntil(deadline, isStillHeld) {
  return isStillHeld ? Infinity : Math.min(deadline, performance.now() + COMMIT_WAIT_MS);
}
