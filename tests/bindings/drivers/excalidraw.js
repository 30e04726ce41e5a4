import { toContent, toShapeId } from '../../../web/client/src/excalidraw.js';

const SIZE = { width: 160, height: 90 };
const centre = ({ x, y }) => [x + SIZE.width / 2, y + SIZE.height / 2];

function elementsOf({ id, x, y, text }) {
  const box = { id, type: 'rectangle', x, y, ...SIZE, backgroundColor: '#a5d8ff', strokeColor: '#1e1e1e' };
  const label = {
    ...{ id: `${id}-label`, type: 'text', containerId: id, x: x + 59, y: y + 32.5, width: 42, height: 25 },
    ...{ text, originalText: text, fontSize: 20, fontFamily: 5, lineHeight: 1.25 },
    ...{ textAlign: 'center', verticalAlign: 'middle' },
  };
  return text === undefined ? [box] : [box, label];
}

/** Runs in the page. The guide's app keeps its API to itself, so this finds the editor through React. */
function findEditor() {
  const root = document.querySelector('.excalidraw');
  let fiber = root?.[Object.keys(root).find((key) => key.startsWith('__reactFiber'))];
  while (fiber && !fiber.stateNode?.scene) fiber = fiber.return;
  window.editor = fiber?.stateNode;
  return window.editor?.state.isLoading === false;
}

function look() {
  const { scene, state, imageCache } = window.editor;
  const elements = scene.getNonDeletedElements();
  const byId = scene.getNonDeletedElementsMap();
  const all = (kind) => elements.filter(({ type }) => type === kind);
  const labelOf = ({ boundElements }) => byId.get(boundElements?.find(({ type }) => type === 'text')?.id);
  // An arrow follows only a box that lists it.
  const endOf = (arrow, end) =>
    byId.get(end?.elementId)?.boundElements?.some(({ id }) => id === arrow.id) ? end.elementId : null;
  const named = (element) => [
    ...[element.containerId, element.frameId, element.startBinding?.elementId, element.endBinding?.elementId],
    ...(element.boundElements ?? []).map(({ id }) => id),
  ];
  const boxOf = (box) => ({
    x: box.x,
    y: box.y,
    isMarked: box.strokeColor === '#e03131',
    text: labelOf(box)?.originalText,
  });
  return {
    boxes: Object.fromEntries(all('rectangle').map((box) => [box.id, boxOf(box)])),
    links: all('arrow').map((arrow) => [endOf(arrow, arrow.startBinding), endOf(arrow, arrow.endBinding)]),
    dangling: elements.flatMap(named).filter((id) => id && !byId.has(id)),
    strokes: all('freedraw').map(({ width }) => Math.round(width)),
    bulk: Math.max(0, ...all('freedraw').map(({ points }) => JSON.stringify(points).length)),
    images: all('image').map(({ fileId }) => imageCache.get(fileId)?.image.naturalWidth ?? 0),
    people: [...state.collaborators.values()].map(({ username, pointer, selectedElementIds }) => ({
      name: username,
      cursor: pointer && [pointer.x, pointer.y],
      selection: Object.keys(selectedElementIds),
    })),
    isReadOnly: state.viewModeEnabled,
    pan: state.scrollX,
  };
}

export const excalidraw = {
  name: 'Excalidraw',
  guide: 'excalidraw.md',
  files: {
    'library.js': `export { reconcileElements } from '@excalidraw/excalidraw';
      export { toScene } from '@shapesync/client/excalidraw';`,
  },
  look,
  shapeId: toShapeId,
  content: (boxes, crowd = []) => toContent({ elements: [...crowd, ...boxes].flatMap(elementsOf) }),
  ready: ({ page }) => page.waitForFunction(findEditor),
  grip: ({ x, y }) => [x + 25, y + 20],
  rest: (window) => window.drag([850, 600]),

  async mark(window, box) {
    await window.drag(this.grip(box));
    await window.page.getByTestId('color-top-pick-#e03131').click();
    await this.rest(window);
  },

  async join(window, from, to) {
    await window.press('a');
    const [start, end] = [
      [from.x + SIZE.width + 4, centre(from)[1]],
      [to.x - 4, centre(to)[1]],
    ];
    await window.drag(start, [start[0] + 40, start[1]], end, end);
    await this.rest(window);
  },

  async startTyping(window, box) {
    await window.drag(this.grip(box));
    await window.press('Enter');
    await window.page.locator('textarea:focus').waitFor();
  },

  stopTyping: (window) => window.press('Escape'),
  pickPen: (window) => window.press('p'),
  dropPen: (window) => window.press('v'),

  async pasteImage(window, png) {
    await window.drag([700, 520]);
    await window.paste('image/png', png);
  },

  /** Drawing it by hand would take minutes. */
  async addBulk(window) {
    const points = Array.from({ length: 9000 }, (_, at) => [at / 77, Math.sin(at / 300) * 40]);
    const stroke = { id: 'long', type: 'freedraw', x: 0, y: 0, width: 117, height: 80, points };
    const elements = [{ ...stroke, pressures: [], simulatePressure: true }];
    await window.drag([700, 520]);
    await window.paste('text/plain', JSON.stringify({ type: 'excalidraw/clipboard', elements }));
  },
};
