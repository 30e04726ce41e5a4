/**
 * @import {Timing} from '../timing.js'
 * @import {Http} from '../net/http.js'
 * @import {Offer} from './transfer.js'
 */
import { optional } from '../deferred.js';
import { putWithFetch, putWithXhr } from './put.js';
import { register, Transfer } from './transfer.js';
import { Upload } from './upload.js';

const FILES_A_REQUEST = 100;
const FILES_AT_ONCE = 4;

/** Starts uploads, and runs a few at a time. */
export class Uploader {
  #transport;
  #timing;
  /** @type {{upload: Upload, task: () => Promise<void>}[]} */
  #waiting = [];
  /** @type {Set<{upload: Upload}>} */
  #running = new Set();

  /**
   * @param {Http} http
   * @param {{timing: Timing, ownFetch: boolean}} options
   */
  constructor(http, { timing, ownFetch }) {
    const hasXhr = !ownFetch && typeof XMLHttpRequest !== 'undefined';
    this.#transport = { http, put: hasXhr ? putWithXhr : putWithFetch(http.fetch) };
    this.#timing = timing;
  }

  /**
   * @param {File[]} files
   * @param {{document?: string, resume?: string}} options
   * @param {Http} [http] That of the user whose uploads they must stay.
   */
  start(files, { document, resume }, http = this.#transport.http) {
    if (resume !== undefined && files.length !== 1) throw new TypeError('"resume" takes one file.');
    const offers = resume === undefined ? offersFor(http, files, document) : [resumed(resume)];
    return files.map((file, index) => {
      const transfer = new Transfer({ ...this.#transport, http }, { file, document, offer: offers[index] });
      return new Upload(file, { transfer, timing: this.#timing, enqueue: this.#enqueue });
    });
  }

  pauseAll() {
    for (const { upload } of [...this.#waiting, ...this.#running]) upload.pause();
  }

  /** @type {import('./upload.js').Enqueue} */
  #enqueue = (upload, task) => {
    this.#waiting.push({ upload, task });
    // Not yet: the caller is still to subscribe.
    queueMicrotask(() => this.#runNext());
  };

  async #runNext() {
    const job = this.#running.size < FILES_AT_ONCE && this.#waiting.shift();
    if (!job) return;
    this.#running.add(job);
    await job.task();
    this.#running.delete(job);
    this.#runNext();
  }
}

/**
 * @param {string} id
 * @returns {Promise<Offer>}
 */
async function resumed(id) {
  return { asset: { id }, method: 'MULTIPART' };
}

/**
 * @param {Http} http
 * @param {File[]} files
 * @param {string} [document]
 */
function offersFor(http, files, document) {
  const offers = [];
  for (let first = 0; first < files.length; first += FILES_A_REQUEST) {
    const some = files.slice(first, first + FILES_A_REQUEST);
    const asking = register(http, some, document);
    offers.push(...some.map((_, index) => optional(asking.then((all) => all[index]))));
  }
  return offers;
}
