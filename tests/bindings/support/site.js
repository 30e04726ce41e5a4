/** Bundles the app that a guide prints, and serves it with its fonts and icons on loopback. */
import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import { basename, extname, join, normalize } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

export const ROOT = fileURLToPath(new URL('../../../', import.meta.url));

const PAGE = `<!doctype html><meta charset="utf-8"><link rel="icon" href="data:,">
<script>window.EXCALIDRAW_ASSET_PATH = '/'</script>
<link rel="stylesheet" href="/main.css"><body style="margin: 0"><div id="root" style="height: 100vh"></div>
<script type="module" src="/main.js"></script>`;
const FOLDERS = {
  '/fonts/': 'node_modules/@excalidraw/excalidraw/dist/prod/fonts',
  '/tldraw/': 'node_modules/@tldraw/assets',
};
const TYPES = { '': 'text/html', '.js': 'text/javascript', '.css': 'text/css', '.svg': 'image/svg+xml' };

/** The files that a guide prints, by the name in each one's first line. */
export async function filesIn(guide) {
  const text = await readFile(join(ROOT, 'docs/guides', guide), 'utf8');
  return Object.fromEntries([...text.matchAll(/```jsx?\n\/\/ (\S+)\n(.*?)```/gs)].map(([, ...file]) => file));
}

/**
 * `files` are sources by name, and each of `entries` is served as NAME.js. Imports come from `project`.
 * React's development build is the one in which StrictMode mounts twice.
 */
export async function serve(
  files,
  { entries = ['main.jsx'], alias, mode = 'development', project = ROOT } = {},
) {
  const printed = {
    name: 'printed',
    setup({ onResolve, onLoad }) {
      onResolve({ filter: /^(\.\/)?[\w-]+\.jsx?$/ }, ({ path, namespace, kind }) =>
        namespace === 'printed' || kind === 'entry-point'
          ? { path: basename(path), namespace: 'printed' }
          : null,
      );
      onLoad({ filter: /./, namespace: 'printed' }, ({ path }) => ({
        contents: files[path],
        loader: 'jsx',
        resolveDir: project,
      }));
    },
  };
  const { outputFiles } = await build({
    entryPoints: entries,
    absWorkingDir: project,
    outdir: '/',
    write: false,
    bundle: true,
    splitting: true,
    format: 'esm',
    jsx: 'automatic',
    alias,
    conditions: ['production'],
    define: { 'process.env.NODE_ENV': JSON.stringify(mode) },
    // Excalidraw loads it for a dialog that no test opens, and it is most of the bundling time.
    external: ['@excalidraw/mermaid-to-excalidraw'],
    loader: { '.woff2': 'file' },
    plugins: [printed],
    logLevel: 'error',
  });
  const built = new Map([
    ['/', PAGE],
    ['/main.css', ''],
    ...outputFiles.map((file) => [file.path, file.contents]),
  ]);
  const server = createServer(async (request, response) => {
    const path = normalize(new URL(request.url, 'http://localhost').pathname);
    const prefix = Object.keys(FOLDERS).find((each) => path.startsWith(each));
    const fromDisk = () =>
      readFile(join(ROOT, FOLDERS[prefix], path.slice(prefix.length))).catch(() => undefined);
    const body = built.get(path) ?? (prefix && (await fromDisk()));
    const type = TYPES[extname(path)] ?? 'application/octet-stream';
    response.writeHead(body === undefined ? 404 : 200, { 'content-type': type }).end(body);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    url: `http://127.0.0.1:${server.address().port}`,
    close: () => server.close().closeAllConnections(),
  };
}
