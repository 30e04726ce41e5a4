import { allPages } from '../paging.js';
import { addressOf, drawingRoute } from '../routes.js';
import { button, dropdown, form } from '../ui/controls.js';
import { html, setChildren } from '../ui/dom.js';
import { copyText } from '../ui/toast.js';
import { relativeTime, ROLE_NAMES } from '../ui/words.js';
import { loadedList } from './lists.js';

/** @import { Sync } from '../types.js' */

const DAY = 86_400;
const LIFETIMES = {
  '': 'Never expires',
  [DAY]: 'For a day',
  [7 * DAY]: 'For a week',
  [30 * DAY]: 'For 30 days',
};

/**
 * Opens this drawing again, beside this window.
 * @param {string} [address]
 */
export function openSecondWindow(address = location.href) {
  const width = Math.round(screen.availWidth / 2);
  open(address, '_blank', `noopener,popup,left=${width},top=0,width=${width},height=${screen.availHeight}`);
}

/** @param {string} address */
export function addressRow(address) {
  const input = html('input', { readonly: true, value: address, 'aria-label': 'Link' });
  input.addEventListener('focus', () => input.select());
  return html(
    'div',
    { class: 'row' },
    input,
    button('Copy', () => copyText(address, 'Link copied.'), { icon: 'copy' }),
    button('Open', () => openSecondWindow(address), { icon: 'window' }),
  );
}

/** @param {Sync} sync @param {string} id */
export function linksSection(sync, id) {
  const { editor, commenter, viewer } = ROLE_NAMES;
  const role = dropdown('What the link allows', { editor, commenter, viewer });
  const lifetime = dropdown('How long the link lasts', LIFETIMES, '');
  const isLocal = ['localhost', '127.0.0.1', '[::1]'].includes(location.hostname);
  const reach = isLocal ? ' Until you deploy, it works on this machine only.' : '';
  const made = html('div', { class: 'new-link', hidden: true });
  const list = loadedList('Links', async () =>
    (await allPages('links', (page) => sync.links.list(id, page))).map(linkRow),
  );

  async function create() {
    const expiresIn = Number(lifetime.value) || undefined;
    const link = await sync.links.create(id, {
      role: /** @type {'editor' | 'commenter' | 'viewer'} */ (role.value),
      expiresIn,
    });
    const note = html('small', {}, 'Copy it now: it is not shown again.');
    setChildren(made, addressRow(addressOf(drawingRoute(id, link.token))), note);
    made.hidden = false;
    made.dataset.link = link.id;
    made.querySelector('button')?.focus();
    await list.reload();
  }

  /** @param {Record<string, string>} link */
  function linkRow(link) {
    async function revoke() {
      await sync.links.remove(id, link.id);
      if (made.dataset.link === link.id) made.hidden = true;
      await list.reload();
    }
    const facts = [
      link.createdAt && `made ${relativeTime(link.createdAt)}`,
      link.expiresAt && `expires ${relativeTime(link.expiresAt)}`,
    ];
    const about = html(
      'span',
      {},
      ROLE_NAMES[link.role],
      html('small', {}, facts.filter(Boolean).join(', ')),
    );
    return html('li', {}, about, button('Revoke', revoke, { kind: 'quiet danger' }));
  }

  return html(
    'section',
    {},
    html('h3', {}, 'Links'),
    html('p', { class: 'muted' }, `Whoever has the link can join, without an account.${reach}`),
    form(
      { class: 'row wraps' },
      create,
      role,
      lifetime,
      html('button', { class: 'button primary' }, 'Create link'),
    ),
    made,
    list.element,
  );
}
