/**
 * Follows parents up from `id`. Two people who each put a shape into the other's make a cycle, which
 * every reader cuts at its lowest id.
 * @param {string} id
 * @param {(id: string) => string | null | undefined} parentOf Null for a root, undefined if it is missing.
 * @returns {'rooted' | 'orphan' | 'cut'} `cut` is for the one shape that must lose its parent.
 */
export function ancestry(id, parentOf) {
  const path = new Set([id]);
  for (let parent = parentOf(id); parent !== null; parent = parentOf(parent)) {
    if (parent === undefined) return 'orphan';
    if (path.has(parent)) return parent === id && [...path].every((each) => id <= each) ? 'cut' : 'rooted';
    path.add(parent);
  }
  return 'rooted';
}
