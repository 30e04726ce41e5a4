// The app of docs/tutorial.md, made from the page's own code.
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { eventually } from '../support/wait.js';

const page = readFileSync(new URL('../../docs/tutorial.md', import.meta.url), 'utf8');
const [html, local, drawing, editing, deployed] = [...page.matchAll(/```(?:html|js)\n([^]+?)```/g)].map(
  ([, code]) => code,
);

export const localBackend = (url) => local.replaceAll('http://127.0.0.1:4000', url);
export const deployedBackend = ({ EditorUrl, ApiUrl }) =>
  deployed.replace('EDITOR_URL', EditorUrl).replace('API_URL', ApiUrl);

/** Serves the app with that `backend.js` for the length of the test, and opens it in two windows. */
export async function openTwoWindows(t, browser, backend, { token, ...options } = {}) {
  const files = { '/': html, '/backend.js': backend, '/app.js': drawing + editing };
  const server = createServer(({ url }, response) => {
    const type = url === '/' ? 'text/html' : 'text/javascript';
    response.writeHead(url in files ? 200 : 404, { 'content-type': type }).end(files[url]);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.after(() => server.close().closeAllConnections());

  async function openWindow() {
    const window = await (await browser.newContext(options)).newPage();
    window.on('dialog', (dialog) => dialog.accept(token));
    await window.goto(`http://127.0.0.1:${server.address().port}/`);
    await eventually(() => window.evaluate(() => Boolean(document.querySelector('svg').onpointerdown)));
    return window;
  }
  return Promise.all([openWindow(), openWindow()]);
}

export const addCircle = (window, x, y) => window.locator('svg').click({ position: { x, y } });

/** Waits until the window shows circles with these centres, give or take the canvas's border. */
export function showsCircles(window, expected) {
  return eventually(async () => {
    const shown = await window.$$eval('circle', (all) =>
      all.map(({ cx, cy }) => [cx.baseVal.value, cy.baseVal.value]),
    );
    const isNear = (centre, index) =>
      centre.every((value, axis) => Math.abs(value - expected[index][axis]) <= 2);
    return shown.length === expected.length && shown.every(isNear);
  });
}
