import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { memoryStorage } from '@shapesync/client';
import { bindElmPorts } from '@shapesync/client/elm';
import { seeded } from '../support/random.js';
import { ElmApp } from './support/elm-app.js';
import { rect, remove, soon, text, update, useStack } from './support/room.js';

const world = useStack();
const PAINT = { stroke: '#000', strokeWidth: 1, fill: 'white' };
const box = (fields) => rect({ ...PAINT, ...fields });
const disc = (fields) => ({ type: 'circle', cx: 1, cy: 1, r: 1, ...PAINT, ...fields });
const add = (id, shape) => ({ op: 'create', id, shape });
const shows = (app, shapes) => soon(() => assert.deepEqual(app.shapes, shapes));
const quiet = (...users) => soon(() => users.every(({ app }) => app.quiet));

async function bind(room, user, timing, options) {
  const joined = await room.join(user, options);
  const app = new ElmApp(timing);
  const unbind = bindElmPorts(app, joined.doc);
  await soon(() => app.received.receiveShapes.length > 0);
  return { ...joined, app, unbind };
}

/** Waits until the server and every app hold `shapes`, and checks that one more save changes nothing. */
async function agree(room, shapes, ...users) {
  await soon(async () => assert.deepEqual((await room.stored()).shapes, shapes));
  for (const { app } of users) {
    await shows(app, shapes);
    app.moveMouse();
  }
  await quiet(...users);
  assert.deepEqual((await room.converged(...users.map(({ doc }) => doc))).shapes, shapes);
}

for (const timing of ['immediate', '0.18', '0.19', 'lagging']) {
  describe(`an app with ${timing} ports`, () => {
    test('adds, edits and deletes, also at once after a peer, and idle saves send nothing', async () => {
      const room = await world.room();
      const [ann, bob] = [await bind(room, 'ann', timing), await bind(room, 'bob', timing)];
      assert.deepEqual(ann.app.received.receiveShapes, [{}]);

      ann.app.add(box());
      ann.app.add(disc());
      await shows(bob.app, { 1: box(), 2: disc() });
      bob.app.edit('2', { cx: 5, cy: 6 });
      await shows(ann.app, { 1: box(), 2: disc({ cx: 5, cy: 6 }) });
      ann.app.remove('1');
      await agree(room, { 2: disc({ cx: 5, cy: 6 }) }, ann, bob);

      const expected = [add('1', box()), add('2', disc()), update('2', { cx: 5, cy: 6 }), remove('1')];
      assert.deepEqual(await room.loggedOps(), expected);
    });

    test('types in a text while a peer does, and both keep their letters', async () => {
      const note = (content) => ({ ...text(content), fontFamily: 'serif', fontSize: 9, ...PAINT });
      const room = await world.room({ shapes: { 1: note('Hello world') } });
      const [ann, bob] = [await bind(room, 'ann', timing), await bind(room, 'bob', timing)];
      bob.network.cut();

      for (const word of ['b', 'bi', 'big', 'big ']) ann.app.edit('1', { content: `Hello ${word}world` });
      for (const end of ['!', '!!']) bob.app.edit('1', { content: `Hello world${end}` });
      await quiet(ann, bob);
      bob.network.mend();

      await agree(room, { 1: note('Hello big world!!') }, ann, bob);
    });

    test('is shown all that it can decode, and deletes nothing that it cannot hold', async () => {
      const shapes = {
        1: rect({ meta: { owner: 'ops' }, rx: 3, fill: null }),
        2: { type: 'text', x: 1, y: 2, content: 'Hi', fontSize: 12.5 },
        4: { type: 'path', d: 'M0 0' },
        arrow: { type: 'acme:arrow' },
        ['__proto__']: disc({ opacity: 0.5 }),
      };
      const room = await world.room({ shapes });
      const { app, doc } = await bind(room, 'ann', timing);
      assert.deepEqual(Object.keys(app.shapes), ['1', '2', '5']);

      app.moveMouse();
      app.edit('1', { x: 9 });
      app.edit('2', { content: 'Hello' });
      app.edit('5', { r: 9 });
      await soon(() => doc.shape('__proto__').r === 9);

      assert.deepEqual((await room.converged(doc)).shapes, {
        ...shapes,
        1: { ...shapes[1], x: 9 },
        2: { ...shapes[2], content: 'Hello' },
        ['__proto__']: disc({ opacity: 0.5, r: 9 }),
      });
      assert.equal(app.ignoredMaps, 0);
    });

    test('picks the id of a shape that it cannot see, and both live', async () => {
      const path = { type: 'path', d: 'M0 0' };
      const room = await world.room({ shapes: { 1: box(), 2: path } });
      const { app, doc } = await bind(room, 'ann', timing);

      app.add(disc());
      app.edit('2', { r: 5 });

      await shows(app, { 1: box(), 3: disc({ r: 5 }) });
      assert.deepEqual((await room.converged(doc)).shapes, { 1: box(), 2: path, 3: disc({ r: 5 }) });
    });

    test('picks the same id as a peer, and both shapes live, each with its own edits', async () => {
      const room = await world.room({ shapes: { 1: box() } });
      const [ann, bob] = [await bind(room, 'ann', timing), await bind(room, 'bob', timing)];
      bob.network.cut();

      ann.app.add(box({ x: 10 }));
      bob.app.add(box({ x: 20 }));
      bob.app.edit('2', { y: 21 });
      await soon(() => ann.doc.version === 3 && bob.doc.shape('2')?.y === 21);
      bob.network.mend();

      await agree(room, { 1: box(), 2: box({ x: 10 }), 3: box({ x: 20, y: 21 }) }, ann, bob);
    });

    test('undoes nothing with saves that are older than the last map', async () => {
      const before = { 1: box(), 2: box(), 3: box() };
      const room = await world.room({ shapes: before });
      const ann = await bind(room, 'ann', timing);
      await room.edit(update('1', { fill: 'red' }), remove('2'), add('4', box({ x: 4 })));
      await soon(() => Boolean(ann.app.shapes[4]));

      ann.app.emit('persistShapes', { ...before, ignoreme: false });
      ann.app.emit('persistShapes', { ...before, 1: box({ x: 1 }), ignoreme: false });
      ann.app.emit('persistShapes', { ...before, 1: box({ x: 1 }), 4: box({ x: 5 }), ignoreme: false });

      await agree(room, { 1: box({ x: 1, fill: 'red' }), 3: box(), 4: box({ x: 4 }), 5: box({ x: 5 }) }, ann);
    });

    test('drags a shape while a peer recolours it, and then deletes it', async () => {
      const room = await world.room({ shapes: { 1: box(), 2: box() } });
      const ann = await bind(room, 'ann', timing);
      ann.app.grab('2');
      ann.app.dragTo(1);

      await room.edit(update('2', { fill: 'red' }), update('1', { y: 1 }));
      await soon(() => ann.app.shapes[1].y === 1);
      ann.app.dragTo(2);
      ann.app.dragTo(3);
      await soon(() => ann.doc.shape('2').x === 3);
      assert.deepEqual((await room.converged(ann.doc)).shapes[2], box({ x: 3, fill: 'red' }));

      await room.edit(remove('2'));
      await soon(() => !ann.app.shapes[2]);
      ann.app.dragTo(4);
      ann.app.dragTo(5);
      await quiet(ann);
      await agree(room, { 1: box({ y: 1 }) }, ann);
    });

    test("may take back a peer's edits once it has shown that it has them", async () => {
      const room = await world.room({ shapes: { 1: box() } });
      const ann = await bind(room, 'ann', timing);
      await room.edit(update('1', { fill: 'red' }), add('2', disc()));
      await soon(() => Boolean(ann.app.shapes[2]));

      ann.app.moveMouse();
      ann.app.edit('1', { fill: 'white' });
      ann.app.remove('2');

      await agree(room, { 1: box() }, ann);
    });

    test('gives a new shape the id of one that a peer deleted', async () => {
      const room = await world.room({ shapes: { 1: box(), 2: box() } });
      const ann = await bind(room, 'ann', timing);
      await room.edit(remove('2'));
      await soon(() => !ann.app.shapes[2]);

      ann.app.add(disc());

      await agree(room, { 1: box(), 2: disc() }, ann);
    });

    test('three apps that draw at once end equal, with each shape once and its last edit', async () => {
      const random = seeded(Number(process.env.SEED ?? 1));
      const room = await world.room({ shapes: { 1: box() } });
      const users = [];
      for (const user of ['ann', 'bob', 'bob']) users.push({ ...(await bind(room, user, timing)), tags: [] });
      const wanted = new Map([['white', 0]]);

      for (let step = 0; step < 120; step++) {
        const { app, network, tags } = random.pick(users);
        const roll = random();
        if (roll < 0.05) network.cut();
        else if (roll < 0.2) network.mend();
        else if (roll < 0.45 || tags.length === 0) {
          tags.push(`tag ${step}`);
          wanted.set(tags.at(-1), 0);
          app.add(box({ fill: tags.at(-1), y: step + 1 }));
        } else if (roll < 0.7) {
          const tag = random.pick(tags);
          const find = (shapes) => {
            const id = Object.keys(shapes).find((key) => shapes[key].fill === tag);
            if (id) wanted.set(tag, step);
            return id;
          };
          app.edit(find, { x: step });
        } else app.moveMouse();
        await sleep(random.int(12));
      }
      for (const { network } of users) network.mend();
      await quiet(...users);

      const { shapes } = await room.converged(...users.map(({ doc }) => doc));
      assert.deepEqual(
        Object.values(shapes)
          .map(({ fill, x }) => [fill, x])
          .sort(),
        [...wanted].sort(),
      );
      await agree(room, shapes, ...users);
    });
  });
}

for (const timing of ['0.18', '0.19']) {
  test(`the shapes that an Elm ${timing} app starts with do not overwrite the document`, async () => {
    const starting = { 1: box(), 2: disc() };
    for (const changes of [{ 3: box() }, { 3: box(), 4: box() }, { 1: box({ x: 1 }) }]) {
      const shapes = { ...starting, ...changes };
      const room = await world.room({ shapes });
      const { doc } = await room.join('ann');
      const app = new ElmApp(timing, { ...starting });

      for (let count = 0; count < 3; count++) app.moveMouse();
      bindElmPorts(app, doc);
      app.moveMouse();

      await agree(room, shapes, { app, doc });
      assert.deepEqual(await room.log(), []);
    }
  });

  test(`a new shape of an Elm ${timing} app is kept, though only its place tells it from a peer's`, async () => {
    const room = await world.room({ shapes: { 1: box() } });
    const ann = await bind(room, 'ann', timing);
    const stop = ann.doc.on('change', () => {
      stop();
      ann.app.moveMouse();
      ann.app.add(box({ x: 20 }));
    });

    await room.edit(add('2', box({ x: 10 })));

    await agree(room, { 1: box(), 2: box({ x: 10 }), 3: box({ x: 20 }) }, ann);
  });
}

test('an image that was uploaded at another origin is shown from the present one, and is not saved back', async () => {
  const { sync } = await world.client('ann');
  const { url } = await sync.assets.create({ filename: 'a.txt', dataUrl: 'data:text/plain;base64,aGk=' });
  const image = { type: 'image', x: 0, y: 0, width: 9, height: 9 };
  const href = `https://old.example${new URL(url).pathname}`;
  const room = await world.room({ shapes: { 1: { ...image, href } } });
  const { app, doc } = await bind(room, 'ann', '0.19');
  await shows(app, { 1: { ...image, href: url } });

  app.edit('1', { x: 5 });

  await soon(() => doc.shape('1').x === 5);
  assert.deepEqual((await room.converged(doc)).shapes, { 1: { ...image, x: 5, href } });
});

test('saves that stay queued for seconds undo nothing', async () => {
  const room = await world.room({ shapes: { 1: box() } });
  const ann = await bind(room, 'ann', '0.19');
  let saves = 0;
  ann.app.ports.persistShapes.subscribe(() => saves++);

  for (let count = 0; count < 2000; count++) ann.app.moveMouse();
  await ann.doc.change([add('2', disc())]);

  await soon(() => saves === 2000);
  await agree(room, { 1: box(), 2: disc() }, ann);
});

test('an edit in the very first save is stored', async () => {
  const room = await world.room({ shapes: { 1: box(), 2: box() } });
  const ann = await room.join('ann');
  const app = new ElmApp('immediate');
  bindElmPorts(app, ann.doc);

  app.remove('2');
  app.edit('1', { x: 1 });

  await agree(room, { 1: box({ x: 1 }) }, { ...ann, app });
});

test('a shape that is added as the first, empty map arrives is not wiped by it', async () => {
  const room = await world.room();
  const { doc } = await room.join('ann');
  const app = new ElmApp('0.18');

  app.add(box());
  bindElmPorts(app, doc);

  await agree(room, { 1: box() }, { app, doc });
});

test("an app that saves only after actions can delete a peer's shape a while after it came", async () => {
  const room = await world.room({ shapes: { 1: box() } });
  const ann = await bind(room, 'ann', '0.18');
  await room.edit(add('2', disc()));
  await soon(() => Boolean(ann.app.shapes[2]));
  await sleep(1600);

  ann.app.remove('2');

  await agree(room, { 1: box() }, ann);
});

test('a shape drawn offline survives a reload and a peer who took its id', async () => {
  const [room, storage] = [await world.room(), memoryStorage()];
  const first = await bind(room, 'ann', 'immediate', { storage });
  first.network.cut();
  first.app.add(box());
  first.app.edit('1', { x: 5 });
  first.sync.close();
  await room.edit(add('1', disc()));

  await agree(room, { 1: disc(), 2: box({ x: 5 }) }, await bind(room, 'ann', 'immediate', { storage }));
});

test("a refused shape is taken out of the app, and so is a viewer's", async () => {
  const room = await world.room();
  const bob = await bind(room, 'bob', 'immediate');
  const script = { type: 'image', x: 0, y: 0, width: 1, height: 1, href: 'javascript:alert(1)' };
  bob.app.emit('persistShapes', { 1: box(), 2: script, ignoreme: false });
  await agree(room, { 1: box() }, bob);

  await room.share(world.bob, 'viewer');
  bob.app.add(disc());
  await agree(room, { 1: box() }, bob);
});

test('an upload reports its progress, and its image is not wiped before the app saves it', async (t) => {
  const room = await world.room({ shapes: { 1: box() } });
  const ann = await bind(room, 'ann', 'immediate');
  const inputs = {
    picker: { files: [new File(['hello'], 'a.txt')] },
    fake: { files: [new File(['no'], 'a.png', { type: 'image/png' })] },
  };
  globalThis.document = { getElementById: (id) => inputs[id] ?? null };
  t.after(() => delete globalThis.document);
  const updates = ann.app.received.receiveFileStorageUpdate;

  for (const [index, id] of ['nothing', 'fake'].entries()) {
    ann.app.emit('storeFile', id);
    await soon(() => updates.filter(({ error }) => typeof error === 'string').length === index + 1);
  }
  ann.app.emit('storeFile', 'picker');
  const href = await soon(() => updates.at(-1).complete ?? null);
  assert.deepEqual(updates.at(-2), { running: 100 });
  assert.equal(await (await fetch(href)).text(), 'hello');

  const image = { type: 'image', x: 0, y: 0, width: 1, height: 1, href };
  ann.app.shapes[2] = image;
  await ann.doc.change([update('1', { x: 1 })]);
  ann.app.moveMouse();
  await agree(room, { 1: box({ x: 1 }), 2: image }, ann);
});

test('sign-in goes through the callbacks, with only the ports that the app has, until it is unbound', async () => {
  const { doc } = await (await world.room()).join('ann');
  const app = new ElmApp('immediate');
  const { requestAuthentication, logOut, receiveUser } = app.ports;
  let signOuts = 0;
  const unbind = bindElmPorts({ ports: { requestAuthentication, logOut, receiveUser } }, doc, {
    requestAuthentication: async () => ({ displayName: 'Ann', photoURL: null }),
    logOut: () => signOuts++,
  });

  app.emit('requestAuthentication', null);
  await soon(() => app.received.receiveUser.length > 0);
  app.emit('logOut', null);
  unbind();
  app.emit('logOut', null);

  assert.deepEqual(app.received.receiveUser, [{ displayName: 'Ann', email: '', photoURL: '' }]);
  assert.equal(signOuts, 1);
  bindElmPorts({}, doc)();
});
