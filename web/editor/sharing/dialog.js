import { openDialog } from '../ui/controls.js';
import { html } from '../ui/dom.js';
import { NOUN } from '../ui/words.js';
import { addressRow, linksSection } from './links.js';
import { groupsSection, peopleSection } from './people.js';

/** @import { LiveDocument, Sync } from '../types.js' */

/**
 * @param {Sync} sync
 * @param {LiveDocument} doc
 * @param {string | undefined} link The token that one came by.
 */
export function showSharing(sync, doc, link) {
  const onlyOwners = link
    ? `Anyone with this link can open the ${NOUN} as you can.`
    : 'This address works for people who have access already. Only an owner can invite others.';
  const sections =
    doc.role === 'owner'
      ? [peopleSection(sync, doc.id), groupsSection(sync, doc.id), linksSection(sync, doc.id)]
      : [html('section', {}, html('p', { class: 'muted' }, onlyOwners), addressRow(location.href))];
  openDialog(`Share this ${NOUN}`, ...sections)
    .querySelector('input')
    ?.focus();
}
