import { nameOf, readPresence } from '../canvas/presence.js';
import { HOME } from '../routes.js';
import { avatar, colourOf, logo } from '../ui/controls.js';
import { html, setChildren, setRows } from '../ui/dom.js';
import { NOUN, titleOf } from '../ui/words.js';

/** @import { Surface } from '../types.js' */
/** @import { View } from '../view.js' */

const MOST_AVATARS = 3;
const STATUSES = {
  saved: ['Saved', 'Every edit is stored.'],
  saving: ['Saving…', 'Your latest edits are on their way.'],
  offline: ['Offline', 'Edits are kept on this device, and sent when the connection returns.'],
  'access-lost': ['No access', `This ${NOUN} is no longer open to you.`],
};
/** @type {Record<string, string[] | undefined>} */
const MODES = {
  viewer: ['View only', 'You see edits as they happen.'],
  commenter: ['Can comment', 'You can add comments, but not edit.'],
};

/** @param {View} view @param {Surface} surface @param {...HTMLElement} actions */
export function topBar(view, surface, ...actions) {
  const home = html(
    'a',
    { href: HOME, class: 'home', title: `All ${NOUN}s`, 'aria-label': `All ${NOUN}s` },
    logo(),
  );
  return html(
    'header',
    { class: 'top-bar' },
    home,
    titleInput(view, surface),
    saveStatus(view),
    peerAvatars(view, surface),
    ...actions,
  );
}

/** @param {View} view @param {Surface} surface */
function titleInput(view, surface) {
  const input = html('input', { class: 'title', 'aria-label': 'Title', placeholder: 'Untitled' });
  function refresh() {
    if (document.activeElement !== input) input.value = view.doc.title ?? '';
    input.readOnly = !view.canEdit;
    document.title = `${titleOf(view.doc)} · Shapesync`;
  }
  input.addEventListener('change', () =>
    view.doc.change([{ op: 'document', set: { title: input.value.trim() } }]),
  );
  input.addEventListener('blur', refresh);
  input.addEventListener('keydown', ({ key, isComposing }) => {
    if (key === 'Escape') input.value = view.doc.title ?? '';
    if (!isComposing && (key === 'Escape' || key === 'Enter')) surface.focus();
  });
  view.doc.on('change', (changed) => changed.document && refresh());
  view.on('mode', refresh);
  refresh();
  return input;
}

/** @param {View} view */
function saveStatus(view) {
  const element = html('span', { class: 'save-status' });
  function refresh() {
    const { status, role } = view.doc;
    const [label, meaning] = (status === 'saved' && MODES[role]) || STATUSES[status];
    element.dataset.status = status;
    element.title = meaning;
    setChildren(element, html('span', {}, label));
  }
  view.doc.on('status', refresh);
  view.on('mode', refresh);
  refresh();
  return element;
}

/**
 * A click on someone goes to where they are.
 * @param {View} view
 * @param {Surface} surface
 */
function peerAvatars(view, surface) {
  const element = html('div', { class: 'people', role: 'group', 'aria-label': 'Also here' });

  /** @param {import('../types.js').Peer} peer */
  function peerAvatar(peer) {
    const picture = avatar(nameOf(peer), colourOf(peer.peer));
    picture.addEventListener('click', () => {
      const { cursor } = readPresence(view.doc.peers.find((other) => other.peer === peer.peer)?.state);
      if (cursor) surface.centreOn(cursor);
    });
    return picture;
  }

  function refresh() {
    const { peers: everyone } = view.doc;
    const rest = everyone.slice(MOST_AVATARS).map(nameOf);
    const more = () => html('span', { class: 'avatar more', title: rest.join(', ') }, `+${rest.length}`);
    /** @type {import('../ui/dom.js').Row[]} */
    const rows = everyone
      .slice(0, MOST_AVATARS)
      .map((peer) => [peer.peer + nameOf(peer), () => peerAvatar(peer)]);
    if (rest.length > 0) rows.push([rest.join(), more]);
    setRows(element, rows);
  }
  view.doc.on('peers', refresh);
  refresh();
  return element;
}
