import { svg } from './dom.js';

const PATHS = {
  select: 'M5 4l14 6.5-6.2 2.3L10.5 19z',
  hand:
    'M12 3v18M3 12h18M9.5 5.5L12 3l2.5 2.5M9.5 18.5L12 21l2.5-2.5' +
    'M5.5 9.5L3 12l2.5 2.5M18.5 9.5L21 12l-2.5 2.5',
  rect: 'M6 5h12a2 2 0 0 1 2 2v10a2 2 0 0 1-2 2H6a2 2 0 0 1-2-2V7a2 2 0 0 1 2-2z',
  circle: 'M4 12a8 8 0 1 0 16 0 8 8 0 1 0-16 0',
  ellipse: 'M2.5 12a9.5 6 0 1 0 19 0 9.5 6 0 1 0-19 0',
  line: 'M5 19L19 5',
  path: 'M3.5 15C6 9 9 5 11 6s-4 11-1 12 5-7 7.5-6.5-.5 5.5 3 4.5',
  text: 'M5 7.5V5h14v2.5M12 5v14M9 19h6',
  image:
    'M6 4h12a2 2 0 0 1 2 2v12a2 2 0 0 1-2 2H6a2 2 0 0 1-2-2V6a2 2 0 0 1 2-2z' +
    'M4 16l5-5 9 9M14 9a1 1 0 1 0 2 0 1 1 0 1 0-2 0',
  undo: 'M8 5L4 9l4 4M4 9h10a5 5 0 0 1 0 10h-3',
  redo: 'M16 5l4 4-4 4M20 9H10a5 5 0 0 0 0 10h3',
  plus: 'M12 5v14M5 12h14',
  minus: 'M5 12h14',
  fit: 'M4 9V4h5M15 4h5v5M20 15v5h-5M9 20H4v-5',
  close: 'M6 6l12 12M18 6L6 18',
  chevron: 'M7 10l5 5 5-5',
  history: 'M4 12a8 8 0 1 0 16 0 8 8 0 1 0-16 0M12 7.5V12l3 2',
  download: 'M12 4v11M7.5 10.5L12 15l4.5-4.5M5 19.5h14',
  link: 'M9.5 14.5l5-5M11 7l1.5-1.5a4.2 4.2 0 0 1 6 6L17 13M13 17l-1.5 1.5a4.2 4.2 0 0 1-6-6L7 11',
  window: 'M10 5H5v14h14v-5M14 4h6v6M20 4l-8 8',
  copy: 'M9 9h11v11H9zM15 5V4H4v11h1',
  trash: 'M4.5 7h15M9.5 7V4h5v3M6.5 7l1 13h9l1-13',
  front: 'M5 4h14M12 20V9M7.5 13L12 8.5l4.5 4.5',
  forward: 'M12 19V6M7 10.5l5-5 5 5',
  backward: 'M12 5v13M7 13.5l5 5 5-5',
  back: 'M5 20h14M12 4v11M7.5 11l4.5 4.5 4.5-4.5',
  pause: 'M9 6v12M15 6v12',
  play: 'M8 5.5v13l10-6.5z',
  more: 'M5 12h1M11.5 12h1M18 12h1',
  help: 'M8.5 9a3.5 3.5 0 1 1 5.3 3c-1.2.7-1.8 1.3-1.8 2.5M12 18.5v.1',
  comments: 'M6 5h12a2 2 0 0 1 2 2v7a2 2 0 0 1-2 2h-6.5L7 20v-4H6a2 2 0 0 1-2-2V7a2 2 0 0 1 2-2z',
  check: 'M5 12.5l4.5 4.5L19 7.5',
  pencil: 'M4.5 19.5l1-4.5L16 4.5 19.5 8 9 18.5zM13.5 7l3.5 3.5',
  leave: 'M10 5H5v14h5M15 8l4 4-4 4M19 12H9',
};

/** @typedef {keyof typeof PATHS} IconName */

/** @param {IconName} name */
export function icon(name) {
  const attributes = { class: 'icon', viewBox: '0 0 24 24', 'aria-hidden': 'true' };
  return svg('svg', attributes, svg('path', { d: PATHS[name] }));
}
