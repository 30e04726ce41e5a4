import { fetchJson } from './account/requests.js';

/**
 * @typedef {object} Deployment
 * @property {string} url The API's origin.
 * @property {boolean} [local]
 * @property {string} [whiteboard] Its path, if it is published.
 * @property {import('@shapesync/client').ConnectOptions['directCursors']} [directCursors]
 */

/** On a network that swallows requests, cached drawings must still open. */
const CONFIG_WAIT_MS = 5000;

/** @returns {Promise<Deployment>} */
export async function loadDeployment() {
  const deployment = await fetchJson('/deployment.json');
  const signal = AbortSignal.timeout(CONFIG_WAIT_MS);
  // Without the API's answer cursors are relayed, which shows nobody's address.
  const config = await fetchJson(new URL('/v1/config', deployment.url).href, { signal }).catch(() => ({}));
  return { ...deployment, directCursors: config.directCursors ?? undefined };
}

/**
 * The path of the editor that can draw a document.
 * @param {Deployment} deployment
 * @param {{meta?: Record<string, any>, shapes?: Record<string, {type: string}>}} drawing
 */
export function pathOfEditor({ whiteboard }, { meta, shapes = {} }) {
  const isBoard = meta?.editor
    ? meta.editor === 'excalidraw'
    : Object.values(shapes).some(({ type }) => type.startsWith('excalidraw:'));
  return (isBoard && whiteboard) || '/';
}
