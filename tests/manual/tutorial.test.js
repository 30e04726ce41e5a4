import { test } from 'node:test';
import { launchBrowser } from '../support/browser.js';
import { startStack } from '../support/stack.js';
import { addCircle, localBackend, openTwoWindows, showsCircles } from './tutorial.js';

test("the tutorial's app keeps two windows in step, also after the backend was away", async (t) => {
  const [stack, browser] = await Promise.all([startStack(), launchBrowser()]);
  t.after(() => Promise.all([browser.close(), stack.stop()]));
  const [one, other] = await openTwoWindows(t, browser, localBackend(stack.url));

  await addCircle(one, 100, 100);
  await showsCircles(other, [[100, 100]]);

  await other.locator('circle').hover();
  await other.mouse.down();
  const canvas = await other.locator('svg').boundingBox();
  await other.mouse.move(canvas.x + 300, canvas.y + 200, { steps: 5 });
  await other.mouse.up();
  await showsCircles(one, [[300, 200]]);

  await stack.kill();
  await addCircle(one, 50, 50);
  await one.getByText('offline').waitFor();
  await stack.restart();
  await showsCircles(other, [
    [300, 200],
    [50, 50],
  ]);
});
