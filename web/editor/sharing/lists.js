import { html, setChildren } from '../ui/dom.js';
import { explain } from '../ui/words.js';

/** @param {string} label @param {() => Promise<HTMLElement[]>} loadRows */
export function loadedList(label, loadRows) {
  const element = html('ul', { class: 'grants', 'aria-label': label });
  let loads = 0;
  async function reload() {
    const turn = ++loads;
    const rows = await loadRows().catch((error) => [html('li', { class: 'problem' }, explain(error))]);
    if (turn === loads) setChildren(element, ...rows);
  }
  reload();
  return { element, reload };
}
