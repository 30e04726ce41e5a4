// node web/whiteboard/build.js OUT
import { existsSync } from 'node:fs';
import { cp, readdir, readFile, rm } from 'node:fs/promises';
import { dirname, join, resolve } from 'node:path';
import process from 'node:process';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

const SOURCE = dirname(fileURLToPath(import.meta.url));
const EXCALIDRAW = dirname(fileURLToPath(import.meta.resolve('@excalidraw/excalidraw')));
/** Folders whose file names change with their content, so that an earlier build's would pile up. */
const HASHED = { chunkNames: 'chunks/[name]-[hash]', assetNames: 'chunks/[name]-[hash]' };
const FONT_CDN = /`https:\/\/esm\.sh\/.*?\/dist\/prod\/`/;

/** Excalidraw lists a public CDN as the second source of each font, and has no setting to leave it out. */
const ownFontsOnly = {
  name: 'own-fonts-only',
  /** @param {import('esbuild').PluginBuild} builder */
  setup(builder) {
    let wasFound = false;
    builder.onLoad({ filter: /@excalidraw.excalidraw.dist.prod.chunk-\w+\.js$/ }, async ({ path }) => {
      const code = await readFile(path, 'utf8');
      wasFound ||= FONT_CDN.test(code);
      return { contents: code.replace(FONT_CDN, 'new URL("/whiteboard/", location.href).href') };
    });
    builder.onEnd(() =>
      wasFound ? {} : { errors: [{ text: 'Excalidraw names its font CDN in a new way.' }] },
    );
  },
};

/** @param {string} out */
async function buildWhiteboard(out) {
  const isOurs = !existsSync(out) || existsSync(join(out, 'chunks')) || (await readdir(out)).length === 0;
  if (!isOurs) throw new Error(`${out} holds other files. Name a new or empty folder.`);
  await rm(join(out, 'chunks'), { recursive: true, force: true });
  await build({
    entryPoints: ['main.js', 'styles.css'].map((name) => join(SOURCE, name)),
    outdir: out,
    ...HASHED,
    bundle: true,
    splitting: true,
    format: 'esm',
    minify: true,
    conditions: ['production'],
    define: { 'process.env.NODE_ENV': '"production"' },
    loader: { '.woff2': 'file' },
    plugins: [ownFontsOnly],
    logLevel: 'error',
  });
  await cp(join(EXCALIDRAW, 'fonts'), join(out, 'fonts'), { recursive: true });
  await cp(join(SOURCE, 'index.html'), join(out, 'index.html'));
}

try {
  if (process.argv.length !== 3) throw new Error('Usage: node web/whiteboard/build.js OUT');
  await buildWhiteboard(resolve(process.argv[2]));
} catch (error) {
  console.error(error.message);
  process.exitCode = 1;
}
