import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { eventually } from '../../support/wait.js';
import { assertMoved, move, pathOf } from './gestures.js';

export function testCosts(room, driver) {
  /** The changes after `version`, once a last edit of Ada's has shown that all before it has been sent. */
  async function changesBeforeMark(version, box) {
    const unmarked = JSON.stringify(await room.stored(box));
    await driver.mark(room.ada, box);
    await eventually(async () => JSON.stringify(await room.stored(box)) !== unmarked);
    await room.ben.sees(({ boxes }) => boxes[box.id].isMarked);
    return (await room.changesSince(version)).changes.slice(0, -1);
  }

  room.test('a drag is seen live, and costs one commit', async ({ ada, ben, a, c }) => {
    await room.together();
    const version = await room.version();
    const path = pathOf(driver, a, 100);
    await ada.hold(...path.slice(0, 3));
    await ben.sees((view) => assertMoved(view, a, 50));
    await ada.moveTo(path[3]);
    await ben.sees((view) => assertMoved(view, a, 100));
    assert.equal(await room.version(), version);
    await ada.release();
    await eventually(async () => (await room.version()) > version);
    assert.equal((await changesBeforeMark(version, c)).length, 1);
  });

  room.test('opening, idling, selecting and panning write nothing', async ({ ada, ben, a, b, c }) => {
    await driver.join(ada, a, b);
    await ben.sees(({ links }) => links.length === 1 && links[0].every(Boolean));
    await eventually(
      async () =>
        (await room.document.read()).order.length > Object.keys(driver.content([a, b, c]).shapes).length,
    );
    const version = await room.version();
    await ben.open();
    await ben.sees(({ boxes, links }) => boxes[a.id] !== undefined && links.length === 1);
    await ben.drag(driver.grip(a));
    await ben.pan(80);
    await ben.pan(-80);
    await sleep(500);
    assert.deepEqual(await changesBeforeMark(version, c), []);
  });

  room.testElsewhere(
    'in a scene of 5,000 elements, an edit sends only what changed',
    async ({ ada, ben }) => {
      const a = await room.openCrowded(5000);
      await move(ada, a);
      await eventually(async () => (await room.version()) > 1);
      await ben.sees((view) => assertMoved(view, a, 100));
      const ops = (await room.changesSince(1)).changes.flatMap((change) => change.ops).filter(({ id }) => id);
      assert.deepEqual(
        ops.map(({ op, id }) => [op, id]),
        [['update', driver.shapeId(a.id)]],
      );
      assert.ok(JSON.stringify(ops).length < 150, JSON.stringify(ops));
    },
  );
}
