import { toast } from './ui/toast.js';

/** @import { LiveDocument } from './types.js' */

/**
 * @typedef {import('@shapesync/client').DocumentState} Version
 * @typedef {'history' | 'comments'} PanelName
 * @typedef {{ids: Iterable<string>, order: boolean}} ShapesChanged
 * @typedef {{mode: void, panel: void, shapes: ShapesChanged, selection: void, tool: void}} Topics
 */

const NO_STORAGE = 'This browser cannot keep edits offline. Wait for “Saved” before you leave.';

/** How one window looks at a document, whichever editor draws it: at what version, and with what rights. */
export class View {
  /** A past version, shown in place of the live one. @type {Version | undefined} */
  past;
  /** The side panel that is open. @type {PanelName | undefined} */
  panel;
  /** @type {{[Topic in keyof Topics]: ((value: Topics[Topic]) => void)[]}} */
  #listeners = { mode: [], panel: [], shapes: [], selection: [], tool: [] };
  #rights;

  /** @param {LiveDocument} doc */
  constructor(doc) {
    this.doc = doc;
    this.#rights = this.#presentRights;
    doc.on('change', () => this.#checkRights());
    doc.on('status', () => this.#checkRights());
    doc.on('refused', ({ error }) => toast(`That edit was not saved: ${error.message}`, { kind: 'error' }));
    doc.on('storage-error', () => toast(NO_STORAGE, { kind: 'error' }));
  }

  /**
   * @template {keyof Topics} Topic
   * @param {Topic} topic
   * @param {(value: Topics[Topic]) => void} listener
   */
  on(topic, listener) {
    this.#listeners[topic].push(listener);
  }

  get canEdit() {
    return this.hasEditRights && !this.past;
  }

  get hasEditRights() {
    return this.#presentRights === 'editor' || this.#presentRights === 'owner';
  }

  get canComment() {
    return (this.hasEditRights || this.#presentRights === 'commenter') && !this.past;
  }

  /** @param {Version | undefined} version Nothing returns to the live document. */
  showVersion(version) {
    if (version === this.past) return;
    this.past = version;
    this.emit('mode', undefined);
  }

  /** @param {PanelName | undefined} panel */
  showPanel(panel) {
    if (panel === this.panel) return;
    this.panel = panel;
    this.emit('panel', undefined);
  }

  /**
   * @protected
   * @template {keyof Topics} Topic
   * @param {Topic} topic
   * @param {Topics[Topic]} value
   */
  emit(topic, value) {
    for (const listener of this.#listeners[topic]) listener(value);
  }

  get #presentRights() {
    return this.doc.status === 'access-lost' ? undefined : this.doc.role;
  }

  #checkRights() {
    if (this.#presentRights === this.#rights) return;
    this.#rights = this.#presentRights;
    this.emit('mode', undefined);
  }
}
