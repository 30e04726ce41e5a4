import assert from 'node:assert/strict';
import { eventually } from '../../support/wait.js';
import { assertMoved, move, pathOf, remove } from './gestures.js';

export function testConflicts(room, driver) {
  const movedAndMarked = (box) => (view) => {
    assertMoved(view, box, 100);
    assert.ok(view.boxes[box.id].isMarked);
  };

  room.test(
    'a recolouring in the middle of a drag stays, and does not interrupt it',
    async ({ ada, ben, a }) => {
      const version = await room.version();
      const [first, second, middle, last] = pathOf(driver, a, 100);
      await ada.hold(first, second, middle);
      await ben.sees((view) => assertMoved(view, a, 50));
      await driver.mark(ben, { ...a, x: a.x + 50 });
      await eventually(async () => (await room.version()) > version);
      await ada.moveTo(last);
      await ada.release();
      await room.bothSee(movedAndMarked(a));

      await ada.press('ControlOrMeta+z');
      await room.bothSee((view) => {
        assertMoved(view, a, 0);
        assert.ok(view.boxes[a.id].isMarked, 'it was not taken into her undo step');
      });
    },
  );

  room.test('a move and a recolouring made offline both stay', async ({ ada, ben, a }) => {
    await room.apart(() => Promise.all([move(ada, a), driver.mark(ben, a)]));
    await room.bothSee(movedAndMarked(a));
  });

  room.test('two links joined to one box at once both stay joined', async ({ ada, ben, a, b, c }) => {
    await room.apart(() => Promise.all([driver.join(ada, a, b), driver.join(ben, c, b)]));
    await room.bothSee(({ links }) =>
      assert.deepEqual(links.sort(), [
        [a.id, b.id],
        [c.id, b.id],
      ]),
    );
  });

  room.test('a deleted box stays deleted, and leaves nothing dangling', async ({ ada, ben, a, b, c }) => {
    await room.apart(async () => {
      await remove(ada, b);
      await driver.join(ben, a, b);
      await ben.sees(({ links }) => assert.deepEqual(links, [[a.id, b.id]]));
      await move(ben, c);
      await move(ben, b);
    });
    const isGone = ({ boxes, links, dangling }) => {
      assert.deepEqual(Object.keys(boxes).sort(), [a.id, c.id]);
      assert.deepEqual([links.flat().includes(b.id), dangling], [false, []]);
    };
    await room.bothSee((view) => [assertMoved(view, c, 100), isGone(view)]);

    // Undoing his move of it must not bring it back.
    await eventually(async () => {
      await ben.press('ControlOrMeta+z');
      assertMoved(await ben.look(), c, 0);
    });
    await room.bothSee((view) => [assertMoved(view, c, 0), isGone(view)]);
    assert.equal(await room.stored(b), undefined);
  });

  room.test(
    'two people type in one text, and each undoes only their own letters',
    async ({ ada, ben, a }) => {
      const reads = (text) => room.bothSee(({ boxes }) => assert.equal(boxes[a.id].text, text));
      await Promise.all([driver.startTyping(ada, a), driver.startTyping(ben, a)]);
      await Promise.all([ada.press('End', 'Home'), ben.press('End')]);
      await Promise.all([ada.type('my '), ben.type('s 12')]);
      await reads('my notes 12');
      // Each caret is still at its own letters.
      await room.apart(() => Promise.all([ada.type('x'), ben.type('3')]));
      await reads('my xnotes 123');
      await Promise.all([driver.stopTyping(ada), driver.stopTyping(ben)]);
      await ada.press('ControlOrMeta+z');
      await reads('notes 123');
    },
  );

  room.test("undo takes back only one's own work, and redo brings it again", async ({ ada, ben, a, b }) => {
    await ada.drag(...pathOf(driver, a, 100));
    await ben.sees((view) => assertMoved(view, a, 100));
    await driver.mark(ben, { ...a, x: a.x + 100 });
    await move(ben, b);
    await ada.sees((view) => [movedAndMarked(a)(view), assertMoved(view, b, 100)]);

    await ada.press('ControlOrMeta+z');
    await room.bothSee((view) => {
      assertMoved(view, a, 0);
      assertMoved(view, b, 100);
      assert.ok(view.boxes[a.id].isMarked);
    });
    await ada.press('ControlOrMeta+Shift+z');
    await room.bothSee(movedAndMarked(a));
  });

  room.test('undoing a deletion brings the box back with its link', async ({ ada, a, b }) => {
    await driver.join(ada, a, b);
    await remove(ada, b);
    await room.bothSee(({ boxes }) => !boxes[b.id]);
    await ada.press('ControlOrMeta+z');
    await room.bothSee(({ boxes, links }) =>
      assert.deepEqual([boxes[b.id]?.text, links], ['note', [[a.id, b.id]]]),
    );
  });

  // React Flow has no pen.
  if (!driver.pickPen) return;
  room.test(
    "a stroke is seen as it grows, and others' edits do not interrupt it",
    async ({ ada, ben, a }) => {
      const isAbout = (width) => (view) =>
        view.strokes.length === 1 && Math.abs(view.strokes[0] - width) < 25;
      const along = (...distances) => distances.map((distance) => [560 + distance, 520 + (distance % 40)]);
      await room.together();
      await driver.pickPen(ada);
      await ada.hold(...along(0, 20, 40, 60, 80, 100));
      await ben.sees(isAbout(100));
      await move(ben, a);
      await ada.sees((view) => assertMoved(view, a, 100));
      const version = await room.version();
      await ada.moveTo(...along(120, 140, 160, 180, 200));
      await ada.release();
      await driver.dropPen(ada);
      await room.bothSee(isAbout(200));
      await eventually(async () => assert.equal(await room.version(), version + 1));
    },
  );
}
