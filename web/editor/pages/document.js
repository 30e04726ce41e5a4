import { Comments } from '../comments/comments.js';
import { accountMenu, guestButton } from '../panels/account.js';
import { banner } from '../panels/banner.js';
import { divergedNotice } from '../panels/diverged.js';
import { exportMenu } from '../panels/export.js';
import { History } from '../panels/history.js';
import { topBar } from '../panels/top-bar.js';
import { showSharing } from '../sharing/dialog.js';
import { button } from '../ui/controls.js';
import { html } from '../ui/dom.js';

/** @import { Surface, Visit } from '../types.js' */
/** @import { View } from '../view.js' */

/**
 * What surrounds a drawing surface: the top bar, sharing, history, comments and notices.
 * @param {Visit} visit
 * @param {View} view
 * @param {Surface} surface
 */
export function documentPage({ sync, doc, account, link }, view, surface) {
  const history = new History(sync, view);
  const comments = new Comments(sync, view, surface);
  const bar = topBar(
    view,
    surface,
    comments.opener,
    history.opener,
    exportMenu(sync, view),
    button('Share', () => showSharing(sync, doc, link), { kind: 'primary', icon: 'link' }),
    account && !link ? accountMenu(sync, account) : guestButton(surface, account),
  );
  const notices = html(
    'div',
    { class: 'notices' },
    divergedNotice(link ? undefined : sync, doc),
    banner(view, () => history.restore()),
  );
  const panels = [history.element, comments.panel];
  const workspace = html('main', { class: 'workspace' }, surface.element, comments.pins, ...panels, notices);
  return { element: html('div', { class: 'drawing-page' }, bar, workspace), comments, notices };
}
