import { button, iconButton } from './controls.js';
import { html, setChildren } from './dom.js';
import { explain } from './words.js';

const SHOWN_MS = { note: 5000, error: 12_000 };

/**
 * Shows a passing message, in place of the one before.
 * @param {string} message
 * @param {{kind?: 'note' | 'error', action?: {label: string, run: () => unknown}}} [options]
 */
export function toast(message, { kind = 'note', action } = {}) {
  const role = kind === 'error' ? 'alert' : 'status';
  const element = html('div', { class: `toast ${kind}`, role, popover: 'manual' });
  const dismiss = () => element.remove();
  const act = () => {
    dismiss();
    return action?.run();
  };
  setChildren(
    element,
    html('span', {}, message),
    action && button(action.label, act),
    iconButton('close', 'Dismiss', dismiss),
  );
  document.querySelector('.toast')?.remove();
  // Outside an open dialog it could be neither clicked nor heard.
  (document.querySelector('dialog[open]') ?? document.body).append(element);
  element.showPopover();
  setTimeout(dismiss, SHOWN_MS[kind]);
}

/** @param {unknown} error */
export function reportError(error) {
  console.error(error);
  toast(explain(error), { kind: 'error' });
}

/** @param {string} text @param {string} confirmation */
export async function copyText(text, confirmation) {
  try {
    await navigator.clipboard.writeText(text);
    toast(confirmation);
  } catch {
    toast(`The browser would not copy it. Here it is: ${text}`, { kind: 'error' });
  }
}
