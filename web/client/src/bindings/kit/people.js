/**
 * @import {JsonObject, LiveDocument, Peer} from './types.js'
 */
import { isObject } from '../../json.js';
import { glide } from './glide.js';
import { hash } from './ids.js';

/**
 * Someone else in the document, as an editor draws them.
 * @typedef {object} Person
 * @property {string} peer Differs for each of a user's tabs.
 * @property {string} userId
 * @property {string} name
 * @property {string} color
 * @property {{x: number, y: number} | undefined} cursor
 * @property {string[]} selection The editor's own ids.
 * @property {JsonObject} state All of their presence. It comes from their browser, so check what you read.
 */

/**
 * Calls `draw` now, when anyone's presence changes, and for each frame in which a cursor glides.
 * @param {LiveDocument} doc
 * @param {(people: Person[]) => void} draw
 * @returns {() => void} Stops it.
 */
export function watchPeople(doc, draw) {
  /** @type {Person[]} */
  let people = [];
  const cursors = glide((at) => draw(people.map((person) => ({ ...person, cursor: at.get(person.peer) }))));
  const update = () => {
    people = doc.peers.map(personOf);
    cursors.update(new Map(people.flatMap(({ peer, cursor }) => (cursor ? [[peer, cursor]] : []))));
  };
  const stopListening = doc.on('peers', update);
  update();
  return () => {
    stopListening();
    cursors.stop();
  };
}

/**
 * @param {Peer} other
 * @returns {Person}
 */
function personOf({ peer, user, state: sent }) {
  const state = isObject(sent) ? sent : {};
  const [x, y] = Array.isArray(state.cursor) ? state.cursor : [];
  // A guest has no name that the server vouches for, and must not pass for a user who has.
  const guest = typeof state.name === 'string' && state.name ? `${state.name.slice(0, 60)} (guest)` : 'Guest';
  return {
    peer,
    userId: user.id,
    name: user.name ?? guest,
    color: `hsl(${parseInt(hash(user.id).slice(-6), 16) % 360} 65% 42%)`,
    cursor: Number.isFinite(x) && Number.isFinite(y) ? { x, y } : undefined,
    selection: Array.isArray(state.selection) ? state.selection.filter((id) => typeof id === 'string') : [],
    state,
  };
}
