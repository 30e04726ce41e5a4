/**
 * @import {Snapshot} from '../types.js'
 * @import {NewDocument} from '../net/routes/documents.js'
 * @import {Server} from '../net/server.js'
 * @import {Copy} from '../storage/cache.js'
 * @import {Device} from '../storage/device.js'
 */
import { Deferred, optional } from '../deferred.js';
import { SyncError } from '../errors.js';
import { newId } from '../ids.js';
import { Session } from '../net/session.js';
import { fingerprint } from '../net/tokens.js';
import { DocumentCache } from '../storage/cache.js';
import { warnOfStorage } from '../storage/device.js';
import { Journal } from '../storage/journal.js';
import { localValues } from '../storage/local.js';
import { RemoteLog } from './remote-log.js';

/**
 * @typedef {object} Start
 * @property {Snapshot} document
 * @property {boolean} offline Whether it came from the cache.
 * @property {boolean} trusted False for a cached copy that may mix two histories.
 * @property {Promise<Copy | null | void>} [earlier] The cached copy that it replaces.
 */

/**
 * @typedef {object} Parts
 * @property {Session} session
 * @property {[string, unknown][]} records Edits that earlier tabs left pending.
 * @property {Journal} journal
 * @property {DocumentCache | null} cache
 * @property {ReturnType<typeof localValues>} local
 * @property {StorageErrors} storageErrors
 * @property {Deferred<void>} shown For the document to resolve once it is fit to be shown.
 */

/** @typedef {Start & Parts} Opened All that a live document starts from. */

/** Failures of storage go to the console until there is a document to report them. */
class StorageErrors {
  /** @type {(error: unknown) => void} */
  listener = warnOfStorage;
  /** @param {unknown} error */
  report = (error) => this.listener(error);
}

/**
 * Fetches a document, or falls back on the device's copy when the server cannot be reached.
 * @param {Server} server
 * @param {Device} device
 * @param {{id: string, create?: NewDocument}} wanted
 * @returns {Promise<Opened>}
 */
export async function load(server, device, wanted) {
  try {
    return await loadAs(await currentUser(server, device), server, device, wanted);
  } catch (error) {
    // The token at hand was refused, and the next one is someone else's. It is they who are opening this.
    if (SyncError.from(error).code !== 'user_changed') throw error;
    return loadAs(await currentUser(server, device), server, device, wanted);
  }
}

/**
 * @param {Server} server
 * @param {Device} device
 */
async function currentUser(server, device) {
  try {
    return fingerprint(await server.tokens.get());
  } catch (error) {
    // Offline, a token function may be unable to renew. Online, its failure says that nobody is signed in.
    const isOffline = SyncError.from(error).transient && !(await server.answers());
    if (!isOffline) await device.setLastUser(null).catch(warnOfStorage);
    const last = isOffline && (await device.lastUser().catch(warnOfStorage));
    if (!last) throw error;
    return last;
  }
}

/**
 * @param {string} owner
 * @param {Server} server
 * @param {Device} device
 * @param {{id: string, create?: NewDocument}} wanted
 * @returns {Promise<Opened>}
 */
async function loadAs(owner, server, device, { id, create }) {
  const storageErrors = new StorageErrors();
  const onError = storageErrors.report;
  const { storage } = device;
  const scope = device.scopeOf(owner);
  const session = new Session(server, owner);
  const log = new RemoteLog(session, id);
  const cache = device.caches ? new DocumentCache(storage, scope, id) : null;
  const journal = new Journal(storage, { scope, id, clientId: newId(), onError });
  const fetch = () => optional(Promise.all([fetchOrCreate(session, log, id, create), session.introduce()]));
  const fetching = fetch();
  try {
    const [{ records, waited }] = await Promise.all([
      journal.inherit(server.timing.handover),
      journal.claim(),
    ]);
    // Whoever we waited for has meanwhile stored edits that this must show.
    const start = await (waited ? fetching.then(fetch, fetch) : fetching).then(
      ([document]) => fresh(document, cache, onError),
      (error) => cached(SyncError.from(error), cache, onError),
    );
    if (start.offline) Object.assign(session, await device.profile(owner).catch(onError));
    else device.setProfile(owner, session).catch(onError);
    const local = localValues(storage, scope, id);
    return { ...start, session, records, journal, cache, local, storageErrors, shown: new Deferred() };
  } catch (error) {
    await journal.close();
    throw error;
  }
}

/**
 * @param {Session} session
 * @param {RemoteLog} log
 * @param {string} id
 * @param {NewDocument} [content]
 */
async function fetchOrCreate(session, log, id, content) {
  try {
    return await log.snapshot();
  } catch (error) {
    if (!content || SyncError.from(error).code !== 'not_found') throw error;
  }
  try {
    return await session.http.request('POST', '/v1/documents', { body: { ...content, id } });
  } catch (error) {
    if (SyncError.from(error).code !== 'id_taken') throw error;
    return log.snapshot();
  }
}

/**
 * @param {Snapshot} document
 * @param {DocumentCache | null} cache
 * @param {(error: unknown) => void} onError
 * @returns {Start}
 */
function fresh(document, cache, onError) {
  const earlier = cache?.load().catch(onError);
  cache?.replace(document).catch(onError);
  return { document, offline: false, trusted: true, earlier };
}

/**
 * @param {SyncError} failure
 * @param {DocumentCache | null} cache
 * @param {(error: unknown) => void} onError
 * @returns {Promise<Start>}
 */
async function cached(failure, cache, onError) {
  if (!failure.transient && failure.status === 404) await cache?.forget().catch(onError);
  const copy = failure.transient && (await cache?.load().catch(onError));
  if (!copy) throw failure;
  return { document: copy.document(), offline: true, trusted: copy.trusted };
}
