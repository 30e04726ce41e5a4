import { deleteSelection, duplicateSelection, reorderSelection, step } from '../canvas/commands.js';
import { INK } from '../canvas/tools.js';
import { DEFAULT_FONT, paintOf } from '../shapes/appearance.js';
import { kindOf } from '../shapes/kinds.js';
import { iconButton } from '../ui/controls.js';
import { html, setChildren } from '../ui/dom.js';
import { count, MODIFIER, SHAPE_NAMES } from '../ui/words.js';
import { colourField, numberField, sharedTextField, textField } from './fields.js';
import { metadataField } from './metadata.js';

/** @import { Board } from '../canvas/board.js' */
/** @import { Shape } from '../types.js' */
/** @import { Binding, Field } from './fields.js' */

const TINTS = {
  white: '#ffffff',
  red: '#ffc9c9',
  yellow: '#ffec99',
  green: '#c3fae8',
  blue: '#d0ebff',
  violet: '#e5dbff',
  grey: '#dee2e6',
};
const INKS = {
  black: INK,
  red: '#e03131',
  orange: '#f08c00',
  green: '#0ca678',
  blue: '#1c7ed6',
  violet: '#7048e8',
  grey: '#868e96',
};
/** In a narrower window the panel starts folded, since it would cover too much of the drawing. */
const ROOMY_WINDOW = 880;
const FONTS = ['sans-serif', 'serif', 'monospace'];

/** Labels by property. @type {Record<string, Record<string, string>>} */
const GEOMETRY = {
  rect: { x: 'X', y: 'Y', width: 'Width', height: 'Height', rx: 'Corners' },
  image: { x: 'X', y: 'Y', width: 'Width', height: 'Height' },
  circle: { cx: 'X', cy: 'Y', r: 'Radius' },
  ellipse: { cx: 'X', cy: 'Y', rx: 'Radius X', ry: 'Radius Y' },
  line: { x1: 'From X', y1: 'From Y', x2: 'To X', y2: 'To Y' },
  text: { x: 'X', y: 'Y' },
  path: {},
};

/** The side panel: the selected shapes, or else the look of the next shape that the tool will draw. */
export class Properties {
  element = html('aside', { class: 'island panel properties', 'aria-label': 'Properties', hidden: true });
  /** @type {Field[]} */
  #fields = [];
  #toggle = iconButton('chevron', 'Show or hide the properties', () => this.#expand(!this.#isExpanded));
  #isExpanded = false;
  #board;

  /** @param {Board} board */
  constructor(board) {
    this.#board = board;
    this.#expand(innerWidth >= ROOMY_WINDOW);
    for (const topic of /** @type {const} */ (['selection', 'tool', 'mode']))
      board.on(topic, () => this.#build());
    board.on('shapes', () => this.#refresh());
  }

  /** @param {boolean} isExpanded */
  #expand(isExpanded) {
    this.#isExpanded = isExpanded;
    this.#toggle.ariaExpanded = String(isExpanded);
  }

  #build() {
    const { selection, tool, styles, canEdit } = this.#board;
    const types = [...new Set(this.#shapes().map(({ type }) => type))];
    const isSingle = selection.length === 1;
    const sections = Object.entries({
      Style: this.#styleFields(types.filter((type) => kindOf({ type }))),
      Position: isSingle ? this.#geometryFields(types[0]) : [],
      Metadata: isSingle ? [metadataField(this.#board, selection[0])] : [],
    }).filter(([, fields]) => fields.length > 0);
    const title =
      selection.length > 1 ? count(selection.length, 'shape') : (SHAPE_NAMES[types[0]] ?? types[0]);

    this.#fields = sections.flatMap(([, fields]) => fields);
    this.element.hidden = selection.length === 0 && !(tool in styles);
    setChildren(
      this.element,
      html('header', {}, html('h2', { class: 'ellipsis' }, title), ...this.#actions(), this.#toggle),
      canEdit && selection.length > 0 && this.#stacking(),
      ...sections.map(([name, fields]) => section(name, fields, canEdit)),
    );
    this.#refresh();
  }

  #refresh() {
    if (!this.element.hidden) for (const field of this.#fields) field.refresh();
  }

  /** @returns {Shape[]} */
  #shapes() {
    const { selection, tool, styles } = this.#board;
    if (selection.length > 0) return selection.flatMap((id) => this.#board.shape(id) ?? []);
    return tool in styles ? [{ type: tool, ...styles[tool] }] : [];
  }

  /** @param {string} property @returns {Binding} */
  #bind(property) {
    const board = this.#board;
    return {
      get: () => {
        const values = new Set(this.#shapes().map((shape) => shownValue(shape, property)));
        return values.size === 1 ? [...values][0] : undefined;
      },
      set: (value, undoGroup) => {
        // The next shape of the same type follows the last one that was styled.
        for (const { type } of this.#shapes()) {
          const style = board.styles[type];
          if (style && (property in style || board.selection.length === 0)) style[property] = value;
        }
        board.update(board.selected, () => ({ [property]: value }), undoGroup);
        this.#refresh();
      },
    };
  }

  /** @param {string[]} types */
  #styleFields(types) {
    const are = (/** @type {string[]} */ ...some) => types.every((type) => some.includes(type));
    const hasFill = !are('line', 'path', 'image') || (are('path') && this.#bind('fill').get() !== 'none');
    const hasStroke = !are('text', 'image');
    const isOneText = are('text') && this.#board.selection.length === 1;
    const fields = [
      isOneText && this.#contentField(this.#board.selection[0]),
      hasFill && colourField('Fill', this.#bind('fill'), are('text') ? INKS : TINTS),
      hasStroke && colourField('Stroke', this.#bind('stroke'), INKS),
      hasStroke && numberField('Weight', this.#bind('strokeWidth'), { min: 0 }),
      are('text') && textField('Font', this.#bind('fontFamily'), FONTS),
      are('text') && numberField('Size', this.#bind('fontSize'), { min: 1 }),
      numberField('Opacity', this.#bind('opacity'), { min: 0, max: 1, step: 0.1 }),
    ];
    return types.length === 0 ? [] : fields.filter((field) => field !== false);
  }

  /**
   * Bound to the shape and not to the selection, since its last keys may be saved after that has changed.
   * @param {string} id
   */
  #contentField(id) {
    const board = this.#board;
    /** @type {Binding} */
    const binding = {
      get: () => board.shape(id)?.content,
      set: (content, group) => board.change([{ op: 'update', id, set: { content } }], group),
    };
    return sharedTextField('Content', binding, (direction) => step(board, direction));
  }

  /** @param {string} type */
  #geometryFields(type) {
    const labels = Object.entries(type in GEOMETRY ? { ...GEOMETRY[type], rotation: 'Rotation' } : {});
    return labels.map(([property, label]) => numberField(label, this.#bind(property)));
  }

  #actions() {
    const board = this.#board;
    if (!board.canEdit || board.selection.length === 0) return [];
    return [
      iconButton('copy', 'Duplicate', () => duplicateSelection(board), `${MODIFIER} D`),
      iconButton('trash', 'Delete', () => deleteSelection(board), 'Delete'),
    ];
  }

  #stacking() {
    const board = this.#board;
    return html(
      'div',
      { class: 'stacking', role: 'group', 'aria-label': 'Order' },
      html('span', {}, 'Order'),
      iconButton('back', 'Send to back', () => reorderSelection(board, 'back'), '{'),
      iconButton('backward', 'Send backward', () => reorderSelection(board, 'backward'), '['),
      iconButton('forward', 'Bring forward', () => reorderSelection(board, 'forward'), ']'),
      iconButton('front', 'Bring to front', () => reorderSelection(board, 'front'), '}'),
    );
  }
}

/** @param {string} name @param {Field[]} fields @param {boolean} canEdit */
function section(name, fields, canEdit) {
  const grid = html('div', { class: 'fields' }, ...fields.map(({ element }) => element));
  return html('fieldset', { disabled: !canEdit, 'aria-label': name }, html('h3', {}, name), grid);
}

/**
 * The stored value, or the default that it is drawn with.
 * @param {Shape} shape
 * @param {string} property
 */
function shownValue(shape, property) {
  if (shape[property] !== undefined) return shape[property];
  const defaults = { ...paintOf(shape), fontFamily: DEFAULT_FONT.family, fontSize: DEFAULT_FONT.size };
  return Reflect.get(defaults, property) ?? 0;
}
