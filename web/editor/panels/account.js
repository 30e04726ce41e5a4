import { Remembered } from '../account/remembered.js';
import { avatar, button, form, menu, openDialog } from '../ui/controls.js';
import { html } from '../ui/dom.js';
import { copyText } from '../ui/toast.js';

/** @import { Account, Sync } from '../types.js' */

/** @type {Remembered<string>} */
const guestName = new Remembered(localStorage, 'guest-name');

/** @param {Sync} sync @param {Account} account */
export function accountMenu(sync, account) {
  const opener = avatar(account.name);
  opener.ariaLabel = `Account: ${account.name}`;
  return menu(
    opener,
    html('p', { class: 'ellipsis' }, account.name),
    account.email && html('small', { class: 'ellipsis' }, account.email),
    button('Copy my user ID', async () => copyText((await sync.me()).id, 'User ID copied.'), {
      icon: 'copy',
    }),
    button('Sign out', account.signOut, { icon: 'leave' }),
  );
}

/**
 * Lets someone who came by a link choose what others call them.
 * @param {import('../types.js').Surface} surface
 * @param {Account | null} account
 */
export function guestButton(surface, account) {
  const element = button('Your name', ask, { kind: 'quiet guest' });
  const current = () => guestName.read() ?? account?.name;

  function announce() {
    const name = current();
    element.replaceChildren(html('span', { class: 'ellipsis' }, name || 'Add your name'));
    if (name) surface.setName(name);
  }

  function ask() {
    const input = html('input', { value: current(), 'aria-label': 'Name', required: true, maxlength: 40 });
    function keep() {
      guestName.write(input.value.trim());
      announce();
      dialog.close();
    }
    const row = form({ class: 'row' }, keep, input, html('button', { class: 'button primary' }, 'Save'));
    const dialog = openDialog('What should others call you?', row);
    input.focus();
  }

  announce();
  return element;
}
