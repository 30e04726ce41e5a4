// Every hook here takes `undefined` for a document that is still opening.

import { useCallback, useMemo, useSyncExternalStore } from 'react';

/** @typedef {import('../../index.js').LiveDocument<any, any>} AnyDocument */

/** @type {never[]} */
const NONE = [];

/** @type {WeakMap<AnyDocument, Map<string, Set<() => void>>>} */
const shapeWatchers = new WeakMap();

/**
 * One shape, or `undefined` if there is none. A change to another shape does not render the component.
 * @template {AnyDocument} Doc
 * @param {Doc | undefined} doc
 * @param {string} id
 */
export function useShape(doc, id) {
  const subscribe = useCallback(
    (/** @type {() => void} */ notify) => (doc ? watchShape(doc, id, notify) : () => {}),
    [doc, id],
  );
  const read = () => /** @type {ReturnType<Doc['shape']> | undefined} */ (doc?.shape(id));
  return useSyncExternalStore(subscribe, read, read);
}

/**
 * The ids of the shapes, back to front.
 * @param {AnyDocument | undefined} doc
 */
export function useOrder(doc) {
  return useOnEvent(doc, 'change', () => doc?.order ?? NONE);
}

/** @param {AnyDocument | undefined} doc */
export function useStatus(doc) {
  return useOnEvent(doc, 'status', () => doc?.status ?? /** @type {const} */ ('opening'));
}

/**
 * @template {AnyDocument} Doc
 * @param {Doc | undefined} doc
 * @returns {Doc['peers']}
 */
export function usePeers(doc) {
  return useOnEvent(doc, 'peers', () => doc?.peers ?? NONE);
}

/** @param {AnyDocument | undefined} doc */
export function useThreads(doc) {
  return useOnEvent(doc, 'threads', () => doc?.threads ?? NONE);
}

/**
 * The document's state, or a part of it. The component renders when what `select` gives is another value.
 * @template {AnyDocument} Doc
 * @template [Part=Doc['state']]
 * @param {Doc | undefined} doc
 * @param {(state: Doc['state']) => Part} [select]
 * @returns {Part | undefined}
 */
export function useDocumentState(doc, select) {
  const read = useMemo(() => {
    /** @type {{state: Doc['state'], part: any} | undefined} */
    let last;
    // React needs the same value until the state changes, also from a `select` that builds one.
    return () => {
      const state = doc?.state;
      if (state && state !== last?.state) last = { state, part: select ? select(state) : state };
      return last?.part;
    };
  }, [doc, select]);
  return useOnEvent(doc, 'state', read);
}

/**
 * @template T
 * @param {AnyDocument | undefined} doc
 * @param {'state' | 'change' | 'status' | 'peers' | 'threads'} event
 * @param {() => T} read
 */
function useOnEvent(doc, event, read) {
  const subscribe = useCallback(
    (/** @type {() => void} */ notify) => doc?.on(event, notify) ?? (() => {}),
    [doc, event],
  );
  return useSyncExternalStore(subscribe, read, read);
}

/**
 * One listener serves all of a document's shapes, so that an edit costs the same however many are mounted.
 * @param {AnyDocument} doc
 * @param {string} id
 * @param {() => void} notify
 */
function watchShape(doc, id, notify) {
  const byId = shapeWatchers.get(doc) ?? new Map();
  if (!shapeWatchers.has(doc)) {
    shapeWatchers.set(doc, byId);
    doc.on('change', ({ shapes }) => {
      for (const changed of shapes) for (const watcher of byId.get(changed) ?? NONE) watcher();
    });
  }
  const watchers = byId.get(id) ?? new Set();
  byId.set(id, watchers.add(notify));
  return () => {
    watchers.delete(notify);
    if (watchers.size === 0) byId.delete(id);
  };
}
