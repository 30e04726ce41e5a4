/**
 * @import {ChangeEvent, Shape} from '../../types.js'
 * @import {LiveDocument} from '../../live/document.js'
 * @import {Verdict} from './reading.js'
 * @import {Entries} from './shapes.js'
 */
import { isObject } from '../../json.js';
import { Timer } from '../../timer.js';
import { Delivery, DOUBT_MS } from './delivery.js';
import { Lull } from './lull.js';
import { Reading } from './reading.js';
import { matches, Projection } from './shapes.js';
import { confirms, predates } from './start.js';
import { submit, translate } from './translation.js';

const SETTLED_MAPS_KEPT = 16;
const PROBATION_MS = 100;
const UNSAVED_IMAGE_MS = 3000;

/** Turns the app's whole-map saves into ops, and the document into maps for the app. */
export class ShapePorts {
  #document;
  #port;
  #projection;
  /** @type {Entries | undefined} The app's latest save. */
  #held;
  /** @type {Delivery[]} The maps that it may have got since. */
  #sent = [];
  #lastEdit = { entries: /** @type {Entries} */ (new Map()), at: 0 };
  #lastIdleSave = 0;
  /** @type {Set<string | undefined>} The document's ids of the shapes that the app made. */
  #made = new Set();
  /** @type {Map<string, Shape>[]} Saves right after the first map, which a later one may show to be older. */
  #suspects = [];
  #probation = new Timer(() => this.#acceptSuspects());
  /** @type {'news' | 'echo' | undefined} The map that is due. */
  #due;
  #repair = new Lull(() => this.#isInStep() || this.#schedule('echo'));
  /** An empty map cannot be watched, so it may yet wipe the first shape that the app saves. */
  #mayWipe = false;
  /** @type {string | undefined} */
  #unsavedImage;
  #imageWait = new Timer(() => this.#send());
  #saving = false;

  /**
   * @param {LiveDocument} document
   * @param {{send: (value: unknown) => void} | undefined} port `receiveShapes`.
   */
  constructor(document, port) {
    this.#document = document;
    this.#port = port;
    this.#projection = new Projection(document);
  }

  start() {
    const first = new Delivery(this.#projection.entries(), false);
    this.#mayWipe = first.entries.size === 0;
    if (this.#mayWipe || !this.#port) this.#held = new Map();
    else this.#sent.push(first);
    if (this.#port) first.send(this.#port);
  }

  /** @param {unknown} map From `persistShapes`. */
  save(map) {
    if (typeof map !== 'object' || map === null) return;
    const shapes = Object.entries(map).filter(([, shape]) => isObject(shape));
    const saved = new Map(shapes.map(([id, shape]) => [id, { ...shape }]));
    for (const delivery of this.#sent) delivery.noteSave();
    if (!this.#held && this.#sent.some((delivery) => confirms(saved, delivery))) {
      this.#suspects = [];
    } else if (!this.#held && !this.#sent[0].drained && !predates(saved, this.#sent[0])) {
      this.#suspects.push(saved);
      return this.#probation.restart(PROBATION_MS);
    }
    this.#acceptSuspects();
    this.#accept(saved);
  }

  /** @param {ChangeEvent} change */
  changed({ shapes }) {
    for (const id of shapes) {
      if (!this.#document.shape(id)) this.#made.delete(id);
    }
    if (this.#saving) return;
    const shown = [...(this.#held?.values() ?? []), ...(this.#sent.at(-1)?.entries.values() ?? [])];
    const wasShown = shown.some(({ source }) => source !== undefined && shapes.has(source));
    if (wasShown || [...shapes].some((id) => this.#projection.shows(id))) this.#schedule('news');
  }

  /** @param {{from: string, to: string}} rename */
  renamed({ from, to }) {
    if (this.#made.delete(from)) this.#made.add(to);
    for (const entries of [this.#held, this.#lastEdit.entries, ...this.#sent.map((view) => view.entries)]) {
      for (const entry of entries?.values() ?? []) {
        if (entry.source === from) entry.source = to;
      }
    }
    this.#schedule('news');
  }

  /**
   * The app adds an uploaded image without saving, so a map sent before its next save would wipe it.
   * @param {string} href
   */
  awaitImage(href) {
    this.#unsavedImage = href;
    this.#imageWait.restart(UNSAVED_IMAGE_MS);
  }

  close() {
    this.#port = undefined;
    this.#acceptSuspects();
    for (const timer of [this.#repair, this.#imageWait]) timer.stop();
  }

  #acceptSuspects() {
    this.#probation.stop();
    for (const saved of this.#suspects.splice(0)) this.#accept(saved);
  }

  /** @param {Map<string, Shape>} saved */
  #accept(saved) {
    const { ops, held, updated } = translate(this.#read(saved), this.#document);
    this.#held = held;
    if (ops.length > 0) this.#lastEdit = { entries: updated, at: Date.now() };
    else this.#lastIdleSave = Date.now();
    const created = ops.filter((op) => op.op === 'create');
    for (const { id } of created) this.#made.add(id);
    this.#saving = true;
    submit(ops, this.#document);
    this.#saving = false;

    if (this.#imageWait.running && [...saved.values()].some(({ href }) => href === this.#unsavedImage)) {
      this.#imageWait.stop();
      if (this.#due) this.#schedule(this.#due);
    }
    // An app that lacks its own new shape would use that id again. Other repairs wait for a drag to pause.
    const isInStep = this.#isInStep();
    if (created.length > 0 && (this.#mayWipe || !isInStep)) this.#schedule('echo');
    else if (!isInStep && (ops.length > 0 || !this.#repair.running)) this.#repair.restart();
  }

  /**
   * @param {Map<string, Shape>} saved
   * @returns {Verdict[]}
   */
  #read(saved) {
    if (!this.#held && predates(saved, this.#sent[0])) {
      return [...saved].map(([id, shape]) => ({ id, shape, base: { source: undefined, shape } }));
    }
    const previous = this.#held ? [{ entries: this.#held, read: true, drained: true, settled: true }] : [];
    const lately = Date.now() - DOUBT_MS;
    const reading = new Reading(saved, [...previous, ...this.#sent], {
      dragged: this.#lastEdit.at > lately ? this.#lastEdit.entries : new Map(),
      savesIdly: this.#lastIdleSave > lately,
      made: ({ source }) => this.#made.has(source),
    });
    this.#sent = this.#sent.slice(reading.consumed - previous.length);
    return reading.verdicts;
  }

  /** Whether the app shows the document, and will still do so once the maps on their way have arrived. */
  #isInStep() {
    const wanted = this.#projection.entries();
    const last = this.#sent.at(-1);
    /** @type {(entries: Entries | undefined) => boolean} */
    const isWanted = (entries) =>
      entries?.size === wanted.size &&
      [...wanted].every(([id, entry]) => {
        const own = entries.get(id);
        return own?.source === entry.source && matches(own?.shape, entry);
      });
    return (!last || isWanted(last.entries)) && (last?.read === false || isWanted(this.#held));
  }

  /** @param {'news' | 'echo'} kind */
  #schedule(kind) {
    if (this.#due !== 'news') this.#due = kind;
    queueMicrotask(() => this.#send());
  }

  #send() {
    if (!this.#due || this.#imageWait.running || !this.#port) return;
    const delivery = new Delivery(this.#projection.entries(), this.#due === 'echo');
    const settled = this.#sent.findLastIndex((earlier) => earlier.settled) + 1;
    this.#sent = [...this.#sent.slice(Math.max(settled - SETTLED_MAPS_KEPT, 0)), delivery];
    this.#due = undefined;
    this.#mayWipe = false;
    this.#repair.stop();
    delivery.send(this.#port);
  }
}
