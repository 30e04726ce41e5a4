/**
 * @import {LiveDocument} from '../kit/types.js'
 * @import {FlowOptions, FlowStore} from './store.js'
 */
import * as xyflow from '@xyflow/react';
import { useEffect, useMemo, useSyncExternalStore } from 'react';
import { newId } from '../../ids.js';
import { storeOf } from './store.js';

const READ_ONLY = {
  nodesDraggable: false,
  nodesConnectable: false,
  edgesReconnectable: false,
  deleteKeyCode: null,
};
const EDITABLE = { nodesDraggable: true, nodesConnectable: true, edgesReconnectable: true };

/**
 * The props that make a `<ReactFlow>` show and edit a document.
 * @template {xyflow.Node} [NodeType=xyflow.Node]
 * @template {xyflow.Edge} [EdgeType=xyflow.Edge]
 * @param {LiveDocument} doc
 * @param {FlowOptions & {undoKeys?: boolean}} [options] `undoKeys: false` leaves Ctrl+Z and Ctrl+Y to the app.
 */
export function useFlow(doc, { undoKeys = true, ...options } = {}) {
  const store = storeOf(doc);
  const { nodes, edges, readOnly } = useSyncExternalStore(
    store.subscribe,
    store.getSnapshot,
    store.getSnapshot,
  );
  const handlers = useMemo(() => handlersOf(store), [store]);
  useEffect(() => void Object.assign(store.options, options));
  useEffect(() => (undoKeys && !readOnly ? listenForUndo(doc) : undefined), [doc, undoKeys, readOnly]);
  return {
    nodes: /** @type {NodeType[]} */ (nodes),
    edges: /** @type {EdgeType[]} */ (edges),
    ...handlers,
    ...(readOnly ? READ_ONLY : EDITABLE),
  };
}

/** @param {FlowStore} store */
function handlersOf(store) {
  /**
   * Version 13 passes a changeset. Version 12 passes an array, and its function is looked up by name,
   * since a bundler refuses an import that version 13 lacks.
   * @type {(changes: any, name: string) => (items: any[]) => any[]}
   */
  const applying = (changes, name) => (items) =>
    Array.isArray(changes) ? Reflect.get(xyflow, name)(changes, items) : changes.applyTo(items);
  return {
    onNodesChange: (/** @type {any} */ changes) =>
      store.change('node', applying(changes, 'applyNodeChanges')),
    onEdgesChange: (/** @type {any} */ changes) =>
      store.change('edge', applying(changes, 'applyEdgeChanges')),
    /** @param {xyflow.Connection} connection */
    onConnect(connection) {
      store.change('edge', (edges) => {
        // The usual id is made of the ends, so two people who draw the same edge get one.
        const [added] = xyflow.addEdge(connection, edges).slice(edges.length);
        return added ? [...edges, store.hasEdge(added.id) ? { ...added, id: newId() } : added] : edges;
      });
    },
    /**
     * The edge keeps its id, and with it what others are doing to it.
     * @param {{id: string}} moved
     * @param {xyflow.Connection} connection
     */
    onReconnect({ id }, { source, sourceHandle, target, targetHandle }) {
      const ends = { source, sourceHandle, target, targetHandle };
      store.change('edge', (edges) => edges.map((edge) => (edge.id === id ? { ...edge, ...ends } : edge)));
    },
  };
}

/**
 * React Flow has no undo, and hears its own keys anywhere in the page.
 * @param {LiveDocument} doc
 */
function listenForUndo(doc) {
  /** @param {KeyboardEvent} event */
  function onKeyDown(event) {
    const key = event.key?.toLowerCase();
    if (!(event.ctrlKey || event.metaKey) || event.altKey || (key !== 'z' && key !== 'y')) return;
    const [target] = event.composedPath();
    const isTyping =
      target instanceof HTMLElement && (target.isContentEditable || target.matches('input, textarea'));
    if (isTyping || event.defaultPrevented) return;
    event.preventDefault();
    if (key === 'y' || event.shiftKey) doc.redo();
    else doc.undo();
  }
  document.addEventListener('keydown', onKeyDown);
  return () => document.removeEventListener('keydown', onKeyDown);
}
