import { shapeIdOf, toContent } from '../../../web/client/src/bindings/react-flow/shapes.js';

const nodeOf = ({ id, x, y, text }) => ({ id, type: 'card', position: { x, y }, data: { label: text } });
const card = ({ page }, { id }) => page.locator(`.react-flow__node[data-id="${id}"]`);

function look() {
  const all = (selector) => [...document.querySelectorAll(selector)];
  const placeOf = ({ style }) => new DOMMatrix(style.transform);
  const nodes = all('.react-flow__node');
  const boxOf = (node) => ({
    x: placeOf(node).e,
    y: placeOf(node).f,
    isMarked: node.querySelector('fieldset')?.style.background === 'gold',
    text: node.querySelector('input')?.value,
  });
  // React Flow draws no edge that lacks an end, so the props tell whether it was given one.
  const root = document.querySelector('.react-flow');
  let fiber = root[Object.keys(root).find((key) => key.startsWith('__reactFiber'))];
  while (!fiber.memoizedProps?.onEdgesChange) fiber = fiber.return;
  const given = [fiber, fiber.alternate ?? fiber].map(({ memoizedProps }) => memoizedProps);
  const dangling = ({ nodes, edges }) =>
    edges
      .flatMap(({ source, target }) => [source, target])
      .filter((end) => !nodes.some(({ id }) => id === end));
  const selection = nodes.filter(({ style }) => style.outline).map(({ dataset }) => dataset.id);
  return {
    boxes: Object.fromEntries(nodes.map((node) => [node.dataset.id, boxOf(node)])),
    links: all('.react-flow__edge').map((edge) => /from (\S+) to (\S+)/.exec(edge.ariaLabel).slice(1)),
    dangling: given.flatMap(dangling),
    bulk: Math.max(0, ...all('input').map(({ value }) => value.length)),
    images: all('.react-flow__node img').map(({ naturalWidth }) => naturalWidth),
    people: all('.shapesync-cursor').map((cursor) => ({
      name: cursor.textContent,
      cursor: [placeOf(cursor).e, placeOf(cursor).f],
      selection,
    })),
    isReadOnly: nodes.length > 0 && nodes.every((node) => !node.classList.contains('draggable')),
    pan: placeOf(document.querySelector('.react-flow__viewport')).e,
  };
}

export const reactFlow = (version) => ({
  name: `React Flow ${version}`,
  guide: 'react-flow.md',
  alias: version === 12 ? { '@xyflow/react': 'xyflow-react-12' } : {},
  look,
  shapeId: (id) => shapeIdOf('node', id),
  // React Flow would lay every node of the crowd out, which says nothing of the binding.
  content: (boxes, crowd = []) =>
    toContent({ nodes: [...crowd.map((box) => ({ ...nodeOf(box), hidden: true })), ...boxes.map(nodeOf)] }),
  ready: ({ page }) => page.locator('.react-flow__pane').waitFor(),
  grip: ({ x, y }) => [x + 30, y + 12],
  rest: (window) => window.drag([850, 600]),

  async mark(window, box) {
    await card(window, box).getByRole('button', { name: 'Mark' }).click();
    await this.rest(window);
  },

  async join(window, from, to) {
    const handle = async (box, kind) => {
      const { x, y, width, height } = await card(window, box).locator(`.${kind}`).boundingBox();
      return [x + width / 2, y + height / 2];
    };
    const [start, end] = [await handle(from, 'source'), await handle(to, 'target')];
    await window.drag(start, [start[0] + 40, start[1]], end);
  },

  startTyping: (window, box) => card(window, box).getByLabel('Label').click(),
  stopTyping: (window) => window.drag([850, 600]),

  async pasteImage(window, png, box) {
    await this.startTyping(window, box);
    await window.paste('image/png', png);
  },

  async addBulk(window, box) {
    await this.startTyping(window, box);
    await window.paste('text/plain', 'word '.repeat(60_000));
  },
});
