/**
 * @import {Editor, TLStore} from 'tldraw'
 * @import {Person} from '../kit/people.js'
 */
import { InstancePresenceRecordType } from 'tldraw';

/** The end of a laser's trail, which is all that fits beside a drag. */
const SCRIBBLE_POINTS = 30;

/** @param {Editor} editor */
export function presenceOf(editor) {
  const { x, y } = editor.inputs.getCurrentPagePoint();
  const { brush, scribbles, chatMessage, screenBounds, currentPageId } = editor.getInstanceState();
  const camera = editor.getCamera();
  /** @param {{x: number, y: number}} point */
  const rounded = (point) => ({ x: Math.round(point.x), y: Math.round(point.y) });
  return {
    cursor: [Math.round(x), Math.round(y)],
    selection: editor.getSelectedShapeIds(),
    view: {
      currentPageId,
      camera: { ...rounded(camera), z: camera.z },
      screenBounds,
      brush,
      chatMessage: chatMessage.slice(0, 200),
      scribbles: scribbles
        .slice(-2)
        .map((each) => ({ ...each, points: each.points.slice(-SCRIBBLE_POINTS).map(rounded) })),
    },
  };
}

/**
 * @param {TLStore} store
 * @param {Person[]} people
 */
export function showPeople(store, people) {
  const records = people.flatMap((person) => recordOf(store, person) ?? []);
  const present = new Set(records.map(({ id }) => id));
  const gone = [...store.query.ids('instance_presence').get()].filter((id) => !present.has(id));
  store.mergeRemoteChanges(() => {
    store.remove(gone);
    store.put(records);
  });
}

/**
 * Undefined for someone who is not in tldraw, or whose presence it cannot read.
 * @param {TLStore} store
 * @param {Person} person
 */
function recordOf(store, { peer, name, color, cursor, selection, state }) {
  const { currentPageId, camera, screenBounds, brush, chatMessage, scribbles } = state.view ?? {};
  const record = InstancePresenceRecordType.create({
    id: InstancePresenceRecordType.createId(peer),
    userId: peer,
    userName: name,
    color,
    cursor: cursor ? { ...cursor, type: 'default', rotation: 0 } : null,
    selectedShapeIds: /** @type {any[]} */ (selection),
    lastActivityTimestamp: Date.now(),
    ...{ currentPageId, camera, screenBounds, brush, chatMessage, scribbles },
  });
  try {
    store.schema.validateRecord(store, record, 'createRecord', null);
    return record;
  } catch {
    return undefined;
  }
}
