import { richTextOf, toContent } from '../../../web/client/src/bindings/tldraw/shapes.js';

const SIZE = { w: 160, h: 90 };
const centre = ({ x, y }) => [x + SIZE.w / 2, y + SIZE.h / 2];
const pageOf = (name, index) => ({ id: `page:${name}`, typeName: 'page', name, index, meta: {} });

function recordOf({ id, x, y, text = '' }, parentId, index) {
  const props = {
    ...{
      ...SIZE,
      geo: 'rectangle',
      color: 'black',
      labelColor: 'black',
      fill: 'solid',
      dash: 'solid',
      size: 'm',
    },
    ...{ font: 'draw', align: 'middle', verticalAlign: 'middle', growY: 0, url: '', scale: 1 },
    richText: richTextOf(text),
  };
  const fixed = { typeName: 'shape', type: 'geo', rotation: 0, isLocked: false, opacity: 1, meta: {} };
  return { ...fixed, id: `shape:${id}`, x, y, parentId, index, props };
}

/** Runs in the page. The guide's app has no hold of the editor, so this finds it through React. */
function findEditor() {
  const root = document.querySelector('.tl-canvas');
  let fiber = root?.[Object.keys(root).find((key) => key.startsWith('__reactFiber'))];
  const editorOf = ({ memoizedProps }) => memoizedProps?.value?.getCurrentPageShapes && memoizedProps.value;
  while (fiber && !editorOf(fiber)) fiber = fiber.return;
  window.editor = fiber && editorOf(fiber);
  return window.editor?.isDisposed === false && document.querySelector('.tlui-layout') !== null;
}

function look() {
  const { editor } = window;
  const own = (id) => id?.slice('shape:'.length) ?? null;
  const shapes = editor.getCurrentPageShapes();
  const all = (kind) => shapes.filter(({ type }) => type === kind);
  const bindings = editor.store.query.records('binding').get();
  const endOf = (arrow, end) =>
    own(bindings.find(({ fromId, props }) => fromId === arrow.id && props.terminal === end)?.toId);
  const boxOf = (box) => ({
    x: box.x,
    y: box.y,
    isMarked: box.props.color === 'red',
    text: editor.getShapeUtil(box).getText(box),
  });
  return {
    boxes: Object.fromEntries(all('geo').map((box) => [own(box.id), boxOf(box)])),
    links: all('arrow').map((arrow) => [endOf(arrow, 'start'), endOf(arrow, 'end')]),
    dangling: bindings.flatMap(({ fromId, toId }) => [fromId, toId]).filter((id) => !editor.store.has(id)),
    strokes: all('draw').map((stroke) => Math.round(editor.getShapePageBounds(stroke).w)),
    bulk: Math.max(0, ...shapes.map(({ meta }) => meta.bulk?.length ?? 0)),
    images: all('image').map(
      ({ id }) => document.querySelector(`[data-shape-id="${id}"] img`)?.naturalWidth ?? 0,
    ),
    people: editor.getCollaboratorsOnCurrentPage().map(({ userName, cursor, selectedShapeIds }) => ({
      name: userName,
      cursor: cursor && [cursor.x, cursor.y],
      selection: selectedShapeIds.map(own),
    })),
    isReadOnly: editor.getIsReadonly(),
    pan: editor.getCamera().x,
  };
}

export const tldraw = {
  name: 'tldraw',
  guide: 'tldraw.md',
  look,
  shapeId: (id) => `shape:${id}`,

  // The crowd has a page of its own. tldraw would mount each of its shapes, which says nothing of the binding.
  content: (boxes, crowd = []) =>
    toContent({
      records: [
        pageOf('page', 'a1'),
        ...(crowd.length > 0 ? [pageOf('crowd', 'a2')] : []),
        ...crowd.map((box) => recordOf(box, 'page:crowd', 'a1')),
        ...boxes.map((box, at) => recordOf(box, 'page:page', `a${at + 1}`)),
      ],
    }),

  ready: ({ page }) => page.waitForFunction(findEditor),
  grip: ({ x, y }) => [x + 22, y + 14],
  // A second click on the canvas would begin a text.
  rest: (window) => window.press('Escape', 'Escape'),

  async mark(window, box) {
    await window.drag(this.grip(box));
    await window.page.getByTestId('style.color.red').click();
    await window.drag([850, 600]);
  },

  async join(window, from, to) {
    await window.press('a');
    await window.drag(centre(from), [from.x + SIZE.w + 40, centre(from)[1]], centre(to));
    await this.rest(window);
  },

  async startTyping(window, box) {
    await window.drag(this.grip(box));
    await window.press('Enter');
    await window.page.locator('[contenteditable]:focus').waitFor();
    // tldraw selects all, and focuses once more 100 ms later.
    await window.page.evaluate(() => new Promise((done) => setTimeout(done, 150)));
  },

  stopTyping: (window) => window.press('Escape'),
  pickPen: (window) => window.press('d'),
  dropPen: (window) => window.press('v'),
  pasteImage: (window, png) => window.paste('image/png', png),

  /** tldraw cuts strokes at 600 points, so only an app's own data can make a shape this large. */
  addBulk: ({ page }, { id }) =>
    page.evaluate(
      (id) => void window.editor.updateShape({ id, meta: { bulk: 'word '.repeat(60_000) } }),
      `shape:${id}`,
    ),
};
