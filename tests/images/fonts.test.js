// Text that needs fallback fonts, beside Chromium setting it in the same fonts.
import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { after, test } from 'node:test';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import sharp from 'sharp';
import { exportable, text } from '../export/support.js';
import { launchBrowser } from '../support/browser.js';
import { difference, pixelsOf } from './pixels.js';
import { imageStack } from './support.js';

const inCheckout = (path) => fileURLToPath(new URL(`../../${path}`, import.meta.url));
const FONTS_DIR = inCheckout('target/fonts');
await promisify(execFile)('python3', [inCheckout('infra/deploy/fonts.py'), FONTS_DIR]);

const images = imageStack({ env: { FONTS_DIR } });
const browser = await launchBrowser();
after(() => browser.close());

/** Each text, and the font that Chromium is given for the characters that DejaVu Sans is not to set. */
const TEXTS = [
  ['Plan 你好，世界 こんにちは 안녕하세요', 'NotoSansCJKjp-Regular.otf'],
  ['Hi नमस्तेकिताबक्षत्रिय', 'NotoSansDevanagari.ttf'],
  ['Hi สวัสดีน้ำที่นี่', 'NotoSansThai.ttf'],
  ['ہے یہ بڑے', 'NotoSansArabic.ttf', 'U+20, U+600-6FF'],
  ['Go 🦀 👩🏽‍🚀 🇯🇵 😎 ❤️!', 'NotoColorEmoji.ttf', 'U+200D, U+2764, U+FE0F, U+1F000-1FAFF'],
];

async function inChromium(svg, font, range = 'U+900-FFFF') {
  const path = join(images.stack.data, 'text.html');
  const face = `font-family: F; src: url(${pathToFileURL(join(FONTS_DIR, font))}); unicode-range: ${range}`;
  await writeFile(
    path,
    `<meta charset="utf-8"><style>@font-face { ${face} } body { margin: 0 } text { font-family: F, DejaVu Sans }</style>${svg}`,
  );
  const page = await browser.newPage();
  await page.goto(pathToFileURL(path).href);
  await page.evaluate(() => Promise.all([...document.fonts].map(async (face) => void (await face.load()))));
  const screenshot = await page.locator('svg').screenshot();
  await page.close();
  return screenshot;
}

/** Blurred, since the two smooth their edges differently. */
async function assertAlike(ours, its) {
  const soft = async (png) =>
    pixelsOf(sharp(await sharp(png).flatten({ background: '#fff' }).toBuffer()).blur(2));
  const [actual, expected] = [await soft(ours), await soft(its)];
  const ink = difference(expected, { ...expected, data: Buffer.alloc(expected.data.length, 255) }).mean;
  const { mean } = difference(actual, expected);
  assert.ok(mean < ink * 0.3, `${mean} on average, with ${ink} of ink`);
}

for (const [content, font, range] of TEXTS) {
  test(`${content} in an export, and centred in an uploaded SVG`, async () => {
    const exports = await exportable(images.user, [text(content, { fontSize: 30 })]);
    const { body, headers } = await exports.get('format=png');
    assert.equal(headers.get('shapesync-undrawn'), null);
    await assertAlike(body, await inChromium(await exports.svg(), font, range));

    const svg = `<svg xmlns="http://www.w3.org/2000/svg" width="640" height="60" font-family="Arial">
      <text x="320" y="40" style="font-size: 30px; text-anchor: middle" text-rendering="geometricPrecision">
        <tspan fill="red">A</tspan>   ${content}
      </text></svg>`;
    const { variants } = await images.upload(Buffer.from(svg));
    const variant = await images.stack.anonymous.get(`${variants.small}&format=png`);
    await assertAlike(variant.body, await inChromium(svg, font, range));
  });
}

test('half of an emoji is drawn as the replacement character', async () => {
  const drawn = (content, extra) => exportable(images.user, [text(content, extra)]);
  const halved = await drawn('Hello 😎'.slice(0, 7), { '\ude0e': 'a key' });
  assert.match(await halved.svg(), />Hello �</);
  assert.deepEqual(await halved.png(), await (await drawn('Hello �')).png());
  assert.match(await (await drawn('\\ud83d \ude0e\ud83d😎')).svg(), />\\ud83d ��😎</);
});

test('the fonts come with their licences', async () => {
  assert.match(await readFile(join(FONTS_DIR, 'LICENSE-noto_color_emoji.txt'), 'utf8'), /Open Font License/);
});
