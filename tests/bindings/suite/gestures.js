import assert from 'node:assert/strict';

/** Some editors start a drag only after a few pixels, and leave those out. */
const SLACK = 6;

/** The points that drag a box to the right by `distance`. */
export function pathOf(driver, box, distance) {
  const [x, y] = driver.grip(box);
  return [0, 5, distance / 2, distance].map((along) => [x + along, y]);
}

export async function move(window, box, distance = 100) {
  await window.drag(...pathOf(window.driver, box, distance));
  await window.driver.rest(window);
}

export async function remove(window, box) {
  await window.drag(window.driver.grip(box));
  await window.press('Backspace');
}

export function assertMoved(view, box, distance) {
  const { x } = view.boxes[box.id];
  assert.ok(Math.abs(x - box.x - distance) <= SLACK, `${box.id} is at ${x}, not ${box.x + distance}`);
}
