import { newId } from '@shapesync/client';
import { isColour } from '../shapes/appearance.js';
import { html } from '../ui/dom.js';
import { SharedText } from '../ui/shared-text.js';

/**
 * @typedef {object} Binding A property of whatever the panel shows.
 * @property {() => any} get Nothing where several shapes differ.
 * @property {(value: string | number, undoGroup?: string) => void} set
 *
 * @typedef {{element: HTMLElement, refresh: () => void}} Field
 */

const converter = /** @type {CanvasRenderingContext2D} */ (document.createElement('canvas').getContext('2d'));

/**
 * @param {string} label
 * @param {Binding} binding
 * @param {{min?: number, max?: number, step?: number}} [range]
 */
export function numberField(label, binding, { min = -Infinity, max = Infinity, step } = {}) {
  const input = html('input', { type: 'number', step: step ?? 'any' });
  return inputField(label, input, binding, () => {
    const isValid = input.valueAsNumber >= min && input.valueAsNumber <= max;
    return isValid ? input.valueAsNumber : undefined;
  });
}

/** @param {string} label @param {Binding} binding @param {string[]} choices */
export function textField(label, binding, choices) {
  const list = html('datalist', { id: newId() }, ...choices.map((value) => html('option', { value })));
  const input = html('input', { list: list.id });
  const field = inputField(label, input, binding, () => input.value);
  field.element.classList.add('wide');
  field.element.append(list);
  return field;
}

/**
 * A text that others may type in at the same time.
 * @param {string} label
 * @param {Binding} binding
 * @param {import('../ui/shared-text.js').TextSource['step']} step
 * @returns {Field}
 */
export function sharedTextField(label, binding, step) {
  const input = html('textarea', { rows: 2, 'aria-label': label });
  let undoGroup = newId();
  input.addEventListener('focus', () => (undoGroup = newId()));
  const text = new SharedText(input, {
    read: binding.get,
    write: (value) => binding.set(value, undoGroup),
    step,
  });
  text.reset();
  const element = html('label', { class: 'field wide' }, html('span', {}, label), input);
  return { element, refresh: () => text.refresh() };
}

/** @param {string} label @param {Binding} binding @param {Record<string, string>} palette Colours by name. */
export function colourField(label, binding, palette) {
  const typed = html('input', { spellcheck: 'false' });
  const text = inputField(label, typed, binding, () =>
    isColour(typed.value) ? typed.value.trim() : undefined,
  );
  const picker = html('input', { type: 'color', 'aria-label': `${label}: another colour` });
  applyAsTyped(picker, binding, () => picker.value);
  const swatches = Object.entries({ none: 'none', ...palette }).map(([name, colour]) => {
    const attributes = { type: 'button', class: 'swatch', title: name, 'aria-label': `${label}: ${name}` };
    const element = html('button', { ...attributes, onclick: () => binding.set(colour) });
    if (colour !== 'none') element.style.background = colour;
    return { colour, element };
  });
  text.element.append(picker);

  function refresh() {
    const current = binding.get();
    text.refresh();
    for (const { colour, element } of swatches) element.ariaPressed = String(colour === current);
    converter.fillStyle = '#fff';
    converter.fillStyle = current;
    const hex = String(converter.fillStyle);
    if (hex.startsWith('#')) picker.value = hex;
  }
  const row = html('div', { class: 'swatches' }, ...swatches.map(({ element }) => element));
  return { element: html('div', { class: 'colour wide' }, text.element, row), refresh };
}

/**
 * @param {string} label
 * @param {HTMLInputElement} input
 * @param {Binding} binding
 * @param {() => string | number | undefined} read Nothing while the text is not a usable value.
 * @returns {Field}
 */
function inputField(label, input, binding, read) {
  const show = () => {
    input.value = String(binding.get() ?? '');
    input.placeholder = binding.get() === undefined ? 'Mixed' : '';
    input.ariaInvalid = null;
  };
  input.ariaLabel = label;
  input.addEventListener('blur', show);
  applyAsTyped(input, binding, read);
  return {
    element: html('label', { class: 'field' }, html('span', {}, label), input),
    // What someone is typing is not overwritten under their fingers.
    refresh: () => document.activeElement !== input && show(),
  };
}

/**
 * One visit to a field is one step to undo.
 * @param {HTMLElement} input
 * @param {Binding} binding
 * @param {() => string | number | undefined} read
 */
function applyAsTyped(input, binding, read) {
  let undoGroup = newId();
  input.addEventListener('focus', () => (undoGroup = newId()));
  input.addEventListener('input', () => {
    const value = read();
    input.ariaInvalid = String(value === undefined);
    if (value !== undefined) binding.set(value, undoGroup);
  });
}
