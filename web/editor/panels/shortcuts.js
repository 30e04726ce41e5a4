import { TOOLS } from '../canvas/tools.js';
import { openDialog } from '../ui/controls.js';
import { html } from '../ui/dom.js';
import { MODIFIER } from '../ui/words.js';

const GROUPS = {
  Tools: [
    ...TOOLS.map(({ label, key }) => [label, key]),
    ['Image', 'I'],
    ['Comment', 'M'],
    ['Place a shape', 'Enter'],
  ],
  Edit: [
    ['Undo', `${MODIFIER} Z`],
    ['Redo', `${MODIFIER} Shift Z`],
    ['Copy, cut, paste', `${MODIFIER} C/X/V`],
    ['Duplicate', `${MODIFIER} D`],
    ['Delete', 'Delete'],
    ['Nudge', 'Arrows'],
    ['Edit the text', 'Enter'],
    ['Backward, forward', '[ ]'],
    ['To back, to front', '{ }'],
  ],
  'Select and view': [
    ['Select all', `${MODIFIER} A`],
    ['Next shape', 'N'],
    ['Select more', 'Shift click'],
    ['Straight or square', 'Shift drag'],
    ['Cancel', 'Esc'],
    ['Pan', 'Space drag'],
    ['Zoom', '+ -'],
    ['Zoom to 100%', '0'],
    ['Show everything', 'F'],
  ],
};

export function showShortcuts() {
  const sections = Object.entries(GROUPS).map(([title, rows]) =>
    html('section', {}, html('h3', {}, title), html('dl', {}, ...rows.flatMap(row))),
  );
  openDialog('Keyboard shortcuts', html('div', { class: 'shortcuts' }, ...sections)).classList.add('wide');
}

/** @param {string[]} shortcut */
function row([action, keys]) {
  return [html('dt', {}, action), html('dd', {}, ...keys.split(' ').map((key) => html('kbd', {}, key)))];
}
