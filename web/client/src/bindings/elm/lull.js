import { Timer } from '../../timer.js';

const TICKS = 8;

/**
 * Waits for the app's queue of saves to run empty. Elm 0.19 works off one message for each `setTimeout(0)`,
 * so this counts those and not milliseconds, and keeps pace however busy the page is.
 */
export class Lull {
  #left = 0;
  #action;
  /** @type {Timer} */
  #tick = new Timer(() => (--this.#left > 0 ? this.#tick.start(0) : this.#action()));

  /** @param {() => void} action */
  constructor(action) {
    this.#action = action;
  }

  get running() {
    return this.#tick.running;
  }

  restart() {
    this.#left = TICKS;
    this.#tick.start(0);
  }

  stop() {
    this.#tick.stop();
  }
}
