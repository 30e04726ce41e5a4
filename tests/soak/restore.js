import { setTimeout as sleep } from 'node:timers/promises';
import { eventually } from '../support/wait.js';
import { checkClients, checkLog } from './checks.js';
import { logOf, storedOnceLevel } from './stored.js';
import { DRIZZLE } from './storms.js';

/**
 * Goes back to a backup while everyone edits. That loses edits by design, so it comes after the other
 * checks. All that was not yet answered must still be stored once, and every client must be told.
 */
export async function restoreBackup({ stack, owner, rooms, random, whileEditing }) {
  const editors = rooms.flatMap((room) => room.editors);
  const versions = rooms.map((room) => room.editors[0].doc.version);
  const starts = editors.map(({ edits }) => edits.length);
  const drizzle = () => stack.faults({ seed: random.int(2 ** 31), ...DRIZZLE });
  const everyoneEdits = () => {
    const made = editors.map(({ edits }) => edits.length);
    return eventually(() =>
      editors.every(({ edits }, seat) => edits.slice(made[seat]).some(({ version }) => version)),
    );
  };
  const lost = new Set();
  await whileEditing(async () => {
    const restore = await stack.backUp();
    await drizzle();
    await everyoneEdits();
    await stack.kill();
    // Answers that were on their way still arrive.
    await sleep(500);
    editors.forEach(({ edits }, seat) =>
      edits.slice(starts[seat]).forEach((edit) => edit.version && lost.add(edit)),
    );
    await restore();
    await drizzle();
    await everyoneEdits();
  });
  const violations = editors
    .filter(({ doc }) => !doc.diverged)
    .map(({ name }) => `${name} was not told of the restore`);
  for (const [index, room] of rooms.entries()) {
    const owed = (editor) => ({
      edits: editor.edits.slice(starts[editors.indexOf(editor)]).filter((edit) => !lost.has(edit)),
    });
    const stored = await storedOnceLevel(owner, room, violations);
    const log = await logOf(owner, room.id, versions[index]);
    violations.push(
      checkClients(stored, room.editors),
      checkLog(log, room.editors.map(owed), versions[index]),
    );
  }
  return violations.flat();
}
