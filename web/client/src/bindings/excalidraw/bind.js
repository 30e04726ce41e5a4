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

const LOADING_POLL_MS = 25;

/**
 * Makes an Excalidraw show and edit a document. Whatever the editor held before is replaced.
 * @param {LiveDocument} doc
 * @param {ExcalidrawApi} api What Excalidraw passes to its `excalidrawAPI` prop.
 * @param {{onError?: (error: unknown) => void}} [options]
 *   `onError` hears of a refused edit or upload. By default the editor shows it in a toast.
 */
export function bindExcalidraw(doc, api, { onError = (error) => toast(api, error) } = {}) {
  /** @type {Session | undefined} */
  let session;
  let isDestroyed = false;
  /** @type {JsonObject} */
  const presence = {};

  /** @param {Library} library */
  function start(library) {
    if (isDestroyed) return;
    // Loading ends by replacing the scene with `initialData`. `onChange` cannot tell of that, since
    // Excalidraw drops its listeners when StrictMode mounts it again.
    if (api.getAppState().isLoading) return void setTimeout(start, LOADING_POLL_MS, library);
    const started = (session = new Session(doc, { api, library, onError }));
    started.binding.setPresence(presence);
    stops.push(
      api.onChange((_, appState) => started.read(api.getSceneElementsIncludingDeleted(), appState)),
      watchPeople(doc, (people) => api.updateScene({ collaborators: collaboratorsOf(people) })),
    );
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

  const stops = [doc.on('close', destroy)];
  loadLibrary().then(start).catch(onError);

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
