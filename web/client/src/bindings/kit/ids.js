const encoder = new TextEncoder();
const VALID = /^(?!\.+$)[\w:.-]{1,128}$/;
const LEGIBLE_BYTES = 100;

/**
 * The shape id for an editor's own id: that id itself if the API accepts it, and else a legible part of it
 * with a hash of the whole. It cannot be reversed, so keep the editor's id in the shape when the two differ.
 * @param {string} id
 */
export function toShapeId(id) {
  if (VALID.test(id)) return id;
  const legible = String.fromCharCode(...encoder.encode(id).subarray(0, LEGIBLE_BYTES));
  return `${legible.replace(/[^\w:.-]/g, '_')}.${hash(id)}`;
}

/**
 * FNV-1a in 64 bits. Stored ids depend on it, and the importer of Excalidraw files computes the same.
 * @param {string} text
 */
export function hash(text) {
  let state = 0xcbf29ce484222325n;
  for (const byte of encoder.encode(text))
    state = BigInt.asUintN(64, (state ^ BigInt(byte)) * 0x100000001b3n);
  return state.toString(16).padStart(16, '0');
}
