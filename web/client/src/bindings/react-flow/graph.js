/** @import {Item} from './shapes.js' */
import { ancestry } from '../kit/ancestry.js';

/** @type {WeakMap<Item, Item>} So that a node keeps its identity from one call to the next. */
const detached = new WeakMap();

/**
 * What React Flow can draw of nodes and edges that were edited concurrently: parents come before their
 * children, and whatever hangs on a deleted node is left out.
 * @param {Item[]} allNodes
 * @param {Item[]} allEdges
 */
export function drawable(allNodes, allEdges) {
  // This runs for each edit, and most diagrams have no groups to sort.
  const nodes = allNodes.some(({ parentId }) => parentId) ? parentsFirst(allNodes) : allNodes;
  const ids = new Set();
  if (allEdges.length > 0) for (const { id } of nodes) ids.add(id);
  return { nodes, edges: allEdges.filter(({ source, target }) => ids.has(source) && ids.has(target)) };
}

/** @param {Item[]} allNodes */
function parentsFirst(allNodes) {
  const byId = new Map();
  for (const node of allNodes) byId.set(node.id, node);
  const parentOf = (/** @type {string} */ id) => (byId.has(id) ? byId.get(id).parentId || null : undefined);
  /** @type {Item[]} */
  const nodes = [];
  const placed = new Set();

  /** @param {Item} node */
  function place(node) {
    if (placed.has(node.id)) return;
    const descent = node.parentId ? ancestry(node.id, parentOf) : 'rooted';
    if (descent === 'orphan') return;
    if (node.parentId && descent === 'rooted') place(byId.get(node.parentId));
    if (descent === 'cut' && !detached.has(node)) detached.set(node, { ...node, parentId: undefined });
    placed.add(node.id);
    nodes.push((descent === 'cut' && detached.get(node)) || node);
  }

  allNodes.forEach(place);
  return nodes;
}
