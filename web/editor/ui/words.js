/** @type {[Intl.RelativeTimeFormatUnit, number][]} */
const SECONDS_IN = [
  ['day', 86_400],
  ['hour', 3600],
  ['minute', 60],
];
const relative = new Intl.RelativeTimeFormat('en', { numeric: 'auto' });

/** @type {Record<string, string>} */
export const SHAPE_NAMES = {
  rect: 'Rectangle',
  circle: 'Circle',
  ellipse: 'Ellipse',
  line: 'Line',
  path: 'Pen stroke',
  text: 'Text',
  image: 'Image',
  'excalidraw:rectangle': 'Rectangle',
  'excalidraw:diamond': 'Diamond',
  'excalidraw:ellipse': 'Ellipse',
  'excalidraw:arrow': 'Arrow',
  'excalidraw:line': 'Line',
  'excalidraw:freedraw': 'Pen stroke',
  'excalidraw:text': 'Text',
  'excalidraw:image': 'Image',
  'excalidraw:frame': 'Frame',
};

/** @type {Record<string, string>} */
export const ROLE_NAMES = {
  editor: 'Can edit',
  commenter: 'Can comment',
  viewer: 'Can view',
  owner: 'Owner',
};

/** What this page calls a document. */
export const NOUN = document.documentElement.dataset.noun ?? 'drawing';

export const MODIFIER = /Mac|iPhone|iPad/.test(navigator.userAgent) ? '⌘' : 'Ctrl';

/** @param {number} number @param {string} noun */
export function count(number, noun) {
  return `${number.toLocaleString('en')} ${noun}${number === 1 ? '' : 's'}`;
}

/**
 * "5 minutes ago" or "in 2 days", and the date beyond a week.
 * @param {string} time
 */
export function relativeTime(time) {
  const seconds = (Date.parse(time) - Date.now()) / 1000;
  if (Math.abs(seconds) > 7 * 86_400) return new Date(time).toLocaleDateString([], { dateStyle: 'medium' });
  const found = SECONDS_IN.find(([, length]) => Math.abs(seconds) >= length);
  return found ? relative.format(Math.round(seconds / found[1]), found[0]) : 'just now';
}

/**
 * The time of day, with the date unless it is today.
 * @param {string} time
 */
export function clockTime(time) {
  const date = new Date(time);
  const isToday = date.toDateString() === new Date().toDateString();
  return date.toLocaleString([], { timeStyle: 'short', dateStyle: isToday ? undefined : 'medium' });
}

/** @param {{title?: string}} drawing */
export function titleOf({ title }) {
  return title?.trim() || 'Untitled';
}

/** @param {{author: string, authorName?: string}} work A change, a thread or a comment. */
export function authorOf({ author, authorName }) {
  return authorName ?? (author?.startsWith('link:') ? 'Guest' : 'Someone');
}

/** @param {any} error */
export function explain(error) {
  if (error?.code === 'offline') return 'The server cannot be reached. Check your connection and try again.';
  return String(error?.message ?? error);
}
