/** @import {LiveDocument} from './types.js' */
import { SyncError } from '../../errors.js';
import { newId } from '../../ids.js';
import { Timer } from '../../timer.js';
import { fileIn } from './data-urls.js';

/** It has the form of a URL that tldraw's validator accepts, and that no browser fetches. */
const PLACEHOLDER = 'asset:shapesync-';
const RETRY_MS = 10_000;

/**
 * Moves inlined files to S3. A shape holds a placeholder until its file is there, and the file waits in the
 * device's storage, through a reload too.
 */
export class Uploads {
  #doc;
  #handlers;
  /** @type {Map<string, string>} The data URL for each placeholder of this device. */
  #held = new Map();
  /** @type {Map<string, string>} The placeholder for each data URL. */
  #placeholders = new Map();
  /** @type {Map<string, string>} The file's URL for each placeholder that has been uploaded. */
  #urls = new Map();
  /** @type {Set<string>} */
  #waiting = new Set();
  #retry = new Timer(() => this.wake());
  #stopped = false;

  /**
   * @param {LiveDocument} doc
   * @param {{onProgress: () => void, onError: (error: unknown) => void}} handlers
   *   `onProgress` is called when `settled` or `shown` has new answers.
   */
  constructor(doc, handlers) {
    this.#doc = doc;
    this.#handlers = handlers;
    this.#resume().catch(handlers.onError);
  }

  get anySettled() {
    return this.#urls.size > 0;
  }

  /**
   * What to store for `text`. If it is an inlined file, its upload begins.
   * @param {string} text
   */
  stash = (text) => {
    if (!text.startsWith('data:')) return text;
    let placeholder = this.#placeholders.get(text);
    if (!placeholder) {
      if (!fileIn(text)) return text;
      placeholder = PLACEHOLDER + newId();
      this.#doc.local.set(placeholder, text).catch(this.#handlers.onError);
      this.#hold(placeholder, text);
      queueMicrotask(() => this.wake());
    }
    return this.settled(placeholder);
  };

  /**
   * The URL of the file if `text` is the placeholder of one that has been uploaded, and else `text`.
   * @param {string} text
   */
  settled = (text) => this.#urls.get(text) ?? text;

  /**
   * What the editor is given for `text`.
   * @param {string} text
   */
  shown = (text) => (/^https?:/.test(text) ? this.#doc.resolveUrl(text) : (this.#held.get(text) ?? text));

  wake() {
    if (this.#stopped || this.#doc.status === 'offline' || this.#doc.status === 'access-lost') return;
    for (const placeholder of [...this.#waiting]) this.#send(placeholder);
  }

  /** What is still to upload stays on the device, for the next binding of this document. */
  stop() {
    this.#stopped = true;
    this.#retry.stop();
  }

  async #resume() {
    const keys = (await this.#doc.local.keys()).filter((key) => key.startsWith(PLACEHOLDER));
    for (const placeholder of keys.filter((key) => !this.#held.has(key))) {
      const dataUrl = await this.#doc.local.get(placeholder);
      if (typeof dataUrl === 'string') this.#hold(placeholder, dataUrl);
    }
    if (keys.length === 0 || this.#stopped) return;
    this.#handlers.onProgress();
    this.wake();
  }

  /**
   * @param {string} placeholder
   * @param {string} dataUrl
   */
  #hold(placeholder, dataUrl) {
    this.#held.set(placeholder, dataUrl);
    this.#placeholders.set(dataUrl, placeholder);
    this.#waiting.add(placeholder);
  }

  /** @param {string} placeholder */
  async #send(placeholder) {
    this.#waiting.delete(placeholder);
    try {
      const file = /** @type {File} */ (fileIn(this.#held.get(placeholder) ?? ''));
      const { url } = await this.#doc.upload([file])[0].done;
      if (this.#stopped) return;
      this.#urls.set(placeholder, url);
      this.#handlers.onProgress();
      await this.#doc.local.delete(placeholder);
    } catch (error) {
      if (this.#stopped) return;
      // A refused file stays on the device too: there may be room for it at the next opening.
      const mayPass = error instanceof SyncError && (error.transient || error.status === 401);
      if (!mayPass) return this.#handlers.onError(error);
      this.#waiting.add(placeholder);
      this.#retry.start(RETRY_MS);
    }
  }
}
