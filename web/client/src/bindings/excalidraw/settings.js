/**
 * @import {JsonObject, Op} from '../../types.js'
 * @import {LiveDocument} from '../kit/types.js'
 * @import {ExcalidrawApi} from './api.js'
 */
import { settingsIn } from './shapes.js';

/** Keeps `appState` in step with the document: its background and grid, and view mode for a viewer. */
export class Settings {
  #doc;
  #api;
  #initial;
  #seen;
  #isLocked = false;

  /**
   * @param {LiveDocument} doc
   * @param {ExcalidrawApi} api
   */
  constructor(doc, api) {
    this.#doc = doc;
    this.#api = api;
    this.#initial = this.#seen = settingsIn(api.getAppState());
  }

  /**
   * The ops for what the user has changed since the last call.
   * @param {JsonObject} appState
   * @returns {Op[]}
   */
  changes(appState) {
    // A shortcut leaves view mode.
    if (this.#isLocked && !appState.viewModeEnabled) this.#set({ viewModeEnabled: true });
    const [before, stored] = [this.#seen, this.#stored()];
    this.#seen = settingsIn(appState);
    const set = Object.entries(this.#seen)
      .filter(([name, value]) => value !== before[name] && value !== stored[name])
      .map(([name, value]) => [`/meta/excalidraw/${name}`, value]);
    return set.length > 0 ? [{ op: 'document', set: Object.fromEntries(set) }] : [];
  }

  /** @param {boolean} isReadOnly */
  show(isReadOnly) {
    const appState = this.#api.getAppState();
    const stale = Object.entries(this.#stored()).filter(([name, value]) => appState[name] !== value);
    if (stale.length > 0) this.#set(Object.fromEntries(stale));
    this.lock(isReadOnly);
  }

  /** @param {boolean} isLocked */
  lock(isLocked) {
    if (isLocked !== this.#isLocked) this.#set({ viewModeEnabled: isLocked });
    this.#isLocked = isLocked;
  }

  #stored() {
    return { ...this.#initial, ...settingsIn(this.#doc.meta.excalidraw) };
  }

  /** @param {JsonObject} appState */
  #set(appState) {
    this.#api.updateScene({ appState, captureUpdate: 'NEVER' });
  }
}
