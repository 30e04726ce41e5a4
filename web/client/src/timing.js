/** Delays in milliseconds. `connect({timing})` overrides any of them. */
export const TIMING = {
  /** The first and the longest pause between attempts. */
  retry: 200,
  longestRetry: 10_000,
  /** How long a request may take, plus a second for each 20 KB that it sends or gets. */
  request: 35_000,
  /** How long the socket may take to open and subscribe, or to answer a ping. */
  answer: 10_000,
  /** How long the socket may take to answer a ping after the tab wakes or the network changes. */
  probe: 2_000,
  /** How long a change sent on the socket waits for its answer before it is sent over HTTP. */
  acknowledge: 2_000,
  /** How long a missing version may still arrive by itself. */
  gap: 150,
  /** The pause between pings, and the silence after which the version is checked over HTTP. */
  keepAlive: 60_000,
  /** API Gateway cuts a socket after two hours. */
  socketLife: 110 * 60_000,
  /** The pause between polls, which grows fivefold while nothing changes. */
  poll: 1_000,
  /** The least time between batches that only continue one `group`. */
  gesture: 100,
  /** The least time between presence messages through the server, for the sender and each who gets them. */
  presence: 125,
  /** The least time between presence messages on direct channels, which cost nothing. */
  directPresence: 16,
  /** How often to look for edits that a closed tab left behind. */
  sweep: 2_000,
  /** How long `open` waits for another that is sending such edits, so that its own cannot overtake them. */
  handover: 10_000,
};

/** @typedef {typeof TIMING} Timing */

/**
 * The pause after `failures` failures in a row. The jitter keeps a room from returning all at once.
 * @param {Timing} timing
 * @param {number} failures
 */
export function backoff(timing, failures) {
  const longest = Math.min(timing.retry * 2 ** (failures - 1), timing.longestRetry);
  return longest * (0.5 + Math.random() / 2);
}
