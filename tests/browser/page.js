// Runs an app that imports packages in a real browser, as its author's bundler would.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import { after, afterEach, before } from 'node:test';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { launchBrowser } from '../support/browser.js';
import { startStack } from '../support/stack.js';
import { PATIENCE } from '../support/wait.js';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));

/** Bundles `entry`, to which the module `guide` is the first JavaScript example on that page of the guides. */
export async function bundle(entry, guide, options) {
  const text = await readFile(`${ROOT}/docs/guides/${guide}`, 'utf8');
  const [, contents] = /```jsx?\n(.*?)```/s.exec(text);
  const setup = (builder) => {
    builder.onResolve({ filter: /^guide$/ }, ({ path }) => ({ path, namespace: 'guide' }));
    builder.onLoad({ filter: /./, namespace: 'guide' }, () => ({
      contents,
      loader: 'jsx',
      resolveDir: ROOT,
    }));
  };
  const { outputFiles } = await build({
    entryPoints: [fileURLToPath(entry)],
    bundle: true,
    write: false,
    format: 'esm',
    jsx: 'automatic',
    plugins: [{ name: 'guide', setup }],
    ...options,
  });
  return outputFiles[0].text;
}

/** Gives a test file a stack, and pages in which the exports of `entry` are `app`. Errors fail the test. */
export function useApp(entry, guide, stackOptions) {
  const contexts = [];
  let browser, site;
  const world = {
    errors: [],
    /** `client` is connected as that user. */
    async page(user) {
      const context = await browser.newContext();
      contexts.push(context);
      context.setDefaultTimeout(PATIENCE);
      context.on('weberror', (report) => world.errors.push(report.error().stack));
      context.on('console', (message) => {
        const isError = message.type() === 'error' && !message.text().startsWith('Failed to load resource');
        if (isError) world.errors.push(message.text());
      });
      const page = await context.newPage();
      await page.goto(`http://127.0.0.1:${site.address().port}/`);
      await page.evaluate(
        async (options) => {
          globalThis.app = await import('/app.js');
          globalThis.client = globalThis.app.connect(options);
        },
        { url: world.stack.url, token: user.token },
      );
      return page;
    },
  };
  before(async () => {
    const code = await bundle(entry, guide);
    world.stack = await startStack(stackOptions);
    browser = await launchBrowser();
    site = createServer(({ url }, response) => {
      const [type, body] = url === '/app.js' ? ['text/javascript', code] : ['text/html', '<main></main>'];
      response.writeHead(200, { 'content-type': `${type}; charset=utf-8` }).end(body);
    });
    await once(site.listen(0, '127.0.0.1'), 'listening');
  });
  afterEach(async () => {
    await Promise.all(contexts.splice(0).map((context) => context.close()));
    assert.deepEqual(world.errors.splice(0), []);
  });
  after(() => Promise.all([browser?.close(), site?.close(), world.stack?.stop()]));
  return world;
}
