/**
 * @import {Shape, Storage} from './types.js'
 * @import {ServerOptions} from './net/server.js'
 */
import { SyncError } from './errors.js';
import { LiveDocument } from './live/document.js';
import { load } from './live/open.js';
import { resolveFileUrl } from './net/file-urls.js';
import { keyCalls, tokenCalls, userCalls } from './net/routes/accounts.js';
import { assetCalls } from './net/routes/assets.js';
import { documentCalls, versionCalls } from './net/routes/documents.js';
import { linkCalls, roleCalls } from './net/routes/sharing.js';
import { threadCalls } from './net/routes/threads.js';
import { webhookCalls } from './net/routes/webhooks.js';
import { Server } from './net/server.js';
import { Device, warnOfStorage } from './storage/device.js';
import { Uploader } from './uploads/uploader.js';

/** @typedef {ServerOptions & {storage?: Storage}} ConnectOptions */

/**
 * @template S
 * @typedef {{title?: string, shapes?: Record<string, S>, order?: string[]} & Record<string, any>} FirstContent
 */

/**
 * A deployment, as its token's holder sees it. Get one from `connect`.
 * @template [S=Shape]
 * @template [P=any]
 */
export class Sync {
  #server;
  /** @type {Device} */
  #device;
  #uploader;
  /** @type {Set<{close: () => void}>} */
  #open = new Set();
  #closings = 0;
  /** As the latest document knew it, which may have opened offline. */
  #filesUrl = '';

  /** @param {ConnectOptions} options */
  constructor({ storage, ...options }) {
    this.#server = new Server(options, (owner) => this.#device.setLastUser(owner).catch(warnOfStorage));
    this.#device = new Device(this.#server.url, storage);
    const { http, timing } = this.#server;
    this.#uploader = new Uploader(http, { timing, ownFetch: Boolean(options.fetch) });
    this.documents = documentCalls(http);
    this.versions = versionCalls(http);
    this.threads = threadCalls(http);
    this.members = roleCalls(http, 'members');
    this.groups = roleCalls(http, 'groups');
    this.invitations = roleCalls(http, 'invitations');
    this.links = linkCalls(http);
    this.keys = keyCalls(http);
    this.tokens = tokenCalls(http);
    this.users = userCalls(http);
    this.assets = assetCalls(http);
    this.webhooks = webhookCalls(http);
  }

  me() {
    return this.#server.me();
  }

  config() {
    return this.#server.config();
  }

  /**
   * Moves the URL of an uploaded file to where files are served now, once `open` or `config` has resolved.
   * @param {string} href
   */
  resolveUrl(href) {
    return resolveFileUrl(href, this.#server.filesUrl || this.#filesUrl);
  }

  /**
   * @template [Shapes=S]
   * @template [Presence=P]
   * @param {string} id
   * @param {{create?: FirstContent<NoInfer<Shapes>>}} [options] With `create`, a missing document is made.
   * @returns {Promise<LiveDocument<Shapes, Presence>>}
   */
  async open(id, { create } = {}) {
    const closings = this.#closings;
    const opened = await load(this.#server, this.#device, { id, create: /** @type {any} */ (create) });
    if (closings !== this.#closings) {
      await opened.journal.close();
      throw new SyncError(0, 'closed', 'The client was closed while the document was opening.');
    }
    this.#filesUrl = opened.session.filesUrl;
    /** @type {LiveDocument<Shapes, Presence>} */
    const document = new LiveDocument(opened, this.#uploader);
    this.#open.add(document);
    document.on('close', () => this.#open.delete(document));
    await opened.shown.promise;
    return document;
  }

  /**
   * Starts an upload for each file.
   * @param {Iterable<File> | ArrayLike<File>} files
   * @param {{document?: string, resume?: string}} [options] `resume` is an earlier upload's `assetId`.
   */
  upload(files, options = {}) {
    return this.#uploader.start(Array.from(files), options);
  }

  /** Closes every document, and pauses every upload. */
  close() {
    this.#closings++;
    for (const document of this.#open) document.close();
    this.#uploader.pauseAll();
  }
}
