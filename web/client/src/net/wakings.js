const TICK = 2_000;
/** A tick that is this late means that the device slept. */
const SLEEP = 5_000;

/**
 * Calls `listener` at each sign that connections may have died unnoticed: the device or the tab wakes,
 * or the network changes.
 * @param {() => void} listener
 * @param {AbortSignal} signal
 */
export function onWaking(listener, signal) {
  const { document, navigator } = /** @type {{document?: Document, navigator?: any}} */ (globalThis);
  const whenShown = () => document?.visibilityState !== 'hidden' && listener();
  for (const name of ['visibilitychange', 'pageshow', 'focus']) {
    globalThis.addEventListener?.(name, whenShown, { signal });
  }
  for (const name of ['visibilitychange', 'resume'])
    document?.addEventListener?.(name, whenShown, { signal });
  globalThis.addEventListener?.('online', listener, { signal });
  navigator?.connection?.addEventListener?.('change', listener, { signal });

  // No event tells of a laptop that was closed with this tab in front.
  let last = Date.now();
  const ticks = setInterval(() => {
    const slept = Date.now() - last > TICK + SLEEP;
    last = Date.now();
    if (slept) whenShown();
  }, TICK);
  signal.addEventListener('abort', () => clearInterval(ticks));
}
