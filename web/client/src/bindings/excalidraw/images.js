/**
 * @import {JsonObject} from '../../types.js'
 * @import {Element} from './shapes.js'
 * @import {ExcalidrawApi} from './api.js'
 */
import { SyncError } from '../../errors.js';
import { Timer } from '../../timer.js';

const RETRY_MS = 3000;

/**
 * An image's bytes as Excalidraw takes them. Undefined if they are still on their way from another device.
 * @param {string} id
 * @param {JsonObject} file A shape's `file`.
 */
export async function loadFile(id, { url, mimeType }) {
  if (!/^(data:|https?:)/.test(url)) return undefined;
  const dataURL = url.startsWith('data:') ? url : await download(url);
  return { id, mimeType, dataURL, created: Date.now() };
}

/** @param {string} url */
async function download(url) {
  const response = await fetch(url).catch((error) => Promise.reject(SyncError.from(error)));
  if (!response.ok) {
    throw new SyncError(
      response.status,
      'image_unavailable',
      `An image could not be loaded (${response.status}).`,
    );
  }
  const blob = await response.blob().catch((error) => Promise.reject(SyncError.from(error)));
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(reader.result);
    reader.onerror = () => reject(reader.error);
    reader.readAsDataURL(blob);
  });
}

/** Excalidraw keeps bytes apart from elements, by `fileId`. A shape says where its bytes are in `file`. */
export class Images {
  #api;
  #onError;
  /** @type {Map<string, JsonObject>} The stored `file` for each `fileId`. */
  #files = new Map();
  /** @type {Set<string>} The URLs that are loading, or that are of no use. */
  #asked = new Set();
  #retry = new Timer(() => this.#files.forEach((_, fileId) => this.#load(fileId)));
  #stopped = false;

  /**
   * @param {ExcalidrawApi} api
   * @param {(error: unknown) => void} onError
   */
  constructor(api, onError) {
    this.#api = api;
    this.#onError = onError;
  }

  /**
   * What an image's shape holds beside the element's properties. The kit uploads a data URL.
   * @param {string} fileId
   */
  propertiesOf(fileId) {
    const own = this.#api.getFiles()[fileId];
    const stored = this.#files.get(fileId);
    const isAwaited = stored?.url.startsWith('asset:');
    const file = own && (!stored || isAwaited) ? { url: own.dataURL, mimeType: own.mimeType } : stored;
    return file && { file, status: 'saved' };
  }

  /** @param {Element} element As it is stored. Its bytes are fetched if the editor lacks them. */
  show({ fileId, file }) {
    if (!fileId || typeof file?.url !== 'string') return;
    if (!file.url.startsWith('asset:') || !this.#files.has(fileId)) this.#files.set(fileId, file);
    this.#load(fileId);
  }

  stop() {
    this.#stopped = true;
    this.#retry.stop();
  }

  /** @param {string} fileId */
  async #load(fileId) {
    const file = /** @type {JsonObject} */ (this.#files.get(fileId));
    if (this.#api.getFiles()[fileId] || this.#asked.has(file.url)) return;
    this.#asked.add(file.url);
    try {
      const loaded = await loadFile(fileId, file);
      if (loaded && !this.#stopped) this.#api.addFiles([loaded]);
    } catch (error) {
      if (this.#stopped) return;
      if (!(error instanceof SyncError && error.transient)) return this.#onError(error);
      this.#retry.start(RETRY_MS);
    }
    this.#asked.delete(file.url);
  }
}
