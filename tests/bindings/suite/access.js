import assert from 'node:assert/strict';
import { bodyOf } from '../../support/http.js';
import { eventually } from '../../support/wait.js';
import { assertMoved, move, remove } from './gestures.js';

export function testAccess(room, driver) {
  room.test('cursors, names and selections show', async ({ ada, ben, a }) => {
    await ada.drag(driver.grip(a));
    await ada.moveTo([560, 520]);
    await ben.sees(({ people }) => {
      const here = people.filter(({ selection }) => selection.length > 0).at(-1);
      assert.deepEqual(here, { name: 'Ada', cursor: [560, 520], selection: [a.id] });
    });
  });

  room.test(
    'a refused edit is rolled back, and a viewer gets a read-only editor',
    async ({ ada, ben, a, b, c }) => {
      await ben.setOffline(true);
      await move(ben, a);
      await remove(ben, b);
      await ben.sees((view) => [assertMoved(view, a, 100), assert.equal(view.boxes[b.id], undefined)]);
      await room.document.share(room.member, 'viewer');
      const version = await room.version();
      await ben.setOffline(false);
      const isUntouched = (view) => [a, b].forEach((box) => assertMoved(view, box, 0));
      await ben.sees((view) => [assert.ok(view.isReadOnly), isUntouched(view)]);

      await remove(ben, b);
      await move(ben, a);
      await move(ada, c);
      await ben.sees((view) => [assertMoved(view, c, 100), isUntouched(view)]);
      await eventually(async () => assert.equal(await room.version(), version + 1));

      await room.document.share(room.member, 'editor');
      await ben.sees(({ isReadOnly }) => !isReadOnly);
      // A viewer's drag may have panned the canvas.
      const { pan } = await ben.look();
      if (pan !== 0) await ben.pan(-pan);
    },
  );

  /** Three edits, which are stored and which both see. */
  async function editEach({ ada, ben, a, b, c }) {
    const version = await room.version();
    await Promise.all([move(ada, a), remove(ben, b)]);
    await driver.mark(ada, c);
    await room.bothSee(({ boxes }) => !boxes[b.id] && boxes[c.id].isMarked);
    await eventually(async () => assert.equal(await room.version(), version + 3));
  }

  function bothSeeUnedited({ a, b, c }) {
    const original = [a, b, c].map(({ id, x, y }) => [id, { x, y, isMarked: false, text: 'note' }]);
    return room.bothSee(({ boxes }) => assert.deepEqual(boxes, Object.fromEntries(original)));
  }

  room.test('restoring a version updates the open editors', async (scene) => {
    const version = await room.version();
    await editEach(scene);
    bodyOf(await room.owner.post(`${room.document.path}/restore`, { version }));
    await bothSeeUnedited(scene);
  });

  room.test('the open editors follow a server that is restored from a backup', async (scene) => {
    const version = await room.version();
    await room.losing(() => editEach(scene));
    await bothSeeUnedited(scene);
    await move(scene.ben, scene.b);
    await scene.ada.sees((view) => assertMoved(view, scene.b, 100));
    await eventually(async () => assert.equal(await room.version(), version + 1));
  });
}
