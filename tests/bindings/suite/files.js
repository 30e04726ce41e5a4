import assert from 'node:assert/strict';
import sharp from 'sharp';
import { seeded } from '../../support/random.js';
import { eventually } from '../../support/wait.js';

const SHAPE_LIMIT = 256 * 1024;

/** Noise does not compress, so at 320 pixels it is larger than a shape may be. */
function noise(width) {
  const pixels = seeded(width).bytes(width * width * 3);
  return sharp(pixels, { raw: { width, height: width, channels: 3 } })
    .png()
    .toBuffer();
}

export function testFiles(room, driver) {
  async function assertInBucket(width) {
    const url = await eventually(async () => {
      const stored = JSON.stringify((await room.document.read()).shapes);
      assert.doesNotMatch(stored, /data:image/);
      return /"(http:[^"]+\/files\/[^"]+)"/.exec(stored)?.[1] ?? null;
    });
    const { body } = await room.stack.anonymous.get(url);
    assert.equal((await sharp(body).metadata()).width, width);
    await room.bothSee(({ images }) => assert.deepEqual(images, [width]));
  }

  room.test('an image goes to S3 and shows for everyone', async ({ ada, a }) => {
    const png = await noise(320);
    assert.ok(png.length > SHAPE_LIMIT);
    await driver.pasteImage(ada, png, a);
    await assertInBucket(320);
  });

  room.test('an image that is pasted offline is uploaded after a reload', async ({ ada, a }) => {
    await ada.setOffline(true);
    await driver.pasteImage(ada, await noise(60), a);
    await ada.sees(({ images }) => assert.deepEqual(images, [60]));
    await eventually(() => ada.page.evaluate(deviceHolds, ['data:image/png', '"asset:shapesync-']));
    await ada.open();
    await assertInBucket(60);
  });

  room.test('a shape that is larger than the limit reaches everyone whole', async ({ ada, ben, a }) => {
    await driver.addBulk(ada, a);
    await ada.sees(({ bulk }) => bulk > SHAPE_LIMIT);
    const { bulk } = await ada.look();
    await ben.sees((view) => assert.equal(view.bulk, bulk));
  });
}

/** Runs in the page: whether IndexedDB's values hold each of `texts`. */
async function deviceHolds(texts) {
  const result = (request) => new Promise((resolve) => (request.onsuccess = () => resolve(request.result)));
  let held = '';
  for (const { name } of await indexedDB.databases()) {
    const database = await result(indexedDB.open(name));
    for (const store of database.objectStoreNames) {
      held += JSON.stringify(await result(database.transaction(store).objectStore(store).getAll()));
    }
    database.close();
  }
  return texts.every((text) => held.includes(text));
}
