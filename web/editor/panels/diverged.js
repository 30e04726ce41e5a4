import { drawingRoute } from '../routes.js';
import { button, iconButton } from '../ui/controls.js';
import { html, setChildren } from '../ui/dom.js';
import { toast } from '../ui/toast.js';
import { NOUN, titleOf } from '../ui/words.js';
import { saveFile } from './export.js';

/** @import { LiveDocument, Op, Sync } from '../types.js' */
/** @typedef {Pick<import('../view.js').Version, 'title' | 'meta' | 'shapes' | 'order'>} Content */

const KEY = 'diverged';
const MESSAGE = `The server went back to an earlier copy of this ${NOUN}, so recent work may be missing.`;

/**
 * After a backup is restored, this window may hold the only copy of some work. The device keeps each such
 * copy until its user has saved or discarded it.
 * @param {Sync | undefined} sync Nothing for a guest, who cannot make documents.
 * @param {LiveDocument} doc
 */
export function divergedNotice(sync, doc) {
  const element = html('div', { class: 'island banner diverged', role: 'alert', hidden: true });
  /** @type {Content[]} */
  let copies = [];
  const loaded = doc.local.get(KEY).then((kept) => (copies = kept ?? []), console.warn);

  /** @param {(present: Content[]) => Content[]} change */
  async function update(change) {
    await loaded;
    copies = change(copies);
    render();
    await (copies.length > 0 ? doc.local.set(KEY, copies) : doc.local.delete(KEY));
  }

  function render() {
    const [copy] = copies;
    element.hidden = !copy;
    if (!copy) return;
    const forget = () => update((present) => present.filter((other) => other !== copy));
    const download = () => saveFile(new Blob([JSON.stringify(copy)]), `${titleOfCopy(copy)}.json`);
    setChildren(
      element,
      html('span', {}, MESSAGE),
      sync && button('Save a copy', () => saveCopy(sync, copy).then(forget), { kind: 'primary' }),
      button('Download', download),
      iconButton('close', 'Discard my copy', () => confirm('Discard what this device had?') && forget()),
    );
  }

  /** @param {{state: Content}} diverged */
  const keep = ({ state: { title, meta, shapes, order } }) =>
    update((present) => [...present, { title, meta, shapes, order }]);
  doc.on('diverged', keep);
  if (doc.diverged) keep(doc.diverged);
  else loaded.then(render);
  return element;
}

/** @param {Content} copy */
function titleOfCopy(copy) {
  return `${titleOf(copy)} (my copy)`;
}

/**
 * The shapes go as edits, since they may be more than one request holds.
 * @param {Sync} sync
 * @param {Content} content
 */
async function saveCopy(sync, content) {
  const title = titleOfCopy(content);
  const { id } = await sync.documents.create({ title, meta: content.meta });
  const copy = await sync.open(id);
  /** @type {Op[]} */
  const ops = content.order.map((shape) => ({ op: 'create', id: shape, shape: content.shapes[shape] }));
  await copy.change(ops, { atomic: false }).finally(() => copy.close());
  toast(`Saved “${title}”.`, { action: { label: 'Open', run: () => (location.hash = drawingRoute(id)) } });
}
