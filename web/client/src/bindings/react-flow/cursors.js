/**
 * @import {Person} from '../kit/people.js'
 * @import {LiveDocument} from '../kit/types.js'
 */
import { useReactFlow, useViewport, ViewportPortal } from '@xyflow/react';
import { createElement, Fragment, useEffect, useRef, useState } from 'react';
import { watchPeople } from '../kit/people.js';
import { storeOf } from './store.js';

/**
 * Shows the others' cursors, names and selections, and tells them of this user's. It goes inside `<ReactFlow>`.
 * @param {{doc: LiveDocument, name?: string}} props `name` is for a guest, who came by a link.
 */
export function Cursors({ doc, name }) {
  const [people, setPeople] = useState(/** @type {Person[]} */ ([]));
  const anchor = useRef(/** @type {HTMLElement | null} */ (null));
  const { screenToFlowPosition } = useReactFlow();
  const { zoom } = useViewport();
  useEffect(() => watchPeople(doc, setPeople), [doc]);

  useEffect(() => {
    const flow = anchor.current?.closest('.react-flow');
    if (!(flow instanceof HTMLElement)) return undefined;
    const listening = new AbortController();
    const options = { capture: true, signal: listening.signal };
    const tell = (/** @type {number[] | null} */ cursor) =>
      storeOf(doc).binding?.setPresence({ cursor, name });
    /** @param {PointerEvent} event */
    function onMove({ clientX, clientY }) {
      const { x, y } = screenToFlowPosition({ x: clientX, y: clientY }, { snapToGrid: false });
      tell([Math.round(x), Math.round(y)]);
    }
    flow.addEventListener('pointermove', onMove, options);
    flow.addEventListener('pointerleave', ({ target }) => target === flow && tell(null), options);
    return () => listening.abort();
  }, [doc, name, screenToFlowPosition]);

  const selections = JSON.stringify(people.map(({ color, selection }) => [color, selection]));
  useEffect(() => outline(anchor.current?.closest('.react-flow'), JSON.parse(selections)), [selections]);

  const pointers = people.map((person) => pointerOf(person, zoom));
  return createElement(
    Fragment,
    null,
    createElement('span', { ref: anchor, hidden: true }),
    createElement(ViewportPortal, { children: pointers }),
  );
}

/**
 * @param {Person} person
 * @param {number} zoom
 */
function pointerOf({ peer, name, color, cursor }, zoom) {
  if (!cursor) return null;
  const style = {
    position: 'absolute',
    transform: `translate(${cursor.x}px, ${cursor.y}px) scale(${1 / zoom})`,
    transformOrigin: '0 0',
    pointerEvents: 'none',
    zIndex: 2000,
    display: 'flex',
  };
  const arrow = createElement('path', { d: 'M1 1l4 14 3-6 6-2z', fill: color, stroke: 'white' });
  const label = {
    marginTop: 12,
    padding: '1px 6px',
    borderRadius: 4,
    background: color,
    color: 'white',
    font: '12px/1.5 system-ui, sans-serif',
    whiteSpace: 'nowrap',
  };
  return createElement(
    'div',
    { key: peer, className: 'shapesync-cursor', style },
    createElement('svg', { width: 14, height: 16, 'aria-hidden': true }, arrow),
    createElement('span', { style: label }, name),
  );
}

/**
 * Marks what others have selected, until the function that it returns is called.
 * @param {Element | null | undefined} flow
 * @param {[string, string[]][]} selections Each person's colour, and ids such as `node:1`.
 */
function outline(flow, selections) {
  /** @type {(() => void)[]} */
  const undoings = [];
  for (const [color, selection] of selections) {
    for (const selected of selection) {
      const kind = selected.startsWith('edge:') ? 'edge' : 'node';
      const element = flow?.querySelector(`.react-flow__${kind}[data-id="${CSS.escape(selected.slice(5))}"]`);
      if (!(element instanceof HTMLElement || element instanceof SVGElement)) continue;
      const [name, value] =
        kind === 'node' ? ['outline', `2px solid ${color}`] : ['filter', `drop-shadow(0 0 2px ${color})`];
      const old = element.style.getPropertyValue(name);
      element.style.setProperty(name, value);
      undoings.unshift(() => element.style.setProperty(name, old));
    }
  }
  return () => undoings.forEach((undo) => undo());
}
