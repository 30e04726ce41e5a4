/** What must hold after a soak. Each check gives its violations, as sentences. */
import { isDeepStrictEqual } from 'node:util';
import { NOTE, tallyOf } from './editor.js';

/** Every acknowledged edit is in the log once, at the version that its editor was told, and in turn. */
export function checkLog(log, editors, since = 0) {
  const places = new Map();
  for (const { version, ops } of log) {
    for (const { set } of ops.filter(({ op, id }) => op === 'update' && id.startsWith(tallyOf('')))) {
      for (const mark of Object.keys(set)) places.set(mark, [...(places.get(mark) ?? []), version]);
    }
  }
  const gap = log.findIndex(({ version }, index) => version !== since + index + 1);
  return [
    ...(gap >= 0 ? [`the log lacks version ${since + gap + 1}`] : []),
    ...editors.flatMap(({ edits }) => edits.flatMap((edit) => faultOf(edit, places.get(edit.mark) ?? []))),
    ...editors.flatMap(outOfTurn),
  ];
}

function faultOf({ mark, version, refusal }, places) {
  if (places.length > 1) return [`${mark} was applied more than once, in versions ${places.join(' and ')}`];
  if (refusal) {
    // Some random ops point through a value that is no object. Nothing else is a reason to refuse.
    if (refusal.status !== 422) return [`${mark} was refused: ${refusal.message}`];
    return places.length > 0 ? [`${mark} was refused, and yet is in version ${places[0]}`] : [];
  }
  if (version === undefined) return [`${mark} was never answered`];
  if (places.length === 0) return [`${mark} was acknowledged as version ${version}, and is lost`];
  return places[0] === version ? [] : [`${mark} was acknowledged as version ${version}, not ${places[0]}`];
}

function outOfTurn({ edits }) {
  return edits
    .filter(({ version }) => version !== undefined)
    .filter(({ version }, index, stored) => version < stored[index - 1]?.version)
    .map(({ mark }) => `${mark} overtook the edit before it`);
}

/** Every client shows the stored document. */
export function checkClients(stored, editors) {
  return editors.flatMap(({ name, doc }) =>
    ['version', 'title', 'meta', 'shapes', 'order']
      .filter((field) => !isDeepStrictEqual(doc.state[field], stored[field]))
      .map((field) => `${name} differs from the stored document in its ${field}`),
  );
}

/** The shared text has each letter that was typed and not deleted, once. */
export function checkTyping({ id, shapes }, editors) {
  const sorted = (letters) => [...letters].sort().join('');
  const [stored, typed] = [sorted(shapes[NOTE].content), sorted(editors.flatMap(({ letters }) => letters))];
  return stored === typed ? [] : [`${id}: the text has the letters ${stored}, and not ${typed}`];
}

/** A webhook got each version as the log has it, and none before all earlier ones. Repeats are allowed. */
export function checkWebhook(log, events) {
  let reached = 0;
  for (const { subject, data } of events) {
    if (data.version > reached + 1) return [`${subject}: version ${data.version} came after ${reached}`];
    if (!isSameChange(data, log[data.version - 1])) {
      return [`${subject}: the event of version ${data.version} is not the change in the log`];
    }
    reached = Math.max(reached, data.version);
  }
  return reached === log.length ? [] : [`a webhook got only ${reached} of ${log.length} versions`];
}

/** An event of a large change has a URL in place of the ops. */
function isSameChange(data, change = {}) {
  const fields = ['at', 'author', 'clientId', 'mutationId', ...(data.url ? [] : ['ops'])];
  return fields.every((field) => isDeepStrictEqual(data[field], change[field]));
}

/** A function would get over these by itself, so only its log shows them. */
export function checkFunctionLogs(text) {
  return text.split('\n').filter((line) => /panicked|a snapshot is passed over/.test(line));
}
