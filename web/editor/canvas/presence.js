import { frameAround, round } from '../shapes/geometry.js';

/** @import { Peer, Placement, Point, Shape } from '../types.js' */
/** @import { Board } from './board.js' */

/**
 * @typedef {object} PresenceState What a window tells its peers.
 * @property {string} [name] Only from someone who came by a link, whom the server cannot name.
 * @property {Point} [cursor]
 * @property {string[]} selection
 * @property {{serial: number, placements: Map<string, Placement>}} [drag]
 *   Placements are absolute, so it does no harm if one arrives after the drag's commit.
 * @property {{id: string, shape: Shape}} [draft]
 */

// Together these stay under the 8 KB that a presence message may take.
const BYTES = { selection: 1500, drag: 5500 };
const LONGEST_NAME = 40;
const OUTLINE = { type: 'rect', fill: 'none', stroke: '#868e96', strokeWidth: 2 };
const DRAFT_TYPES = ['rect', 'circle', 'ellipse', 'line', 'path'];

/** Publishes this window's cursor, selection and drag. The client decides how often they are sent. */
export class Presence {
  /** @type {Record<string, any>} */
  #state = {};
  #serial = 0;
  #doc;

  /** @param {Board} board */
  constructor(board) {
    this.#doc = board.doc;
    board.on('selection', () => {
      this.#publish({ selection: fitting(board.past ? [] : board.selection, BYTES.selection) });
    });
  }

  /** @param {string} name */
  setName(name) {
    this.#publish({ name: name.slice(0, LONGEST_NAME) });
  }

  /** @param {Point} [point] */
  setCursor(point) {
    this.#publish({ cursor: point && [round(point.x), round(point.y)] });
  }

  /** @param {PresenceState['draft']} draft */
  setDraft(draft) {
    this.#publish({ draft });
  }

  /**
   * A drag of more shapes than fit in a message goes as its outline.
   * @param {Map<string, Placement>} [to]
   */
  setDrag(to) {
    if (!to) {
      this.#serial += 1;
      return this.#publish({ drag: undefined, draft: undefined });
    }
    const shapes = fitting(rowsOf(to), BYTES.drag);
    if (shapes.length === to.size) return this.#publish({ drag: { serial: this.#serial, shapes } });
    const shape = { ...OUTLINE, ...frameAround([...to.values()]) };
    return this.#publish({ drag: undefined, draft: { id: `drag ${this.#serial}`, shape } });
  }

  /** @param {Record<string, unknown>} changes */
  #publish(changes) {
    this.#state = { ...this.#state, ...changes };
    this.#doc.setPresence(this.#state);
  }
}

/** @param {Peer} peer */
export function nameOf({ user, state }) {
  const chosen = readPresence(state).name;
  return user.name ?? (chosen ? `${chosen} (guest)` : 'Guest');
}

/**
 * Any program may be in the room, so nothing in a state is taken on trust.
 * @param {any} state
 * @returns {PresenceState}
 */
export function readPresence(state) {
  const { name, cursor, selection, drag, draft } = state ?? {};
  const isDraft = typeof draft?.id === 'string' && DRAFT_TYPES.includes(draft.shape?.type);
  return {
    name: typeof name === 'string' ? name.slice(0, LONGEST_NAME) : undefined,
    cursor: areNumbers(cursor, 2) ? { x: cursor[0], y: cursor[1] } : undefined,
    selection: Array.isArray(selection) ? selection.filter((id) => typeof id === 'string') : [],
    drag: Array.isArray(drag?.shapes)
      ? { serial: Number(drag.serial), placements: readRows(drag.shapes) }
      : undefined,
    draft: isDraft ? draft : undefined,
  };
}

/** @param {Map<string, Placement>} placements */
function* rowsOf(placements) {
  for (const [id, { x, y, width, height, rotation }] of placements) {
    yield [id, ...[x, y, width, height, rotation].map(round)];
  }
}

/** @param {any[]} rows @returns {Map<string, Placement>} */
function readRows(rows) {
  const valid = rows.filter((row) => Array.isArray(row) && areNumbers(row.slice(1), 5));
  return new Map(
    valid.map(([id, x, y, width, height, rotation]) => [String(id), { x, y, width, height, rotation }]),
  );
}

/** @param {unknown} list @param {number} length */
function areNumbers(list, length) {
  return Array.isArray(list) && list.length === length && list.every(Number.isFinite);
}

/**
 * As many of the items as fit.
 * @template T
 * @param {Iterable<T>} items
 * @param {number} bytes
 */
function fitting(items, bytes) {
  const taken = [];
  let left = bytes;
  for (const item of items) {
    left -= JSON.stringify(item).length + 1;
    if (left < 0) break;
    taken.push(item);
  }
  return taken;
}
