import { Remembered } from '../account/remembered.js';
import { HOME } from '../routes.js';
import { openSecondWindow } from '../sharing/links.js';
import { button, iconButton } from '../ui/controls.js';
import { html, setChildren } from '../ui/dom.js';
import { NOUN } from '../ui/words.js';

/** @import { View } from '../view.js' */

/** @type {Remembered<boolean>} */
const hasSeenCompany = new Remembered(localStorage, 'has-seen-company');

/**
 * The one thing, if any, that someone should know about the drawing now.
 * @param {View} view
 * @param {() => Promise<void>} restore
 */
export function banner(view, restore) {
  const { doc } = view;
  const element = html('div', { class: 'island banner', role: 'status' });
  let shown = '';

  function dismissInvitation() {
    hasSeenCompany.write(true);
    refresh();
  }

  /** @returns {[kind: string, message: string, ...actions: import('../ui/dom.js').Child[]] | []} */
  function notice() {
    if (doc.status === 'access-lost') {
      const back = html('a', { class: 'button', href: HOME }, `All ${NOUN}s`);
      return ['error', `This ${NOUN} was deleted, or is no longer shared with you.`, back];
    }
    if (view.past) {
      return [
        'past',
        `Viewing version ${view.past.version}`,
        button('Back to now', () => view.showVersion(undefined)),
        view.hasEditRights && button('Restore', restore, { kind: 'primary' }),
      ];
    }
    if (doc.status === 'offline') {
      const comfort = view.canComment ? 'Your edits are kept on this device.' : 'This may be out of date.';
      return ['warning', `You are offline. ${comfort}`];
    }
    if (!view.canEdit || hasSeenCompany.read()) return [];
    return [
      'invitation',
      'See it sync live',
      button('Open a second window', () => openSecondWindow(), { kind: 'tinted', icon: 'window' }),
      iconButton('close', 'Dismiss', dismissInvitation),
    ];
  }

  function refresh() {
    const [kind = '', message = '', ...actions] = notice();
    if (shown === kind + message && kind) return;
    shown = kind + message;
    element.hidden = !kind;
    element.dataset.kind = kind;
    setChildren(element, html('span', {}, message), ...actions);
  }

  const noticeCompany = () =>
    doc.peers.length > 0 && element.dataset.kind === 'invitation' && dismissInvitation();
  doc.on('status', refresh);
  doc.on('peers', noticeCompany);
  view.on('mode', refresh);
  refresh();
  noticeCompany();
  return element;
}
