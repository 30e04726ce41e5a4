import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import sharp from 'sharp';
import { bytesAt } from '../files/support.js';
import { assertProblem } from '../support/http.js';
import { assertClose, difference, pixelAt, pixelsOf, toSharp, withChunk } from './pixels.js';
import { imageStack, opaqueScene, scene, variantOf } from './support.js';

const images = imageStack();

describe('size', () => {
  for (const [original, name, size] of [
    [[1500, 1000], 'thumb', [256, 256]],
    [[1500, 1000], 'small', [640, 427]],
    [[1000, 1500], 'medium', [853, 1280]],
    [[1500, 1000], 'large', [1500, 1000]],
    [[400, 100], 'thumb', [256, 100]],
    [[5000, 2], 'small', [640, 1]],
    [[1, 1], 'thumb', [1, 1]],
  ]) {
    test(`${name} of ${original.join('×')} is ${size.join('×')}`, async () => {
      const file = await opaqueScene(...original)
        .png()
        .toBuffer();
      const fit = name === 'thumb' ? 'cover' : 'fill';
      const expected = await pixelsOf(sharp(file).resize(...size, { fit }));
      assertClose(await variantOf(await images.upload(file), name), expected, 1);
    });
  }
});

describe('a JPEG of over three times the size that is wanted', () => {
  for (const [kind, make] of Object.entries({
    baseline: () => opaqueScene(2000, 1504).jpeg(),
    'of odd size': () => opaqueScene(2001, 1499).jpeg(),
    progressive: () => opaqueScene(2001, 1499).jpeg({ progressive: true }),
    turned: () => opaqueScene(2001, 1499).withMetadata({ orientation: 7 }).jpeg(),
    'in Display P3': () => opaqueScene(2000, 1500).withIccProfile('p3').jpeg(),
    'with full chroma': () => opaqueScene(2000, 1500).jpeg({ chromaSubsampling: '4:4:4' }),
    grey: () => opaqueScene(2000, 1500).toColourspace('b-w').jpeg(),
  })) {
    test(kind, async () => {
      const file = await make().toBuffer();
      const [asset, whole] = [await images.upload(file), await pixelsOf(sharp(file).autoOrient())];
      for (const [name, size, fit] of [
        ['small', 640, 'inside'],
        ['thumb', 256, 'cover'],
      ]) {
        const expected = await pixelsOf(toSharp(whole).resize(size, size, { fit }));
        assertClose(await variantOf(asset, name), expected, 1);
      }
    });
  }

  test('is refused if its pixels are damaged', async () => {
    const file = await opaqueScene(2000, 1500).jpeg().toBuffer();
    file.fill(Buffer.from([0xff, 0]), file.length >> 1, (file.length >> 1) + 400);
    assertProblem(await images.ask(file), 422, { code: 'damaged_image' });
  });
});

describe('orientation', () => {
  const cases = [
    ...[1, 2, 3, 4, 5, 6, 7, 8].map((orientation) => ['jpeg', orientation]),
    ...[2, 4, 5, 6, 7, 8].map((orientation) => ['avif', orientation]),
    ['webp', 6],
    ['png', 7],
  ];
  for (const [format, orientation] of cases) {
    test(`${format} with orientation ${orientation} is shown upright`, async () => {
      const image = opaqueScene(401, 300).withMetadata({ orientation });
      const file = await image.toFormat(format, format === 'avif' ? { effort: 0 } : {}).toBuffer();
      const asset = await images.upload(file);
      assert.deepEqual([asset.width, asset.height], orientation < 5 ? [401, 300] : [300, 401]);
      const upright = await pixelsOf(sharp(file).autoOrient());
      assertClose(await variantOf(asset), upright, 2);
      assertClose(await variantOf(asset, 'thumb'), await pixelsOf(toSharp(upright).resize(256, 256)), 2);
    });
  }
});

describe('colour', () => {
  for (const format of ['jpeg', 'png', 'webp', 'avif']) {
    test(`${format} in Display P3 is converted to sRGB`, async () => {
      const file = await opaqueScene(200, 150)
        .withIccProfile('p3')
        .toFormat(format, { quality: 95 })
        .toBuffer();
      const [converted, unconverted] = [
        await pixelsOf(file),
        await pixelsOf(sharp(file, { ignoreIcc: true })),
      ];
      assert.ok(difference(converted, unconverted).mean > 5, 'the profile must matter');
      assertClose(await variantOf(await images.upload(file)), converted, 1.5);
    });
  }

  /** Turns an AVIF's profile into the numbers of ITU-T H.273. */
  async function numberedAvif(image, primaries, transfer) {
    const file = await image.withIccProfile('srgb').avif({ quality: 95, effort: 0, bitdepth: 10 }).toBuffer();
    const numbers = [0, primaries, 0, transfer, 0, 6, 0x80];
    file.set([...Buffer.from('colrnclx'), ...numbers], file.indexOf('colrrICC'));
    return images.upload(file);
  }

  test('AVIF that names its primaries by number is converted too', async () => {
    const inP3 = await opaqueScene(200, 150).withIccProfile('p3').png().toBuffer();
    const samples = toSharp(await pixelsOf(sharp(inP3, { ignoreIcc: true }))).removeAlpha();
    assertClose(await variantOf(await numberedAvif(samples, 12, 13)), scene(200, 150), 1.5);
  });

  test('white paper in an HDR picture is nearly white', async () => {
    // In PQ, this level stands for 203 nits.
    const paper = sharp({ create: { width: 64, height: 64, channels: 3, background: '#949494' } });
    const levels = pixelAt(await variantOf(await numberedAvif(paper, 9, 16)), 32, 32).slice(0, 3);
    assert.ok(
      levels.every((level) => level > 235 && level < 252),
      String(levels),
    );
  });

  test('a damaged profile is passed over', async () => {
    const file = await opaqueScene(200, 150).withIccProfile('p3').jpeg().toBuffer();
    const expected = await pixelsOf(sharp(file, { ignoreIcc: true }));
    file.fill(0xee, file.indexOf('acsp'), file.indexOf('acsp') + 200);
    assertClose(await variantOf(await images.upload(file)), expected, 1.5);
  });
});

describe('output', () => {
  test('WebP and PNG keep transparency, and JPEG lays it on white', async () => {
    const fading = scene(200, 150, { alpha: true });
    const asset = await images.upload(await toSharp(fading).png().toBuffer());
    assertClose(await variantOf(asset, 'small', 'png'), fading, 0);
    assertClose(await variantOf(asset, 'small', 'webp'), fading);
    assertClose(
      await variantOf(asset, 'small', 'jpeg'),
      await pixelsOf(toSharp(fading).flatten({ background: '#fff' })),
    );
  });

  test('an icon loses nothing as WebP', async () => {
    const asset = await images.upload(await opaqueScene(32, 32).png().toBuffer());
    assertClose(await variantOf(asset, 'small', 'webp'), scene(32, 32), 0);
  });

  test('the colour of transparent pixels does not bleed when scaling', async () => {
    const data = Buffer.alloc(4 * 1280 * 8, Buffer.from([255, 0, 0, 0, 0, 0, 255, 255]));
    const asset = await images.upload(await toSharp({ width: 1280, height: 8, data }).png().toBuffer());
    assert.deepEqual(pixelAt(await variantOf(asset), 300, 2).slice(0, 3), [0, 0, 255]);
  });

  test('no metadata is left', async () => {
    const exif = {
      IFD0: { Artist: 'Secret person' },
      IFD3: { GPSLatitudeRef: 'N', GPSLatitude: '54/1 59/1 23/1' },
    };
    const tagged = opaqueScene(200, 150).withExif(exif).withIccProfile('p3');
    const png = withChunk(
      await tagged.clone().png().toBuffer(),
      'tEXt',
      Buffer.from('Author\0Secret person'),
    );
    for (const file of [await tagged.jpeg().toBuffer(), png]) {
      assert.ok(file.includes('Secret person'));
      const asset = await images.upload(file);
      for (const format of ['webp', 'jpeg', 'png']) {
        const variant = await bytesAt(`${asset.variants.large}&format=${format}`);
        const found = await sharp(variant).metadata();
        assert.deepEqual(
          [found.format, found.exif, found.icc, found.xmp],
          [format, undefined, undefined, undefined],
        );
        assert.ok(!variant.includes('Secret'));
      }
    }
  });
});
