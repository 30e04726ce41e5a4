/**
 * @import {Opened} from '../open.js'
 * @import {RemoteLog} from '../remote-log.js'
 */
import { SyncError } from '../../errors.js';
import { backoff } from '../../timing.js';

const ATTEMPTS = 3;

/**
 * The copy that the device had before this `open`, if it is no part of the server's history.
 * The document is right without it, so this does not hold up opening, and may give up.
 * @param {Opened} opened
 * @param {RemoteLog} log
 */
export async function lostCopy({ earlier, document, session }, log) {
  const copy = await earlier;
  if (!copy || (copy.version === document.version && copy.updatedAt === document.updatedAt)) return undefined;
  for (let failures = 1; ; failures++) {
    try {
      return (await log.after(copy, 1)) ? undefined : copy.document();
    } catch (error) {
      if (failures === ATTEMPTS || !SyncError.from(error).transient || log.closed) return undefined;
      await new Promise((resolve) => setTimeout(resolve, backoff(session.timing, failures)));
    }
  }
}
