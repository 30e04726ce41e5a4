/**
 * @import {Shape} from '../../types.js'
 * @import {LiveDocument} from '../../live/document.js'
 */
import { highestId, isIntegerId } from '../../ids.js';
import { equal, getOwn } from '../../json.js';
import { textChanges } from '../../model/merge/values.js';

/** @type {Record<string, unknown>} What SVG draws where these are missing. */
const PAINT = { stroke: 'none', strokeWidth: 1, fill: '#000000' };
/** The types that the app knows, and what it insists on. */
const DEFAULTS = new Map([
  ['rect', PAINT],
  ['circle', PAINT],
  ['text', { ...PAINT, fontFamily: 'sans-serif', fontSize: 16 }],
  ['image', {}],
]);
const GEOMETRY = ['x', 'y', 'width', 'height', 'cx', 'cy', 'r'];

/**
 * A shape as the app has it. `source` is its id in the document; the app's own starting shapes have none.
 * @typedef {{source: string | undefined, shape: Shape}} Entry
 * @typedef {Map<string, Entry>} Entries By the app's ids.
 */

/** The part of a document that the app can hold, under integer ids. */
export class Projection {
  #document;
  /** @type {Map<string, string>} The app's id for each shape whose own is no integer. */
  #aliases = new Map();

  /** @param {LiveDocument} document */
  constructor(document) {
    this.#document = document;
  }

  /** @param {string} id */
  shows(id) {
    return DEFAULTS.has(this.#document.shape(id)?.type ?? '');
  }

  /** @returns {Entries} */
  entries() {
    const document = this.#document;
    const entries = new Map();
    const aliases = new Map();
    let highest = Math.max(highestId(document.order), highestId(this.#aliases.values()));
    for (const source of document.order.filter((id) => this.shows(id))) {
      let id = isIntegerId(source) ? source : this.#aliases.get(source);
      if (id === undefined || (id !== source && this.shows(id))) id = String(++highest);
      if (id !== source) aliases.set(source, id);
      entries.set(id, { source, shape: decodable(/** @type {Shape} */ (document.shape(source)), document) });
    }
    this.#aliases = aliases;
    return entries;
  }
}

/**
 * The properties that the app saved with other values than `shown` has. What it dropped does not count.
 * @param {Shape} saved
 * @param {Shape} shown
 */
export function changedKeys(saved, shown) {
  return Object.keys(saved).filter((key) => !equal(saved[key], getOwn(shown, key)));
}

/**
 * How many properties differ, plus a fraction that grows with the characters typed or deleted.
 * A text merges from the version that is chosen, so the wrong one would drop or double a peer's typing.
 * @param {Shape} saved
 * @param {Shape} shown
 */
export function distance(saved, shown) {
  const areTexts = typeof saved.content === 'string' && typeof shown.content === 'string';
  const changes = areTexts ? textChanges(shown.content, saved.content) : [];
  const typed = changes.reduce((sum, { removed, inserted }) => sum + removed + inserted, 0);
  return changedKeys(saved, shown).length + typed / (typed + 1);
}

/**
 * Whether both are absent, or `saved` is `entry` untouched.
 * @param {Shape | undefined} saved
 * @param {Entry | undefined} entry
 */
export function matches(saved, entry) {
  return saved && entry ? changedKeys(saved, entry.shape).length === 0 : !saved && !entry;
}

/**
 * Whether one drag, or a change to one property, turns `shown` into `saved`.
 * @param {Shape} saved
 * @param {Shape} shown
 */
export function isOneStepFrom(saved, shown) {
  const keys = changedKeys(saved, shown);
  return saved.type === shown.type && (keys.length <= 1 || keys.every((key) => GEOMETRY.includes(key)));
}

/**
 * @param {Shape} shape
 * @param {LiveDocument} document
 */
function decodable(shape, document) {
  const result = { ...shape };
  for (const [key, value] of Object.entries(DEFAULTS.get(shape.type) ?? {})) result[key] ??= value;
  if (shape.type === 'text') result.fontSize = Math.round(result.fontSize);
  if (shape.type === 'image') result.href = document.resolveUrl(result.href);
  return result;
}
