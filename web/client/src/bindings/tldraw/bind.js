/**
 * @import {Editor, TLStore, TLStoreSchemaOptions, TLStoreWithStatus} from 'tldraw'
 * @import {LiveDocument} from '../kit/types.js'
 */
import { useEffect, useRef, useState } from 'react';
import {
  atom,
  createTLStore,
  defaultBindingUtils,
  defaultShapeUtils,
  inlineBase64AssetStore,
  react,
} from 'tldraw';
import { watchPeople } from '../kit/people.js';
import { presenceOf, showPeople } from './presence.js';
import { Session } from './session.js';
import { undoOnlyOwnWork } from './undo.js';

/**
 * `shapeUtils` and `bindingUtils` are the app's own, beside tldraw's. `name` is for a guest, who came by a link.
 * `onError` hears of a refused edit or upload, and of a record that cannot be shown. The default logs it.
 * @typedef {TLStoreSchemaOptions & {name?: string, onError?: (error: unknown) => void}} TldrawOptions
 */

/**
 * Makes a store for `<Tldraw>` that shows and edits a document.
 * @param {LiveDocument} doc
 * @param {TldrawOptions} [options]
 * @returns {{store: TLStore, destroy: () => void}}
 */
export function bindTldraw(doc, { name, onError = console.error, ...schema } = {}) {
  const reach = () => (doc.status === 'saved' || doc.status === 'saving' ? 'online' : 'offline');
  const status = atom('status', /** @type {'online' | 'offline'} */ (reach()));
  const mode = atom('mode', /** @type {'readonly' | 'readwrite'} */ ('readwrite'));
  const mounted = atom('editor', /** @type {Editor | undefined} */ (undefined));
  const store = createTLStore({
    ...withDefaultUtils(schema),
    collaboration: { status, mode },
    // A file enters the store as a data URL, at once and offline too, and the kit moves it to S3.
    assets: {
      upload: inlineBase64AssetStore.upload,
      resolve: ({ props: { src } }) => (src?.startsWith('asset:') ? null : src),
    },
    onMount(editor) {
      mounted.set(editor);
      return () => void mounted.set(undefined);
    },
  });
  undoOnlyOwnWork(store);
  const session = new Session(doc, { store, mode, onError });

  let isDue = false;
  function read() {
    isDue = false;
    session.editor = mounted.get();
    session.read();
    if (session.editor) session.binding.setPresence({ ...presenceOf(session.editor), name });
  }

  function destroy() {
    if (stops.length === 0) return;
    for (const stop of stops.splice(0)) stop();
    session.read();
    session.commit();
    session.binding.destroy();
  }

  const stops = [
    react('shapesync', () => {
      const inputs = mounted.get()?.inputs;
      // Reading them is what subscribes to them.
      void [store.history.get(), inputs?.getIsPointing(), inputs?.getIsDragging()];
      if (!isDue) queueMicrotask(read);
      isDue = true;
    }),
    watchPeople(doc, (people) => showPeople(store, people)),
    doc.on('status', () => status.set(reach())),
    doc.on('close', destroy),
  ];
  return { store, destroy };
}

/**
 * `bindTldraw` for as long as the component is mounted. Options are read when `doc` changes.
 * @param {LiveDocument} doc
 * @param {TldrawOptions} [options]
 * @returns {TLStore | TLStoreWithStatus} The `store` prop of `<Tldraw>`.
 */
export function useTldrawStore(doc, options) {
  const [bound, setBound] = useState(
    /** @type {{doc: LiveDocument, store: TLStore} | undefined} */ (undefined),
  );
  const latest = useRef(options);
  useEffect(() => void (latest.current = options));
  useEffect(() => {
    const { store, destroy } = bindTldraw(doc, latest.current);
    setBound({ doc, store });
    return destroy;
  }, [doc]);
  return bound?.doc === doc ? bound.store : LOADING;
}

/** @type {TLStoreWithStatus} */
const LOADING = { status: 'loading' };

/**
 * @param {any} options
 * @returns {TLStoreSchemaOptions}
 */
function withDefaultUtils({ shapeUtils = [], bindingUtils = [], ...rest }) {
  /** @type {(defaults: readonly {type: string}[], own: {type: string}[]) => any[]} */
  const merged = (defaults, own) => [
    ...new Map([...defaults, ...own].map((util) => [util.type, util])).values(),
  ];
  return {
    ...rest,
    shapeUtils: merged(defaultShapeUtils, shapeUtils),
    bindingUtils: merged(defaultBindingUtils, bindingUtils),
  };
}
