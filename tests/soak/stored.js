/** What the server holds of a room, for the checks to compare with. */
import { bodyOf } from '../support/http.js';
import { eventually } from '../support/wait.js';

export async function storedOnceLevel(owner, { id, editors }, violations) {
  const stored = bodyOf(await owner.get(`/v1/documents/${id}`));
  const isLevel = () =>
    editors.every(({ doc }) => doc.state.updatedAt >= stored.updatedAt && doc.version >= stored.version);
  await eventually(isLevel).catch((error) => violations.push(`${id}: ${error.message}`));
  return stored;
}

export async function logOf(owner, id, first = 0) {
  const log = [];
  for (let more = true; more;) {
    const since = log.at(-1)?.version ?? first;
    const page = bodyOf(await owner.get(`/v1/documents/${id}/changes?since=${since}`));
    log.push(...page.changes);
    more = page.more;
  }
  return log;
}
