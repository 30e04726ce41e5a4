// Colours and styles come out as Chromium draws them.
import assert from 'node:assert/strict';
import { after, test } from 'node:test';
import sharp from 'sharp';
import { exportable, image, rect } from '../export/support.js';
import { launchBrowser } from '../support/browser.js';
import { pixelAt, pixelsOf } from './pixels.js';
import { imageStack } from './support.js';

const images = imageStack();
const browser = await launchBrowser();
after(() => browser.close());

const COLOURS = [
  'rgb(255 0 0 / 50%)',
  'rgb(10% 20% none)',
  'RGBA(0, 128, 0, .6)',
  'hsl(120 100 25)',
  'hsl(.5turn 80% 40% / .8)',
  'hwb(200 10% 20%)',
  'rebeccapurple',
  '#f808',
  'oklch(0.7 0.15 150)',
  'oklch(70% 0.4 20)',
  'oklab(0.5 0.1 -0.1)',
  'lab(50 40 -30)',
  'lch(60% 40 100deg)',
  'color(display-p3 0.2 0.6 0.9)',
  'color-mix(in srgb, red 25%, blue)',
  'color-mix(in oklch longer hue, 30% gold, teal 30%)',
  'light-dark(#dae8fc, #1d293b)',
  'light-dark(rgb(1 200 3), var(--dark, #121212))',
  'var(--x, red)',
  'var(--x, var(--y, hsl(30 100% 50%)))',
  'ff0000',
  'hsv(120, 100%, 100%)',
];

const SHEET = `:root { --brand: oklch(0.6 0.2 260); --alias: var(--brand) } /* it's a comment */
  .brand { --unused: 1; fill: var(--alias) } .loud { fill: teal !important } .bad { fill: teal; fill: nonsense }
  @media (prefers-color-scheme: dark) { .scheme { fill: white } } @media screen { .scheme { fill: olive } }
  @supports (color: light-dark(#000, #fff)) { .adaptive { --back: light-dark(pink, navy) } }`;
const box = (attributes) => `<rect width="10" height="10" ${attributes}/>`;
const STYLED = [
  box('class="brand"'),
  box('class="loud" style="fill: red"'),
  box('class="bad"'),
  box('class="scheme"'),
  box('class="adaptive" style="fill: var(--back, red)"'),
  box('fill="green" style="fill: nonsense"'),
  `<g fill="orange">${box('fill="green" style="fill: var(--absent)"')}</g>`,
  `<g style="--a: var(--b); --b: var(--a)">${box('fill="var(--a, blue)"')}</g>`,
  `<g style="color-scheme: dark">${box('style="fill: light-dark(red, blue)"')}</g>`,
  `<g color="rebeccapurple">${box('fill="currentcolor"')}</g>`,
  `<g color="red">${box('fill="color-mix(in srgb, currentColor, white)"')}</g>`,
  `<defs>${box('id="icon" fill="var(--icon, gray)"')}</defs><use href="#icon" style="--icon: lime"/>`,
  `<linearGradient id="g"><stop stop-color="oklch(0.7 0.15 150)"/></linearGradient>${box('fill="url(#g)"')}`,
  box('style="--o: .3; FILL: red; opacity: var(--o)"'),
  box('fill="url(#absent) rebeccapurple"'),
];

function row(cells) {
  const placed = cells.map((cell, index) => `<g transform="translate(${index * 10})">${cell}</g>`);
  const size = `width="${cells.length * 10}" height="10"`;
  return `<svg xmlns="http://www.w3.org/2000/svg" ${size}><style>${SHEET}</style>${placed.join('')}</svg>`;
}

async function assertAsChromium(png, cells, margin = 0) {
  const page = await browser.newPage({ viewport: { width: cells.length * 10, height: 10 } });
  await page.goto(`data:image/svg+xml;base64,${Buffer.from(row(cells)).toString('base64')}`);
  const expected = await pixelsOf(await page.screenshot());
  await page.close();
  const actual = await pixelsOf(sharp(png).flatten({ background: '#fff' }));
  const wrong = cells.flatMap((cell, index) => {
    const [ours, its] = [
      pixelAt(actual, margin + index * 10 + 5, margin + 5),
      pixelAt(expected, index * 10 + 5, 5),
    ];
    return ours.some((level, channel) => Math.abs(level - its[channel]) > 2)
      ? [`${cell}: ${ours}, not ${its}`]
      : [];
  });
  assert.deepEqual(wrong, []);
}

const variantOf = async (svg) =>
  images.stack.anonymous.get(`${(await images.upload(Buffer.from(svg))).variants.small}&format=png`);

for (const [name, cells] of Object.entries({
  'colours in attributes': COLOURS.map((colour) => box(`fill="${colour}"`)),
  'colours in styles': COLOURS.map((colour) => box(`fill="gray" style="fill: ${colour}"`)),
  'the cascade': STYLED,
})) {
  test(`in a variant: ${name}`, async () => {
    const { body, headers } = await variantOf(row(cells));
    await assertAsChromium(body, cells);
    assert.equal(headers.get('shapesync-undrawn'), null);
  });
}

test("a shape's colours in an export", async () => {
  const shapes = COLOURS.map((fill, index) => rect(index * 10, 0, { width: 10, height: 10, fill }));
  const cells = COLOURS.map((colour) => box(`fill="${colour}"`));
  await assertAsChromium(await (await exportable(images.user, shapes)).png(), cells, 10);
});

test('what cannot be drawn of an SVG is flagged, in its variants and in an export', async () => {
  for (const [cell, flaw] of [
    [box('fill="rgb(from red b g r)"'), /colour/],
    ['<text y="9">\u{10FFFD}</text>', /fonts lack/],
    [
      '<foreignObject width="9" height="9"><p xmlns="http://www.w3.org/1999/xhtml">Hi</p></foreignObject>',
      /HTML/,
    ],
  ]) {
    const asset = await images.upload(Buffer.from(row([cell])));
    for (const when of ['made', 'kept']) {
      const { headers } = await images.stack.anonymous.get(asset.variants.small);
      assert.match(headers.get('shapesync-undrawn'), flaw, when);
    }
    const { headers, body } = await (await exportable(images.user, [image(asset.url)])).get('format=png');
    assert.equal(headers.get('shapesync-undrawn'), '0');
    assert.match(body.toString('latin1'), flaw);
  }
});
