/**
 * @import {JsonObject} from '../../types.js'
 * @import {Person} from '../kit/people.js'
 * @import {LiveDocument} from '../kit/types.js'
 * @import {ExcalidrawApi} from './api.js'
 * @import {Library} from './shapes.js'
 */
import { messageOf } from '../../errors.js';
import { watchPeople } from '../kit/people.js';
import { loadLibrary } from './api.js';
import { Session } from './session.js';

/**
 * Makes an Excalidraw show and edit a document. Whatever the editor held before is replaced.
 * @param {LiveDocument} doc
 * @param {ExcalidrawApi} api What Excalidraw passes to its `excalidrawAPI` prop.
 * @param {{onError?: (error: unknown) => void}} [options]
 *   `onError` hears of a refused edit or upload. By default the editor shows it in a toast.
 */
export function bindExcalidraw(doc, api, { onError = (error) => toast(api, error) } = {}) {
  /** @type {Library | undefined} */
  let library;
  /** @type {Session | undefined} */
  let session;
  let isDestroyed = false;
  /** @type {JsonObject} */
  const presence = {};

  function start() {
    // Loading ends by replacing the scene with `initialData`.
    if (session || isDestroyed || !library || api.getAppState().isLoading) return;
    session = new Session(doc, { api, library, onError });
    session.binding.setPresence(presence);
    stops.push(watchPeople(doc, (people) => api.updateScene({ collaborators: collaboratorsOf(people) })));
  }

  /** @param {JsonObject} fields */
  function setPresence(fields) {
    Object.assign(presence, fields);
    session?.binding.setPresence(fields);
  }

  function destroy() {
    if (isDestroyed) return;
    isDestroyed = true;
    for (const stop of stops) stop();
    session?.stop();
    if (session) api.updateScene({ collaborators: new Map() });
  }

  const stops = [
    api.onChange((_, appState) => {
      if (session) session.read(api.getSceneElementsIncludingDeleted(), appState);
      else queueMicrotask(start);
    }),
    doc.on('close', destroy),
  ];
  loadLibrary()
    .then((loaded) => {
      library = loaded;
      start();
    })
    .catch(onError);

  return {
    /**
     * Pass it as Excalidraw's prop of the same name.
     * @param {{pointer: {x: number, y: number, tool?: string}, button: string}} update
     */
    onPointerUpdate({ pointer: { x, y, tool }, button }) {
      setPresence({ cursor: [Math.round(x), Math.round(y)], button, tool });
    },
    /** @param {string} name What to call a guest, who came by a link and so has no name. */
    setName: (name) => setPresence({ name }),
    destroy,
  };
}

/**
 * @param {ExcalidrawApi} api
 * @param {unknown} error
 */
function toast(api, error) {
  api.setToast({ message: messageOf(error), closable: true });
}

/** @param {Person[]} people */
function collaboratorsOf(people) {
  return new Map(
    people.map(({ peer, userId, name, cursor, selection, state }) => [
      peer,
      {
        id: userId,
        socketId: peer,
        username: name,
        pointer: cursor && { ...cursor, tool: state.tool === 'laser' ? 'laser' : 'pointer' },
        button: state.button === 'down' ? 'down' : 'up',
        selectedElementIds: Object.fromEntries(selection.map((id) => [id, true])),
      },
    ]),
  );
}
