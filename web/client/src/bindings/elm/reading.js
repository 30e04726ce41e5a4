/**
 * @import {Shape} from '../../types.js'
 * @import {View} from './delivery.js'
 * @import {Entries, Entry} from './shapes.js'
 */
import { highestId } from '../../ids.js';
import { distance, isOneStepFrom, matches } from './shapes.js';

/**
 * What became of one of the app's ids. With `base` alone the shape was deleted, and with `shape` alone it
 * is new. With both, the app made `shape` out of `base`, which may mean no change.
 * @typedef {{id: string, base?: Entry, shape?: Shape}} Verdict
 */

/**
 * What else is known of the app.
 * @typedef {object} Habits
 * @property {Entries} dragged The shapes that it edited a moment ago, as it saved them then.
 * @property {boolean} savesIdly Whether it has lately saved without a change, as on a mouse move.
 * @property {(entry: Entry) => boolean} made Whether it made this shape itself.
 */

/**
 * Works out what the user did, from a save that names no base. Each shape is compared with every version
 * that the app may have had of it, and not the map as a whole, because a drag keeps writing back its shape
 * as it was when the drag began. Where two readings fit, the one that undoes nobody's edit wins.
 */
export class Reading {
  #saved;
  #views;
  #habits;
  /** The newest view that the save proves the app has had. */
  #proven = 0;
  /** The newest that it can have had. */
  #possible;
  /** The one that it most likely had. */
  #likely;
  /** @type {Verdict[]} */
  verdicts;

  /**
   * @param {Map<string, Shape>} saved
   * @param {View[]} views The app's previous save, and then the maps that it may have got since.
   * @param {Habits} habits
   */
  constructor(saved, views, habits) {
    this.#saved = saved;
    this.#views = views;
    this.#habits = habits;
    for (const [id, shape] of saved) {
      this.#proven = Math.max(
        this.#proven,
        views.findIndex((view) => matches(shape, view.entries.get(id))),
      );
    }
    this.#likely = this.#possible = Math.max(
      this.#proven,
      views.findLastIndex((view) => view.read),
    );

    const newest = views[this.#possible].entries;
    const ids = [...new Set([...saved.keys(), ...newest.keys()])];
    const differing = new Set(ids.filter((id) => !matches(saved.get(id), newest.get(id))));
    // Old versions come first: they show which view the edits were made in.
    const old = new Map([...differing].map((id) => [id, this.#readOldVersion(id, differing.size === 1)]));
    this.verdicts = ids.map((id) => {
      if (!differing.has(id)) return { id, base: newest.get(id), shape: saved.get(id) };
      return old.get(id) ?? this.#readEdit(id);
    });
  }

  /** How many of the views the app is past, so that no later save can stem from them. */
  get consumed() {
    const settled = this.#views.findLastIndex((view, index) => view.settled && index <= this.#likely);
    return Math.max(this.#proven, settled) + 1;
  }

  /**
   * A shape that is just as an older view had it, or just as absent: a late save, or the user's own undoing.
   * @param {string} id
   * @param {boolean} isOnlyDifference The app saves after each action, so a deliberate one comes alone.
   * @returns {Verdict | undefined}
   */
  #readOldVersion(id, isOnlyDifference) {
    const shape = this.#saved.get(id);
    const older = this.#views.slice(0, this.#possible);
    const index = older.findLastIndex((view) => matches(shape, view.entries.get(id)));
    if (index < 0) return undefined;
    const newest = this.#views[this.#possible].entries.get(id);
    const isDeliberate = (!shape && index < this.#proven) || (isOnlyDifference && this.#isSettled(id, index));
    if (newest && isDeliberate) return { id, base: newest, shape };
    if (index >= this.#proven) this.#likely = Math.min(this.#likely, index);
    return { id, base: older[index].entries.get(id), shape };
  }

  /**
   * @param {string} id
   * @returns {Verdict}
   */
  #readEdit(id) {
    const shape = this.#saved.get(id);
    const likely = this.#views[this.#likely].entries.get(id);
    if (!shape) return { id, base: likely };
    const base = this.#closest(id, shape);
    const isNew = !base || (likely ? this.#collides(id, shape, base) : this.#reuses(id, shape, base));
    return { id, shape, base: isNew ? this.#returned(id, shape) : base };
  }

  /**
   * The app's own shape, if `shape` is an edit of it made just as a map gave it back under this id.
   * @param {string} id
   * @param {Shape} shape
   */
  #returned(id, shape) {
    const entry = this.#views.at(-1)?.entries.get(id);
    const isOwn = entry && this.#likely === this.#possible && this.#habits.made(entry);
    return isOwn && isOneStepFrom(shape, entry.shape) ? entry : undefined;
  }

  /**
   * The version from which the fewest changes lead to `shape`; of two as close, the newer.
   * @param {string} id
   * @param {Shape} shape
   */
  #closest(id, shape) {
    const hasId = this.#views[this.#likely].entries.has(id);
    const views = this.#views.slice(0, (hasId ? this.#possible : this.#likely) + 1);
    const versions = [this.#habits.dragged.get(id), ...views.map((view) => view.entries.get(id))];
    let [closest, fewest] = [/** @type {Entry | undefined} */ (undefined), Infinity];
    for (const version of versions) {
      const changes = version ? distance(shape, version.shape) : 0;
      if (changes > 0 && changes <= fewest) [closest, fewest] = [version, changes];
    }
    return closest;
  }

  /**
   * Whether the app made a shape of its own under an id that someone else's was about to arrive with.
   * @param {string} id
   * @param {Shape} shape
   * @param {Entry} base
   */
  #collides(id, shape, base) {
    const lacking = this.#views.slice(0, this.#likely).findLastIndex((view) => !view.entries.has(id));
    if (lacking < this.#proven) return false;
    const arrival = this.#views[lacking + 1];
    // An app that saves as the mouse moves would have shown the shape before its user could reach it.
    if (isOneStepFrom(shape, base.shape))
      return this.#habits.savesIdly && !arrival.drained && !this.#habits.made(base);
    return shape.type !== base.shape.type || !arrival.settled;
  }

  /**
   * Whether the app gave a new shape the id of one that is gone, and is not still editing that one.
   * @param {string} id
   * @param {Shape} shape
   * @param {Entry} base
   */
  #reuses(id, shape, base) {
    if (!isOneStepFrom(shape, base.shape)) return true;
    const isNextId = Number(id) === highestId(this.#views[this.#likely].entries.keys()) + 1;
    return isNextId && !this.#habits.dragged.has(id) && this.#isSettled(id, 0);
  }

  /**
   * Whether the app has long had every change that the views after `index` made to this shape.
   * @param {string} id
   * @param {number} index
   */
  #isSettled(id, index) {
    const views = this.#views.slice(index, this.#possible + 1);
    /** @type {(view: View, before: View) => boolean} */
    const keeps = (view, before) => matches(before.entries.get(id)?.shape, view.entries.get(id));
    return views.every((view, place) => place === 0 || view.settled || keeps(view, views[place - 1]));
  }
}
