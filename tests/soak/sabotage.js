/** Ways to take a safeguard out from outside the functions, and what the check of the log must then say. */
import { randomUUID } from 'node:crypto';

/** A batch lands, and its client is told that it failed. */
const UNANSWERED = { name: 'unanswered', faults: { killAfterWrite: { function: 'documents', count: 3 } } };

export const SABOTAGES = [
  { name: 'deduplication', fetch: fetchAsStranger, symptom: /was applied more than once/ },
  {
    name: "the write's condition",
    faults: { ignoreConditions: true },
    // Entries that overwrite each other may also leave a log that no longer folds.
    symptom: /acknowledged .* is lost|cannot be read: status 500/,
  },
];

/** A short soak. Its edits only create shapes, so that a log with holes can mostly be read back. */
export function sabotaged(sabotage) {
  return { sabotage, edits: 200, storms: [UNANSWERED], mix: { burst: 20, creations: 1 } };
}

/** A batch goes again over HTTP. Under a new client id, the server cannot know that it has had it. */
function fetchAsStranger(url, init) {
  if (init?.method !== 'POST' || !String(url).endsWith('/changes')) return fetch(url, init);
  return fetch(url, { ...init, body: JSON.stringify({ ...JSON.parse(init.body), clientId: randomUUID() }) });
}
