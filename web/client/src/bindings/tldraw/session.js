/**
 * @import {Atom, Editor, TLStore} from 'tldraw'
 * @import {Stale} from '../kit/binding.js'
 * @import {LiveDocument} from '../kit/types.js'
 * @import {RecordChange} from './mirror.js'
 * @import {TldrawRecord} from './shapes.js'
 */
import { equal } from '../../json.js';
import { Binding } from '../kit/binding.js';
import { toShapeId } from '../kit/ids.js';
import { TextHistory } from '../kit/text-history.js';
import { Mirror } from './mirror.js';
import { Records } from './records.js';
import { Schema } from './schema.js';
import { RULES, toShape } from './shapes.js';
import { replaceTypedText } from './typing.js';

/** Keeps a tldraw store in step with a document. */
export class Session {
  #doc;
  #store;
  #mode;
  #onError;
  #mirror;
  #schema;
  #records = new Records((record) => this.#isValid(record));
  #texts = new TextHistory();
  /** @type {Set<string>} The records that have been reported as invalid. */
  #reported = new Set();
  /** @type {Set<string>} The records with drafts. */
  #drafted = new Set();
  /** @type {Editor | undefined} */
  editor;

  /**
   * @param {LiveDocument} doc
   * @param {{store: TLStore, mode: Atom<'readonly' | 'readwrite'>, onError: (error: unknown) => void}} parts
   */
  constructor(doc, { store, mode, onError }) {
    this.#doc = doc;
    this.#store = store;
    this.#mode = mode;
    this.#onError = onError;
    this.#mirror = new Mirror(store);
    this.#schema = new Schema(doc, store);
    const show = (/** @type {Stale} */ stale) => this.#show(stale);
    this.binding = new Binding(doc, { ...RULES, editor: 'tldraw', files: ['src'], show, onError });
    this.binding.flush();
  }

  /** Called after each change of the store, and when a gesture ends. */
  read() {
    const changes = this.#draft();
    const { editor } = this;
    if (!editor?.getEditingShapeId()) this.#texts.endTyping();
    if (editor?.inputs.getIsPointing() || editor?.inputs.getIsDragging()) {
      if (changes.length > 0) this.binding.preview();
    } else if (this.#drafted.size > 0) {
      this.commit();
    }
  }

  commit() {
    const ops = this.#drafted.size > 0 && !this.#schema.isNewer ? this.#schema.ops() : [];
    // An edit that changed nothing must still be put right, such as one that was made while read-only.
    this.binding.refresh([...this.#drafted].map(toShapeId));
    this.#drafted.clear();
    // One group paces what repeats quickly, such as typing, a slider or a held arrow key.
    this.binding.commit({ ops, group: 'tldraw' });
  }

  #draft() {
    const changes = this.#mirror.changes().filter(({ before, after }) => !equal(before, after));
    if (changes.length > 0 && this.#drafted.size === 0 && !this.#schema.isNewer) this.#prepare();
    for (const change of changes) {
      this.#drafted.add(change.id);
      if (!this.#schema.isNewer) this.#draftOne(change);
    }
    return changes;
  }

  /** Drafts what opening left unwritten: migrations, and the page that tldraw gives an empty store. */
  #prepare() {
    for (const [id, stored, migrated] of this.#schema.upgrades()) this.binding.edit(id, stored, migrated);
    if (this.#records.pages.size > 0) return;
    for (const id of this.#store.query.ids('page').get()) {
      this.binding.edit(toShapeId(id), undefined, this.#mirror.shape(id));
    }
  }

  /** @param {RecordChange} change */
  #draftOne({ id, before, after }) {
    const shapeId = toShapeId(id);
    const [was, is] = [before?.props?.richText, after?.props?.richText];
    if (after && typeof was === 'string' && typeof is === 'string' && was !== is) {
      const isTyped = this.editor?.getEditingShapeId() === id;
      const richText = this.#texts.own(id, { before: was, after: is, isTyped });
      after = { ...after, props: { ...after.props, richText } };
    }
    const isImplied = after?.type === 'tldraw:document' && !this.#doc.shape(shapeId);
    this.binding.edit(shapeId, isImplied ? undefined : before, after);
  }

  /** @param {Stale} stale */
  #show({ shapes, document }) {
    this.#draft();
    const wasBehind = this.#schema.migrated !== undefined;
    if (document || wasBehind) this.#readSchema();
    const { migrated } = this.#schema;
    const ids =
      migrated || wasBehind ? [...shapes, ...this.#records.shapeIds, ...(migrated?.keys() ?? [])] : shapes;
    const affected = this.#records.update(ids, (id) =>
      migrated ? migrated.get(id) : this.binding.shape(id),
    );
    // The page that tldraw made for an empty store goes once the document has its own.
    if (this.#records.pages.size > 0) {
      for (const id of this.#store.query.ids('page').get())
        if (!this.#records.pages.has(id)) affected.add(id);
    }
    /** @type {{put: any[], remove: any[]}} */
    const { put, remove } = { put: [], remove: [] };
    for (const id of affected) {
      if (this.#drafted.has(id)) continue;
      const record = this.#records.get(id);
      if (!record) remove.push(id);
      else if (this.#needsPutting(record)) put.push(record);
    }
    this.#store.mergeRemoteChanges(() => {
      // Removing has side effects on the records that stay, and the stored values are to win.
      this.#store.remove(remove);
      this.#store.put(put);
    });
    // What the store does in answer to a remote change, every other store does too.
    this.#mirror.skip();
  }

  #readSchema() {
    const wasNewer = this.#schema.isNewer;
    this.#schema.update();
    const { isNewer } = this.#schema;
    if (isNewer && !wasNewer)
      this.#onError(new Error('This drawing needs a newer tldraw, so it is read-only.'));
    this.#mode.set(isNewer || this.binding.readOnly ? 'readonly' : 'readwrite');
  }

  /** @param {TldrawRecord} record */
  #needsPutting(record) {
    const shown = this.#mirror.shape(record.id);
    if (!shown) return true;
    const wanted = toShape(record);
    const [was, is] = [shown.props?.richText, wanted.props?.richText];
    if (typeof was !== 'string' || typeof is !== 'string') return !equal(shown, wanted);
    const { editor } = this;
    if (editor && editor.getEditingShapeId() === record.id) {
      if (was !== is && !replaceTypedText(editor, was, is)) return false;
      // Anything but the very object that the field last gave would make tldraw fill the field anew.
      const { props } = /** @type {any} */ (this.#store.get(record.id));
      if (was === is || editor.getRichTextEditor()) record.props.richText = props.richText;
    }
    this.#texts.shown(record.id, is);
    return !equal(shown, wanted);
  }

  /** @param {any} record */
  #isValid(record) {
    try {
      this.#store.schema.validateRecord(this.#store, record, 'createRecord', null);
      return true;
    } catch (error) {
      if (!this.#reported.has(record.id)) this.#onError(error);
      this.#reported.add(record.id);
      return false;
    }
  }
}
