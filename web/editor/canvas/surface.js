import { boxAround, cornersOf } from '../shapes/geometry.js';

const SLACK_PIXELS = 5;

/**
 * The canvas, as comments and the top bar need it.
 * @param {import('./canvas.js').Canvas} canvas
 * @returns {import('../types.js').Surface}
 */
export function surfaceOf(canvas) {
  const { element, viewport, scene, presence } = canvas;
  return {
    element,
    focus: () => element.focus(),
    toPixel: (point) => viewport.toPixel(point),
    toDrawing: (pixel) => viewport.toDrawing(pixel),
    centreOn: (point) => viewport.centreOn(point),
    shapeAt: (point) => scene.shapeAt(point, SLACK_PIXELS / viewport.zoom),
    cornerOf(id) {
      const placement = scene.placementOf(id);
      return placement && boxAround(cornersOf(placement));
    },
    onDraw: (listener) => canvas.onDraw(listener),
    setName: (name) => presence.setName(name),
  };
}
