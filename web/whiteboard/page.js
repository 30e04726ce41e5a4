import { bindExcalidraw, toScene } from '@shapesync/client/excalidraw';
import { documentPage } from '../editor/pages/document.js';
import { html } from '../editor/ui/dom.js';
import { reportError } from '../editor/ui/toast.js';
import { View } from '../editor/view.js';
import { mountExcalidraw } from './excalidraw.js';
import { BoardSurface } from './surface.js';

/** @param {import('../editor/types.js').Visit} visit */
export function boardPage(visit) {
  const { doc, signal } = visit;
  const view = new View(doc);
  const live = html('div', { class: 'scene' });
  const surface = new BoardSurface(html('div', { class: 'board' }, live));
  /** @type {ReturnType<typeof bindExcalidraw> | undefined} */
  let binding;
  // Before Excalidraw is unmounted, so that a stroke or a text in progress is handed over.
  signal.addEventListener('abort', () => binding?.destroy());
  mountExcalidraw(live, signal, {
    autoFocus: true,
    isCollaborating: true,
    name: doc.title,
    onPointerUpdate: (pointer) => binding?.onPointerUpdate(pointer),
    excalidrawAPI(api) {
      binding = bindExcalidraw(doc, api, { onError: reportError });
      surface.attach(api, binding);
    },
  });
  previewVersions(view, live, surface, signal);
  return documentPage(visit, view, surface).element;
}

/**
 * A past version has an Excalidraw of its own, which is bound to nothing and so can write nothing.
 * @param {View} view
 * @param {HTMLElement} live
 * @param {BoardSurface} surface
 * @param {AbortSignal} pageLeft
 */
function previewVersions(view, live, surface, pageLeft) {
  let preview = new AbortController();
  /** @type {View['past']} */
  let shown;
  pageLeft.addEventListener('abort', () => preview.abort());
  view.on('mode', () => {
    if (view.past === shown) return;
    shown = view.past;
    preview.abort();
    preview = new AbortController();
    live.inert = shown !== undefined;
    if (!shown) return;
    const element = html('div', { class: 'scene past' });
    live.after(element);
    preview.signal.addEventListener('abort', () => element.remove());
    const initialData = toScene(shown, { resolveUrl: (href) => view.doc.resolveUrl(href) }).then((scene) => ({
      ...scene,
      appState: { ...scene.appState, ...surface.viewport },
    }));
    mountExcalidraw(element, preview.signal, { initialData, viewModeEnabled: true });
  });
}
