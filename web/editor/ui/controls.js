import { html } from './dom.js';
import { icon } from './icons.js';

/** @import { Attributes, Child } from './dom.js' */
/** @import { IconName } from './icons.js' */

const PERSON_COLOURS = ['#d6336c', '#0b7285', '#d9480f', '#2b8a3e', '#9c36b5', '#1971c2'];

/**
 * A button that ignores clicks while its action is under way.
 * @param {string} label
 * @param {() => unknown} action
 * @param {{kind?: string, icon?: IconName}} [look]
 */
export function button(label, action, { kind = '', icon: name } = {}) {
  const attributes = { type: 'button', class: `button ${kind}`, 'aria-label': label };
  const element = html('button', attributes, name && icon(name), html('span', {}, label));
  element.addEventListener('click', () => whileBusy(element, action));
  return element;
}

/** @param {IconName} name @param {string} label @param {() => unknown} action @param {string} [keys] */
export function iconButton(name, label, action, keys) {
  const title = keys ? `${label} (${keys})` : label;
  const attributes = { type: 'button', class: 'icon-button', 'aria-label': label, title };
  return html('button', { ...attributes, onclick: () => action() }, icon(name));
}

/** @param {Attributes} attributes @param {() => unknown} submit @param {...Child} children */
export function form(attributes, submit, ...children) {
  const element = html('form', attributes, ...children);
  element.addEventListener('submit', (event) => {
    event.preventDefault();
    return whileBusy(element, submit);
  });
  return element;
}

/** @param {HTMLElement} element @param {() => unknown} action */
async function whileBusy(element, action) {
  if (element.ariaBusy) return;
  element.ariaBusy = 'true';
  try {
    await action();
  } finally {
    element.ariaBusy = null;
  }
}

/** @param {string} label @param {Record<string, string>} options Labels by value. @param {string} [value] */
export function dropdown(label, options, value) {
  const choices = Object.entries(options).map(([key, text]) =>
    html('option', { value: key, selected: key === value }, text),
  );
  return html('select', { 'aria-label': label }, ...choices);
}

/**
 * Makes `opener` show a list of buttons.
 * @param {HTMLButtonElement} opener
 * @param {...Child} items
 */
export function menu(opener, ...items) {
  const list = html('div', { class: 'menu', popover: 'auto' }, ...items);
  list.addEventListener('click', () => list.hidePopover());
  opener.popoverTargetElement = list;
  list.addEventListener('beforetoggle', () => {
    const { top, right, bottom } = opener.getBoundingClientRect();
    const fromRight = `${Math.max(8, innerWidth - right)}px`;
    const opensUp = bottom > innerHeight * 0.7;
    list.style.inset = opensUp
      ? `auto ${fromRight} ${innerHeight - top + 6}px auto`
      : `${bottom + 6}px ${fromRight} auto auto`;
  });
  return html('div', {}, opener, list);
}

/**
 * Shows a modal dialog until it is dismissed.
 * @param {string} title
 * @param {...Child} content
 */
export function openDialog(title, ...content) {
  const dialog = html('dialog', { 'aria-label': title });
  const close = iconButton('close', 'Close', () => dialog.close());
  const header = html('header', {}, html('h2', {}, title), close);
  dialog.append(html('div', { class: 'sheet' }, header, ...content));
  dialog.addEventListener('close', () => dialog.remove());
  dialog.addEventListener('pointerdown', (event) => event.target === dialog && dialog.close());
  document.getElementById('page')?.append(dialog);
  dialog.showModal();
  return dialog;
}

/**
 * A round button with someone's initial.
 * @param {string} name
 * @param {string} [colour]
 */
export function avatar(name, colour = '') {
  const attributes = { type: 'button', class: 'avatar', title: name, 'aria-label': name };
  const element = html('button', attributes, initialOf(name));
  element.style.background = colour;
  return element;
}

/** @param {string} name */
export function initialOf(name) {
  const [initial = '?'] = name.trim();
  return initial.toUpperCase();
}

/**
 * The same colour for the same id, in every window.
 * @param {string} id
 */
export function colourOf(id) {
  const hash = [...id].reduce((sum, letter) => (sum * 31 + letter.charCodeAt(0)) >>> 0, 0);
  return PERSON_COLOURS[hash % PERSON_COLOURS.length];
}

export function logo() {
  return html('img', { class: 'logo', src: '/logo.svg', alt: '' });
}
