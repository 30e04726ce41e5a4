/**
 * @import {ReactNode} from 'react'
 * @import {LiveDocument, Shape, SyncError} from '../../index.js'
 * @import {Client, OpenOptions} from './shared-document.js'
 */
import { createContext, createElement, Suspense, useCallback, useContext, useSyncExternalStore } from 'react';
import { OPENING, SharedDocument } from './shared-document.js';

const ClientContext = createContext(/** @type {Client | undefined} */ (undefined));

const never = () => () => {};

/**
 * Gives the components inside it a client from `connect`.
 * @param {{client: Client, children?: ReactNode}} props
 */
export function SyncProvider({ client, children }) {
  return createElement(ClientContext.Provider, { value: client }, children);
}

export function useSync() {
  const client = useContext(ClientContext);
  if (!client) throw new Error('Shapesync hooks need a <SyncProvider client={connect(…)}> above them.');
  return client;
}

/**
 * Keeps a document open while the component is mounted. It opens nothing on a server.
 * @template [S=Shape] The app's shapes.
 * @template [P=any] The app's presence.
 * @param {string} id
 * @param {OpenOptions} [options] Read when the document opens, so they may be written inline.
 * @returns {{doc?: LiveDocument<S, P>, error?: SyncError, retry: () => void}}
 */
export function useDocument(id, options) {
  const client = useSync();
  const subscribe = useCallback(
    (/** @type {() => void} */ notify) => SharedDocument.of(client, id, options).use(notify),
    [client, id],
  );
  const outcome = useSyncExternalStore(
    subscribe,
    () => SharedDocument.find(client, id)?.outcome ?? OPENING,
    () => OPENING,
  );
  const retry = useCallback(() => SharedDocument.find(client, id)?.retry(), [client, id]);
  return { ...outcome, retry };
}

/**
 * Like `useDocument`, but it suspends while the document opens, and throws if that fails.
 * @template [S=Shape] The app's shapes.
 * @template [P=any] The app's presence.
 * @param {string} id
 * @param {OpenOptions} [options]
 * @returns {LiveDocument<S, P>}
 */
export function useSuspenseDocument(id, options) {
  const client = useSync();
  const { doc, error } = useDocument(id, options);
  // React answers this by sending the nearest fallback, and rendering the rest in the browser.
  if (!useIsLive()) throw new Error('A document opens only in the browser. Put <ClientSuspense> around it.');
  if (error) throw error;
  if (doc) return /** @type {LiveDocument<any, any>} */ (doc);
  throw SharedDocument.of(client, id, options).load();
}

/**
 * A `Suspense` that shows only its fallback on the server and during hydration.
 * @param {{fallback?: ReactNode, children?: ReactNode}} props
 */
export function ClientSuspense({ fallback, children }) {
  return createElement(Suspense, { fallback }, useIsLive() ? children : fallback);
}

/** False on the server and during hydration. */
function useIsLive() {
  return useSyncExternalStore(
    never,
    () => true,
    () => false,
  );
}
