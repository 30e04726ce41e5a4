import { changesToPlace } from '../shapes/placement.js';
import { View } from '../view.js';
import { FIRST_STYLES } from './tools.js';

/** @import { LiveDocument, Op, Placement, Shape } from '../types.js' */
/** @import { ShapesChanged, Version } from '../view.js' */
/** @import { Tool } from './tools.js' */

/** What one window knows of a drawing beyond the document: its tool and its selection. */
export class Board extends View {
  /** @type {Tool} */
  tool = 'select';
  /** @type {string[]} */
  selection = [];
  /** How each tool's next shape will look. */
  styles = structuredClone(FIRST_STYLES);

  /** @param {LiveDocument} doc */
  constructor(doc) {
    super(doc);
    doc.on('change', ({ shapes, order }) => this.past ?? this.#shapesChanged({ ids: shapes, order }));
    this.on('mode', () => this.canEdit || this.useTool('select'));
  }

  /** @returns {readonly string[]} */
  get order() {
    return (this.past ?? this.doc).order;
  }

  /** @param {string} id @returns {Shape | undefined} */
  shape(id) {
    if (!this.past) return this.doc.shape(id);
    return Object.hasOwn(this.past.shapes, id) ? this.past.shapes[id] : undefined;
  }

  /** The selected shapes, back to front. @returns {Map<string, Shape>} */
  get selected() {
    return new Map(this.selection.map((id) => [id, /** @type {Shape} */ (this.shape(id))]));
  }

  /** @param {Iterable<string>} ids */
  select(ids) {
    const wanted = new Set(ids);
    const next = wanted.size === 0 ? [] : this.order.filter((id) => wanted.has(id));
    if (next.length === this.selection.length && this.selection.every((id) => wanted.has(id))) return;
    this.selection = next;
    this.emit('selection', undefined);
  }

  /** @param {Tool} tool */
  useTool(tool) {
    const draws = tool in this.styles;
    if (draws && !this.canEdit) return;
    if (draws) this.select([]);
    this.tool = tool;
    this.emit('tool', undefined);
  }

  /** @param {Version | undefined} version Nothing returns to the live drawing. */
  showVersion(version) {
    if (version === this.past) return;
    const before = this.order;
    this.select([]);
    this.past = version;
    this.#shapesChanged({ ids: new Set([...before, ...this.order]), order: true });
    this.emit('mode', undefined);
  }

  /**
   * A text's content merges with what others type in it.
   * @param {Op[]} ops
   * @param {string} [group] Successive changes of one group are undone together.
   */
  change(ops, group) {
    if (ops.length > 0 && this.canEdit) this.doc.change(ops, { group, atomic: false, merge: ['content'] });
  }

  /**
   * Sets properties on several shapes at once.
   * @param {Map<string, Shape>} shapes
   * @param {(shape: Shape, id: string) => Record<string, any>} changesOf
   * @param {string} [group]
   */
  update(shapes, changesOf, group) {
    const updates = [...shapes].map(([id, shape]) => ({ id, set: changesOf(shape, id) }));
    const useful = updates.filter(({ id, set }) => this.shape(id) && Object.keys(set).length > 0);
    this.change(
      useful.map((update) => ({ op: 'update', ...update })),
      group,
    );
  }

  /**
   * @param {Map<string, Shape>} shapes As they were when the drag began.
   * @param {Map<string, Placement>} to
   */
  place(shapes, to) {
    this.update(shapes, (shape, id) => {
      const placement = to.get(id);
      return placement ? changesToPlace(shape, placement) : {};
    });
  }

  /** @param {ShapesChanged} changed */
  #shapesChanged(changed) {
    const selected = new Set(this.selection);
    if (changed.order) this.selection = this.order.filter((id) => selected.has(id));
    this.emit('shapes', changed);
    if (this.selection.length < selected.size) this.emit('selection', undefined);
  }
}
