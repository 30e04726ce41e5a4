import { allPages } from '../paging.js';
import { dropdown, form, iconButton } from '../ui/controls.js';
import { html } from '../ui/dom.js';
import { ROLE_NAMES } from '../ui/words.js';
import { loadedList } from './lists.js';

/** @import { Role } from '@shapesync/client' */
/** @import { Sync } from '../types.js' */

/**
 * @typedef {object} Grants The calls for members, for invitations or for groups.
 * @property {(id: string, whom: string, role: Role) => Promise<unknown>} set
 * @property {(id: string, whom: string) => Promise<unknown>} remove
 */

/** It serves for someone whose issuer does not verify addresses. */
const USER_ID = /^[\da-f]{16,}$/;

/** @param {Sync} sync @param {string} id */
export function peopleSection(sync, id) {
  const list = loadedList('People', async () => {
    const [members, invitations, me] = await Promise.all([
      allPages('members', (page) => sync.members.list(id, page)),
      allPages('invitations', (page) => sync.invitations.list(id, page)),
      sync.me(),
    ]);
    const you = (/** @type {string} */ role) =>
      html('li', {}, html('span', {}, 'You'), html('small', {}, ROLE_NAMES[role]));
    return [
      ...members.map(({ id: whom, role, name }) =>
        whom === me.id ? you(role) : grantRow(sync.members, { id, whom, role, name }, list.reload),
      ),
      ...invitations.map(({ email: whom, role }) =>
        grantRow(sync.invitations, { id, whom, role, note: 'invited' }, list.reload),
      ),
    ];
  });

  /** @param {string} whom @param {Role} role */
  const add = (whom, role) => (USER_ID.test(whom) ? sync.members : sync.invitations).set(id, whom, role);
  const address = html('input', {
    placeholder: 'Email address',
    'aria-label': 'Email address',
    inputmode: 'email',
  });
  return html(
    'section',
    {},
    html('h3', {}, 'People'),
    html('p', { class: 'muted' }, 'Whoever signs in with the address gets access, now or later.'),
    grantForm(address, 'Their role', 'Invite', (whom, role) => add(whom, role).then(list.reload)),
    list.element,
  );
}

/** @param {Sync} sync @param {string} id */
export function groupsSection(sync, id) {
  const list = loadedList('Groups', async () => {
    const groups = await allPages('groups', (page) => sync.groups.list(id, page));
    return groups.map(({ name: whom, role }) => grantRow(sync.groups, { id, whom, role }, list.reload));
  });
  const name = html('input', { placeholder: 'Group name', 'aria-label': 'Group name' });
  return html(
    'section',
    {},
    html('h3', {}, 'Groups'),
    html('p', { class: 'muted' }, 'Everyone whose account is in the group gets access.'),
    grantForm(name, 'The group’s role', 'Add', (whom, role) =>
      sync.groups.set(id, whom, role).then(list.reload),
    ),
    list.element,
  );
}

/**
 * @param {HTMLInputElement} input
 * @param {string} roleLabel
 * @param {string} verb
 * @param {(whom: string, role: Role) => Promise<void>} grant
 */
function grantForm(input, roleLabel, verb, grant) {
  Object.assign(input, { required: true, pattern: '.*\\S.*', autocapitalize: 'off', spellcheck: false });
  const role = dropdown(roleLabel, ROLE_NAMES);
  async function submit() {
    const typed = input.value;
    await grant(typed.trim(), /** @type {Role} */ (role.value));
    if (input.value === typed) input.value = '';
  }
  return form({ class: 'row grant' }, submit, input, role, html('button', { class: 'button' }, verb));
}

/**
 * @param {Grants} grants
 * @param {{id: string, whom: string, role: Role, name?: string, note?: string}} grant
 * @param {() => Promise<void>} reload
 */
function grantRow(grants, { id, whom, role, name = whom, note }, reload) {
  const choice = dropdown(`Role of ${whom}`, ROLE_NAMES, role);
  choice.addEventListener('change', () =>
    grants.set(id, whom, /** @type {Role} */ (choice.value)).finally(reload),
  );
  return html(
    'li',
    {},
    html('span', { class: 'ellipsis', title: whom }, name, note && html('small', {}, note)),
    choice,
    iconButton('close', `Remove ${whom}`, () => grants.remove(id, whom).finally(reload)),
  );
}
