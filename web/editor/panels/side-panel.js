import { button, iconButton } from '../ui/controls.js';
import { html } from '../ui/dom.js';

/** @import { PanelName, View } from '../view.js' */

const TITLES = { history: 'History', comments: 'Comments' };

/**
 * A panel and the button that opens it. The view has one open at a time.
 * @param {View} view
 * @param {PanelName} name
 * @param {...HTMLElement} content
 */
export function sidePanel(view, name, ...content) {
  const title = TITLES[name];
  const toggle = () => view.showPanel(view.panel === name ? undefined : name);
  const opener = button(title, toggle, { kind: 'quiet shrinks', icon: name });
  const close = iconButton('close', `Close the ${name}`, () => {
    toggle();
    opener.focus();
  });
  const header = html('header', {}, html('h2', {}, title), close);
  const element = html(
    'aside',
    { class: `island panel side ${name}`, 'aria-label': title },
    header,
    ...content,
  );
  function refresh() {
    element.hidden = view.panel !== name;
    opener.ariaExpanded = String(!element.hidden);
  }
  view.on('panel', refresh);
  refresh();
  return { element, opener };
}
