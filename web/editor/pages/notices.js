import { HOME } from '../routes.js';
import { button, logo } from '../ui/controls.js';
import { html } from '../ui/dom.js';
import { explain, NOUN } from '../ui/words.js';

/** @type {Record<number, string[]>} */
const BY_STATUS = {
  401: ['This no longer lets you in', 'The link or sign-in has expired, or was revoked.'],
  404: [
    `This ${NOUN} is not available`,
    'It was deleted, or it is not shared with you. Its owner can send you a new link.',
  ],
};

export function loadingPage() {
  return html(
    'main',
    { class: 'centred' },
    html('div', { class: 'spinner', role: 'status', 'aria-label': 'Loading' }),
  );
}

/** @param {any} error @param {() => unknown} retry */
export function failurePage(error, retry) {
  const [title, detail] = BY_STATUS[error?.status] ?? ['That did not load', explain(error)];
  const isHome = location.hash.length <= HOME.length;
  const actions = html(
    'div',
    { class: 'row' },
    button('Try again', retry),
    !isHome && html('a', { class: 'button primary', href: HOME }, `All ${NOUN}s`),
  );
  const notice = html(
    'div',
    { class: 'notice', role: 'alert' },
    logo(),
    html('h1', {}, title),
    html('p', {}, detail),
  );
  notice.append(actions);
  return html('main', { class: 'centred' }, notice);
}
