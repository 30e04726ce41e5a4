import { html, setChildren } from '../ui/dom.js';
import { explain } from '../ui/words.js';

const LARGEST_PAGE = 1000;

/**
 * Every item of a paged list.
 * @param {string} field The one in each reply that holds the items.
 * @param {(page: {limit: number, cursor?: string}) => Promise<Record<string, any>>} fetchPage
 * @returns {Promise<Record<string, any>[]>}
 */
export async function allPages(field, fetchPage) {
  const items = [];
  let cursor;
  do {
    const page = await fetchPage({ limit: LARGEST_PAGE, cursor });
    items.push(...page[field]);
    cursor = page.cursor;
  } while (cursor);
  return items;
}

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
