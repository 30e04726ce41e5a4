import { button, menu } from '../ui/controls.js';
import { html } from '../ui/dom.js';
import { toast } from '../ui/toast.js';
import { count, titleOf } from '../ui/words.js';

/** @import { View } from '../view.js' */
/** @import { Sync } from '../types.js' */

const FORMATS = /** @type {const} */ ([
  ['svg', 'SVG drawing'],
  ['png', 'PNG picture'],
  ['excalidraw', 'Excalidraw file'],
  ['json', 'JSON data'],
]);
/** Long enough for the browser to have started saving the file. */
const KEEP_FILE_MS = 60_000;

/**
 * Exports what is on show, which may be a past version.
 * @param {Sync} sync
 * @param {View} view
 */
export function exportMenu(sync, view) {
  const opener = button('Export', () => {}, { kind: 'quiet shrinks', icon: 'download' });

  /** @param {typeof FORMATS[number][0]} format */
  async function download(format) {
    const { doc, past } = view;
    if (doc.status === 'offline') return toast('Exports are made by the server, and you are offline.');
    opener.classList.add('working');
    try {
      if (!past) await doc.saved();
      const file = await sync.documents.export(doc.id, { format, version: past?.version });
      if (file.undrawn > 0)
        toast(`${count(file.undrawn, 'shape')} could not be drawn in full in this export.`);
      return saveFile(file, `${titleOf(doc)}${past ? ` (version ${past.version})` : ''}.${format}`);
    } finally {
      opener.classList.remove('working');
    }
  }
  const formats = FORMATS.filter(([format]) => format !== 'excalidraw' || view.doc.meta.editor === format);
  return menu(opener, ...formats.map(([format, label]) => button(label, () => download(format))));
}

/** @param {Blob} file @param {string} name */
export function saveFile(file, name) {
  // Under its own type, an SVG at this address would be a page of the editor's origin.
  const href = URL.createObjectURL(new Blob([file], { type: 'application/octet-stream' }));
  html('a', { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), KEEP_FILE_MS);
}
