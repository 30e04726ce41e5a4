/**
 * @import {LiveDocument} from './live/document.js'
 * @import {Upload} from './uploads/upload.js'
 */
import { ShapePorts } from './bindings/elm/shape-ports.js';

/**
 * @typedef {object} Port
 * @property {(value: any) => void} [send]
 * @property {(listener: (value: any) => void) => void} [subscribe]
 * @property {(listener: (value: any) => void) => void} [unsubscribe]
 */

/**
 * Any of these may be missing. `name` and `picture` are OpenID's words for two of them.
 * @typedef {Partial<Record<'displayName' | 'name' | 'email' | 'photoURL' | 'picture', string | null>>} ElmUser
 */

/**
 * @typedef {object} ElmCallbacks
 * @property {() => ElmUser | void | Promise<ElmUser | null | void>} [requestAuthentication] Signs in.
 * @property {() => unknown} [logOut]
 * @property {ElmUser | null} [user] Who is signed in already.
 * @property {(error: unknown) => void} [onError] Hears of a sign-in or sign-out that failed.
 */

/**
 * Connects an Elm editor that was written for Firebase to a document, through whichever ports it has.
 * @param {{ports?: Record<string, Port | undefined>}} app
 * @param {LiveDocument} document
 * @param {ElmCallbacks} [callbacks]
 * @returns {() => void} Disconnects it again.
 */
export function bindElmPorts({ ports = {} }, document, callbacks = {}) {
  const { requestAuthentication, logOut, user, onError = console.error } = callbacks;
  const shapes = new ShapePorts(document, /** @type {Required<Port> | undefined} */ (ports.receiveShapes));
  /** @type {(() => void) | undefined} */
  let stopReporting;
  let bound = true;

  /** @type {(name: string, value: unknown) => void} */
  const send = (name, value) => void (bound && ports[name]?.send?.(value));

  /** @type {(name: string, listener: (value: any) => void) => () => void} */
  function listen(name, listener) {
    const guarded = (/** @type {unknown} */ value) => bound && listener(value);
    ports[name]?.subscribe?.(guarded);
    return () => ports[name]?.unsubscribe?.(guarded);
  }

  /** @param {string} inputId */
  function storeFile(inputId) {
    const input = /** @type {HTMLInputElement | null | undefined} */ (
      globalThis.document?.getElementById(inputId)
    );
    const file = input?.files?.[0];
    // The app follows one upload at a time.
    stopReporting?.();
    if (!file) return send('receiveFileStorageUpdate', { error: `No file is chosen in "${inputId}".` });
    stopReporting = document.upload([file])[0].subscribe((upload) => {
      if (upload.asset) shapes.awaitImage(upload.asset.url);
      send('receiveFileStorageUpdate', storageUpdate(upload));
    });
  }

  async function signIn() {
    const signedIn = await requestAuthentication?.();
    if (signedIn) send('receiveUser', elmUser(signedIn));
  }

  const stops = [
    document.on('change', (change) => shapes.changed(change)),
    document.on('renamed', (rename) => shapes.renamed(rename)),
    document.on('close', unbind),
    listen('persistShapes', (map) => shapes.save(map)),
    listen('storeFile', storeFile),
    listen('requestAuthentication', () => signIn().catch(onError)),
    listen('logOut', () => (async () => logOut?.())().catch(onError)),
  ];

  function unbind() {
    bound = false;
    shapes.close();
    for (const stop of stops.splice(0)) stop();
  }

  shapes.start();
  if (user) send('receiveUser', elmUser(user));
  return unbind;
}

/** @param {Upload} upload */
function storageUpdate({ status, progress, asset, error }) {
  if (asset) return { complete: asset.url };
  if (status === 'failed' || status === 'cancelled')
    return { error: error?.message ?? 'The upload was cancelled.' };
  return status === 'paused' ? { paused: progress * 100 } : { running: progress * 100 };
}

/**
 * The app ignores a user in which any of these is not a string.
 * @param {ElmUser} user
 */
function elmUser({ displayName, name, email, photoURL, picture }) {
  return {
    displayName: String(displayName ?? name ?? email ?? ''),
    email: String(email ?? ''),
    photoURL: String(photoURL ?? picture ?? ''),
  };
}
