/** Code units that never join a neighbour of their own kind: Latin, Greek, Cyrillic, kana, Han and Hangul. */
const PLAIN =
  '\\0-\\x0c\\x0e-\\u02ff\\u0370-\\u0482\\u048a-\\u052f\\u2010-\\u2027\\u3000-\\u3029\\u3041-\\u3096\\u30a0-\\u30ff\\u4e00-\\u9fff\\uac00-\\ud7a3';
const NOT_PLAIN = new RegExp(`[^${PLAIN}]`);
/** `Intl.Segmenter` takes time in the square of a text's length. */
const WINDOW = 256;

/** @type {Intl.Segmenter | undefined} */
let segmenter;

/**
 * The characters of a text as a reader sees them: an emoji or an accented letter is one.
 * @param {string} text
 * @returns {string | string[]} The text itself, if each of its code units is one.
 */
export function graphemes(text) {
  if (!NOT_PLAIN.test(text)) return text;
  const found = [];
  for (let start = 0, size = WINDOW; start < text.length;) {
    const pieces = split(text.slice(start, start + size));
    // The last may go on beyond the window, and the one before it too if the window cuts a surrogate pair.
    const whole = start + size < text.length ? pieces.slice(0, -2) : pieces;
    size = whole.length === 0 ? size * 2 : WINDOW;
    for (const piece of whole) {
      found.push(piece);
      start += piece.length;
    }
  }
  return found;
}

/** @param {string} text */
function split(text) {
  if (!NOT_PLAIN.test(text)) return text.split('');
  // Without it, as in Firefox before 125, the server's result still replaces what is shown.
  if (!Intl.Segmenter) return Array.from(text);
  segmenter ??= new Intl.Segmenter(undefined, { granularity: 'grapheme' });
  return Array.from(segmenter.segment(text), ({ segment }) => segment);
}
