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
