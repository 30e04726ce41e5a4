/**
 * @import {JsonObject} from '../../types.js'
 * @import {Stale} from '../kit/binding.js'
 * @import {LiveDocument} from '../kit/types.js'
 * @import {ExcalidrawApi} from './api.js'
 * @import {ElementChange} from './scene.js'
 * @import {Element, Library} from './shapes.js'
 */
import { equal } from '../../json.js';
import { Binding } from '../kit/binding.js';
import { toShapeId } from '../kit/ids.js';
import { TextHistory } from '../kit/text-history.js';
import { Elements } from './elements.js';
import { Images } from './images.js';
import { Scene } from './scene.js';
import { Settings } from './settings.js';
import { RULES, sketch, toShape } from './shapes.js';
import { TextField } from './text-field.js';

/** Keeps an Excalidraw that has finished loading in step with a document. */
export class Session {
  #doc;
  #api;
  #scene;
  #elements;
  #images;
  #settings;
  #field = new TextField(() => this.#showWaiting());
  #texts = new TextHistory();
  /**
   * The elements that the present gesture or typing has touched. Others' changes to them wait until it ends:
   * Excalidraw would lose hold of a replaced element, and would put the change in this user's undo step.
   * @type {Set<string>}
   */
  #busy = new Set();
  /** @type {Set<string>} The user's new images whose bytes the editor has yet to get. */
  #withoutFile = new Set();
  #isReplacingText = false;

  /**
   * @param {LiveDocument} doc
   * @param {{api: ExcalidrawApi, library: Library, onError: (error: unknown) => void}} editor
   */
  constructor(doc, { api, library, onError }) {
    this.#doc = doc;
    this.#api = api;
    this.#scene = new Scene(api);
    this.#elements = new Elements(library);
    this.#images = new Images(api, onError);
    this.#settings = new Settings(doc, api);
    const show = (/** @type {Stale} */ stale) => this.#show(stale);
    this.binding = new Binding(doc, {
      ...RULES,
      editor: 'excalidraw',
      files: ['file'],
      sketch,
      show,
      onError,
    });
    api.updateScene({ elements: [], captureUpdate: 'NEVER' });
    this.binding.flush();
    api.history.clear();
  }

  /**
   * Called after each render of the editor.
   * @param {readonly Element[]} elements
   * @param {JsonObject} appState
   */
  read(elements, appState) {
    if (this.#isReplacingText) return;
    const hasChanged = this.#draft(elements, appState);
    this.binding.setPresence({ selection: Object.keys(appState.selectedElementIds) });
    if (isGesturing(appState)) return void (hasChanged && this.binding.preview());
    // One group paces what repeats quickly, such as typing, a slider or a held arrow key.
    this.binding.commit({ ops: this.#settings.changes(appState), group: 'excalidraw' });
    if (appState.editingTextElement) return;
    this.#texts.endTyping();
    this.#showWaiting();
    this.#busy.clear();
  }

  stop() {
    this.binding.destroy();
    this.#images.stop();
    this.#field.stop();
    this.#settings.lock(false);
  }

  #showWaiting() {
    if (this.#busy.size > 0) this.binding.refresh([...this.#busy].map(toShapeId));
  }

  /**
   * @param {readonly Element[]} elements
   * @param {JsonObject} appState
   */
  #draft(elements, appState) {
    const { changes, oldOrder } = this.#scene.look(elements);
    const typedIn = appState.editingTextElement?.id;
    if (typedIn) this.#busy.add(typedIn);
    for (const change of changes) this.#draftOne(change, typedIn);
    if (oldOrder || changes.some(({ before, after }) => after && !before)) {
      const { order } = this.#scene;
      this.binding.restack(oldOrder ?? order, order);
    }
    for (const id of this.#withoutFile) {
      const shape = this.#scene.get(id)?.shape;
      const bytes = shape && this.#images.propertiesOf(shape.fileId);
      if (bytes) this.binding.edit(toShapeId(id), shape, { ...shape, ...bytes });
      if (bytes || !shape) this.#withoutFile.delete(id);
    }
    return changes.length > 0;
  }

  /**
   * @param {ElementChange} change
   * @param {string | undefined} typedIn
   */
  #draftOne({ id, shapeId, before, after }, typedIn) {
    this.#busy.add(id);
    if (after?.fileId && after.fileId !== before?.fileId) this.#withoutFile.add(id);
    // A draft is replaced whole, and must not lose the file that an earlier step of the gesture gave it.
    if (after?.fileId && this.binding.isDrafted(shapeId) && !this.#doc.shape(shapeId))
      this.#withoutFile.add(id);
    if (before && after && before.originalText !== after.originalText) {
      const change = { before: before.originalText, after: after.originalText, isTyped: id === typedIn };
      after = { ...after, originalText: this.#texts.own(id, change) };
    }
    this.binding.edit(shapeId, before, after);
  }

  /** @param {Stale} stale */
  #show({ shapes, order, document }) {
    const current = this.#api.getSceneElementsIncludingDeleted();
    // An editor that has been unmounted has no elements, which does not mean that they were deleted.
    const isEmptied = current.length === 0 && this.#scene.size > 0;
    if (!isEmptied) this.#draft(current, this.#api.getAppState());
    /** @type {Map<string, Element | undefined>} */
    const replacements = new Map();
    for (const id of this.#elements.update(shapes, (shapeId) => this.binding.shape(shapeId))) {
      const element = this.#elements.get(id);
      if (element) this.#images.show(element);
      if (!this.#busy.has(id)) this.#compare(id, element, replacements);
      else if (element?.type === 'text') this.#showInField(element);
    }
    if (isEmptied) return;
    const hasNewLabel = [...replacements].some(
      ([id, element]) =>
        element?.containerId && element.containerId !== this.#scene.get(id)?.shape?.containerId,
    );
    const storedOrder = () => this.#doc.order.map((shapeId) => this.#elements.ids.get(shapeId));
    const isNew = (/** @type {string} */ id) => !this.#scene.get(id);
    this.#scene.replace(replacements, {
      order: order || hasNewLabel || [...replacements.keys()].some(isNew) ? storedOrder : undefined,
      isBusy: (id) => this.#busy.has(id),
    });
    if (document) this.#settings.show(this.binding.readOnly);
  }

  /**
   * Adds to `replacements` unless the editor has the element already, as it has after the user's own edit.
   * @param {string} id
   * @param {Element | undefined} element
   * @param {Map<string, Element | undefined>} replacements
   */
  #compare(id, element, replacements) {
    const seen = this.#scene.get(id);
    const isShown = (/** @type {Element} */ wanted) =>
      seen?.shape && equal(boundIds(wanted), boundIds(seen.element)) && equal(toShape(wanted), seen.shape);
    if (element && isShown(element)) return;
    const restored = element && this.#elements.restore(element);
    if (restored ? isShown(restored) : !seen?.shape) return;
    if (restored?.type === 'text') this.#texts.shown(id, restored.originalText);
    replacements.set(id, restored);
  }

  /**
   * Shows others' letters in the text that the user is typing in.
   * @param {Element} element
   */
  #showInField({ id, originalText }) {
    const appState = this.#api.getAppState();
    const typed = this.#scene.get(id)?.shape?.originalText;
    const isInField = appState.editingTextElement?.id === id && !this.binding.isDrafted(toShapeId(id));
    if (!isInField || typed === undefined || originalText === undefined || typed === originalText) return;
    this.#isReplacingText = true;
    const isReplaced = this.#field.replace(typed, originalText);
    this.#isReplacingText = false;
    if (!isReplaced) return;
    this.#texts.shown(id, originalText);
    // The editor takes it for typing, and lays the text and its container out. None of that is written back.
    for (const change of this.#scene.look(this.#api.getSceneElementsIncludingDeleted()).changes) {
      this.#busy.add(change.id);
    }
  }
}

/** @param {Element} element */
function boundIds({ boundElements }) {
  return (boundElements ?? []).map((/** @type {Element} */ { id }) => id).sort();
}

/** @param {JsonObject} appState */
function isGesturing({ editingTextElement, cursorButton, newElement, multiElement, resizingElement }) {
  return (
    !editingTextElement && Boolean(cursorButton === 'down' || newElement || multiElement || resizingElement)
  );
}
