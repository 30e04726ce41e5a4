/**
 * A text's lines, size and place follow from other values, which concurrent edits can change without them.
 * @import {Element, Library} from './shapes.js'
 */

/** Excalidraw's `BOUND_TEXT_PADDING`. */
const PADDING = 5;
/** Older releases placed labels a little differently, and those are left as they are. */
const TOLERANCE = 6;
/** How much of a container's width and height lies on each side of the room for its label. */
const MARGINS = new Map([
  ['ellipse', (1 - Math.SQRT1_2) / 2],
  ['diamond', 1 / 4],
]);

/**
 * @param {Element} text
 * @param {Element | undefined} container
 * @param {Library} library
 */
export function laidOut(text, container, library) {
  const wrapped = showsItsSource(text) ? text : rewrapped(text, container, library);
  // An arrow's label is placed as it is drawn.
  return container && container.type !== 'arrow' ? placed(wrapped, container) : wrapped;
}

/**
 * Whether `text` is `originalText`, but for the line breaks of wrapping.
 * @param {Element} element
 */
function showsItsSource({ text = '', originalText, containerId, autoResize }) {
  if (originalText == null || text === originalText) return true;
  if (!containerId && autoResize !== false) return false;
  let end = 0;
  for (const line of text.split('\n')) {
    const start = originalText.indexOf(line, end);
    if (start < 0 || originalText.slice(end, start).trim() !== '') return false;
    end = start + line.length;
  }
  return originalText.slice(end).trim() === '';
}

/**
 * @param {Element} element
 * @param {Element | undefined} container
 * @param {Library} library
 * @returns {Element}
 */
function rewrapped(element, container, { restoreElements }) {
  const source = { ...element, text: element.originalText };
  const options = { repairBindings: true, refreshDimensions: true };
  const restored = restoreElements(container ? [container, source] : [source], null, options);
  const { text, width, height } = restored.find(({ id }) => id === element.id) ?? source;
  return { ...element, text, width, height };
}

/**
 * @param {Element} label
 * @param {Element} container
 */
function placed(label, container) {
  const margin = MARGINS.get(container.type) ?? 0;
  /** @type {(start: 'x' | 'y', size: 'width' | 'height', share: number) => number} */
  const along = (start, size, share) => {
    const inset = container[size] * margin + PADDING;
    return container[start] + inset + (container[size] - 2 * inset - label[size]) * share;
  };
  const x = along('x', 'width', shareOf(label.textAlign, 'left', 'right'));
  const y = along('y', 'height', shareOf(label.verticalAlign, 'top', 'bottom'));
  // The label of a turned container is placed by rules that differ between releases, unless it is centred.
  const isKnown = !container.angle || (label.textAlign === 'center' && label.verticalAlign === 'middle');
  const isOff = Math.abs(x - label.x) > TOLERANCE || Math.abs(y - label.y) > TOLERANCE;
  return isKnown && isOff ? { ...label, x, y } : label;
}

/** @type {(alignment: string | undefined, start: string, end: string) => number} */
const shareOf = (alignment, start, end) => ((alignment ?? start) === start ? 0 : alignment === end ? 1 : 0.5);
