/**
 * Whole drawings, to and from Excalidraw's own form.
 * @import {DocumentState, JsonObject, Shape} from '../../types.js'
 */
import { getOwn } from '../../json.js';
import { toShapeId } from '../kit/ids.js';
import { contentOf, joinShape } from '../kit/parts.js';
import { loadLibrary } from './api.js';
import { Elements, withLabelsAbove } from './elements.js';
import { loadFile } from './images.js';
import { settingsIn, toShape } from './shapes.js';

/**
 * A document, such as a past version, as Excalidraw's `initialData` and its export functions take it.
 * @param {Pick<DocumentState, 'shapes' | 'order' | 'meta'>} state
 * @param {{resolveUrl?: (url: string) => string, onError?: (error: unknown) => void}} [options]
 *   `onError` hears of each image that cannot be loaded. Excalidraw draws a placeholder for it.
 * @returns {Promise<{elements: any[], appState: JsonObject, files: Record<string, any>}>}
 */
export async function toScene({ shapes, order, meta }, { resolveUrl, onError = console.error } = {}) {
  const reader = new Elements(await loadLibrary());
  reader.update(order, (id) => joinShape(id, (each) => getOwn(shapes, each)));
  const stored = order.flatMap((id) => reader.get(reader.ids.get(id) ?? id) ?? []);
  const withBytes = stored.filter(({ fileId, file }) => fileId && /^(data|https?):/.test(file?.url));
  const loading = [...new Map(withBytes.map(({ fileId, file }) => [fileId, file]))].map(([id, file]) =>
    loadFile(id, { ...file, url: resolveUrl?.(file.url) ?? file.url }).catch(onError),
  );
  const files = (await Promise.all(loading)).flatMap((file) => (file ? [[file.id, file]] : []));
  const elements = withLabelsAbove(stored.flatMap((element) => reader.restore(element) ?? []));
  return {
    elements: elements.map((element) => ({ ...element, index: null })),
    appState: settingsIn(meta.excalidraw),
    files: Object.fromEntries(files),
  };
}

/**
 * A scene as the first content of a document, for `sync.open(id, {create})`. Its images stay inlined.
 * @param {{elements?: readonly any[], appState?: JsonObject, files?: Record<string, any>}} [scene]
 */
export function toContent({ elements = [], appState, files = {} } = {}) {
  const live = elements.filter(({ isDeleted }) => !isDeleted);
  const ids = new Set(live.map(({ id }) => id));
  /** @type {[string, Shape][]} */
  const entries = live.map((element) => {
    const shape = toShape(element);
    const file = element.fileId && getOwn(files, element.fileId);
    if (file) shape.file = { url: file.dataURL, mimeType: file.mimeType };
    if (shape.containerId && !ids.has(shape.containerId)) shape.containerId = null;
    return [toShapeId(element.id), shape];
  });
  return contentOf(entries, { editor: 'excalidraw', excalidraw: settingsIn(appState) });
}
