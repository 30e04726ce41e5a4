import { Excalidraw, MainMenu } from '@excalidraw/excalidraw';
import { createElement } from 'react';
import { createRoot } from 'react-dom/client';

/** Embedded pages and the AI tools would call other sites. */
const SELF_CONTAINED = { validateEmbeddable: false, aiEnabled: false };
const MENU_ITEMS = /** @type {const} */ ([
  'LoadScene',
  'SaveAsImage',
  'SearchMenu',
  'Help',
  'ClearCanvas',
  'ChangeCanvasBackground',
]);

/**
 * Shows stock Excalidraw in an element until the signal is aborted.
 * @param {HTMLElement} element
 * @param {AbortSignal} signal
 * @param {import('@excalidraw/excalidraw/types').ExcalidrawProps} props
 */
export function mountExcalidraw(element, signal, props) {
  const root = createRoot(element);
  const menu = createElement(
    MainMenu,
    {},
    ...MENU_ITEMS.map((name) => createElement(MainMenu.DefaultItems[name])),
  );
  // Excalidraw measures its element as it mounts, so that must be in the page first.
  const shown = new ResizeObserver(() => {
    if (!element.isConnected) return;
    shown.disconnect();
    root.render(createElement(Excalidraw, { ...SELF_CONTAINED, ...props }, menu));
  });
  shown.observe(element);
  signal.addEventListener('abort', () => {
    shown.disconnect();
    root.unmount();
  });
}
