/** The first request for a photo's `medium` variant, beside sharp making the same from memory. */
import assert from 'node:assert/strict';
import sharp from 'sharp';
import { bodyOf } from '../../support/http.js';
import { alternate, median, spread, table, timed, times } from '../figures.js';
import { withStack } from '../workload.js';

const TARGET = 1;
const [WIDTH, HEIGHT, MEDIUM] = [4000, 3000, 1280];
/** The settings in shared/imaging/src/encode.rs. */
const OUR_WEBP = { quality: 82, effort: 2 };

export function measure({ size }) {
  sharp.concurrency(1);
  sharp.cache(false);
  return withStack({}, async (bench) => {
    const photo = await makePhoto(bench.random);
    const rounds = size(11, 2);
    // Beforehand, so that no contender starts on a processor that has just been idle.
    const urls = [];
    while (urls.length < rounds) urls.push(await upload(bench, photo));
    await bench.settle();
    const withSharp = (webp) => () =>
      attempt(() => sharp(photo).rotate().resize(MEDIUM, MEDIUM, { fit: 'inside' }).webp(webp).toBuffer());
    const contenders = {
      'Shapesync: the whole request, S3 included': (round) =>
        attempt(async () => bodyOf(await bench.stack.anonymous.get(urls[round]))),
      'sharp, with the same WebP settings': withSharp(OUR_WEBP),
      'sharp, at its defaults': withSharp({}),
    };
    const results = await alternate(rounds, Object.values(contenders));
    const durations = results.map((attempts) => attempts.map(({ took }) => took));
    const ratio = median(durations[0]) / median(durations[1]);
    const cells = (name, index) => [name, spread(durations[index]), results[index][0].bytes / 1000];
    return {
      verdict: {
        goal: 'A 12-megapixel JPEG to `medium`, over sharp on one thread',
        target: `≤ ${times(TARGET)}`,
        result: times(ratio),
        isMet: ratio <= TARGET,
      },
      tables: { variant: table(['Maker', 'Time, ms', 'Size, kB'], Object.keys(contenders).map(cells)) },
    };
  });
}

async function upload(bench, photo) {
  const form = new FormData();
  form.set('file', new Blob([photo]), 'photo.jpg');
  return bodyOf(await bench.owner.post('/v1/assets', form)).variants.medium;
}

async function attempt(make) {
  let image;
  const took = await timed(async () => (image = await make()));
  const { format, width, height } = await sharp(image).metadata();
  assert.deepEqual([format, width, height], ['webp', MEDIUM, (MEDIUM * HEIGHT) / WIDTH]);
  return { took, bytes: image.length };
}

/** Blotches, detail and grain, which come to about 3 MB as a phone's photo does. */
async function makePhoto(random) {
  const noise = (scale) => {
    const raw = { width: WIDTH / scale, height: HEIGHT / scale, channels: 3 };
    return sharp(random.bytes(raw.width * raw.height * 3), { raw })
      .resize(WIDTH, HEIGHT)
      .raw()
      .toBuffer();
  };
  const [blotches, detail, grain] = [await noise(200), await noise(10), await noise(2)];
  const pixels = blotches.map((value, index) => value * 0.7 + detail[index] * 0.17 + grain[index] * 0.13);
  return sharp(pixels, { raw: { width: WIDTH, height: HEIGHT, channels: 3 } })
    .jpeg({ quality: 90 })
    .toBuffer();
}
