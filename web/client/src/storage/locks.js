const ROLL_CALL_MS = 200;

/**
 * Takes a lock among the tabs of this origin, which ends with this tab.
 * @param {string} name
 * @returns {Promise<(() => void) | null>} A function that releases it, or null if it is taken.
 */
export function tabLock(name) {
  const locks = globalThis.navigator?.locks;
  if (!locks) return rollCallLock(name);
  return new Promise((resolve, reject) => {
    /** @param {Lock | null} lock */
    const hold = (lock) => (lock ? new Promise((release) => resolve(() => release(null))) : resolve(null));
    locks.request(name, { ifAvailable: true }, hold).catch(reject);
  });
}

/**
 * Pages on plain HTTP have no Web Locks. There a lock is ours if no other tab speaks up for it.
 * Of several that ask at once, the lowest ticket wins, or all would give way to each other for ever.
 * @param {string} name
 * @returns {Promise<(() => void) | null>}
 */
async function rollCallLock(name) {
  const channel = new BroadcastChannel(name);
  const ticket = Math.random();
  let [isHeld, isTaken] = [false, false];
  channel.onmessage = ({ data }) => {
    if (data === 'asking') channel.postMessage(isHeld ? 'taken' : ticket);
    else isTaken ||= data === 'taken' || data < ticket;
  };
  channel.postMessage('asking');
  channel.postMessage(ticket);
  await new Promise((resolve) => setTimeout(resolve, ROLL_CALL_MS));
  isHeld = !isTaken;
  if (isHeld) return () => channel.close();
  channel.close();
  return null;
}
