/** A longer gap between two positions is a rest, and says nothing of when the next one will come. */
const LONGEST_GAP_MS = 1100;
const USUAL_GAP_MS = 150;

/** @typedef {Record<string, number>} Position Such as `{x, y}`. */

/**
 * Smooths positions that come a few times a second. Each moves to its latest place in a straight line, in
 * the time that the last update took to come, so it arrives as the next one does.
 * @template {Position} [P={x: number, y: number}]
 * @param {(positions: Map<string, P>) => void} draw Called on each update, and each frame while any moves.
 * @param {{angles?: string[]}} [options] Properties in degrees, which turn the short way round.
 */
export function glide(draw, { angles = [] } = {}) {
  /** @type {Map<string, {from: P, to: P, start: number, duration: number}>} */
  let paths = new Map();
  /** @type {number | undefined} */
  let frame;

  /** @type {(path: {from: P, to: P, start: number, duration: number}, now: number) => P} */
  function along({ from, to, start, duration }, now) {
    if (now >= start + duration) return to;
    const left = 1 - (now - start) / duration;
    const entries = Object.entries(to).map(([name, target]) => {
      const distance = target - (from[name] ?? target);
      const turns = angles.includes(name) ? Math.round(distance / 360) : 0;
      return [name, target - (distance - 360 * turns) * left];
    });
    return Object.fromEntries(entries);
  }

  function stop() {
    if (frame !== undefined) cancelAnimationFrame(frame);
    frame = undefined;
  }

  function step() {
    stop();
    const now = performance.now();
    if ([...paths.values()].some(({ start, duration }) => now < start + duration)) {
      frame = requestAnimationFrame(step);
    }
    draw(new Map([...paths].map(([key, path]) => [key, along(path, now)])));
  }

  /** @param {Map<string, P>} targets Where each is now. A key that is left out goes. */
  function update(targets) {
    const now = performance.now();
    const canAnimate = 'requestAnimationFrame' in globalThis;
    paths = new Map(
      [...targets].map(([key, to]) => {
        const path = paths.get(key);
        if (!path || !canAnimate) return [key, { from: to, to, start: now, duration: 0 }];
        if (Object.keys(to).every((name) => to[name] === path.to[name])) return [key, path];
        const gap = now - path.start;
        const duration = gap > LONGEST_GAP_MS ? USUAL_GAP_MS : gap;
        return [key, { from: along(path, now), to, start: now, duration }];
      }),
    );
    step();
  }

  return { update, stop };
}
