import { setAttributes, setChildren, svg } from '../ui/dom.js';
import { fontOf, LINE_HEIGHT, linesOf, numberOr, paintOf } from './appearance.js';
import { centreOf } from './geometry.js';
import { kindOf } from './kinds.js';
import { isSameSize, placedAt, placementOf } from './placement.js';

/** @import { Placement, Shape } from '../types.js' */

/** A shape's element, which is redrawn only as far as the shape has changed. */
export class Figure {
  /** @type {Shape | undefined} */
  #drawn;
  #resolveUrl;

  /** @param {Shape} shape @param {(href: string) => string} [resolveUrl] */
  constructor(shape, resolveUrl = (href) => href) {
    this.#resolveUrl = resolveUrl;
    this.type = shape.type;
    this.element = svg(kindOf(shape) ? /** @type {keyof SVGElementTagNameMap} */ (shape.type) : 'g');
  }

  /** @param {Shape} shape @param {Placement} [to] Where it is being dragged. */
  draw(shape, to) {
    // Measuring a path or a text is slow, and one that lies still and upright does not need it.
    const from = to || shape.rotation ? placementOf(shape) : undefined;
    if (to && from && !isSameSize(from, to)) {
      this.#paint(placedAt(shape, to));
      setAttributes(this.element, { transform: transform(to, to) });
    } else {
      this.#paint(shape);
      setAttributes(this.element, { transform: from && transform(from, to ?? from) });
    }
  }

  /** @param {Shape} shape */
  #paint(shape) {
    const kind = kindOf(shape);
    if (!kind || shape === this.#drawn) return;
    this.#drawn = shape;
    const { fill, stroke, strokeWidth, opacity } = paintOf(shape);
    setAttributes(this.element, {
      ...kind.attributes(
        shape.type === 'image' ? { ...shape, href: this.#resolveUrl(String(shape.href)) } : shape,
      ),
      fill,
      stroke,
      'stroke-width': strokeWidth,
      opacity: opacity < 1 && opacity,
    });
    if (shape.type === 'text') setChildren(this.element, ...textLines(shape));
  }
}

/** @param {Placement} from @param {Placement} to */
function transform(from, to) {
  const { x, y } = centreOf(to);
  return `rotate(${to.rotation} ${x} ${y}) translate(${to.x - from.x} ${to.y - from.y})`;
}

/** @param {Shape} shape */
function textLines(shape) {
  const step = fontOf(shape).size * LINE_HEIGHT;
  return linesOf(shape).map((words, index) =>
    svg('tspan', { x: numberOr(shape.x), y: numberOr(shape.y) + index * step }, words),
  );
}
