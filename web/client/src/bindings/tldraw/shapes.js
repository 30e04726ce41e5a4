/**
 * How tldraw's records are stored as shapes.
 * @import {JsonObject, Shape} from '../../types.js'
 * @import {Rules} from '../kit/diff.js'
 */
import { isObject } from '../../json.js';
import { toJson } from '../kit/diff.js';
import { toShapeId } from '../kit/ids.js';
import { contentOf } from '../kit/parts.js';

/** @typedef {{id: any, typeName: string} & JsonObject} TldrawRecord */

const PREFIX = 'tldraw:';
/** One person's view, and `user`, which the editor adds on opening, and which would keep names in the drawing. */
const LOCAL = /^(instance.*|camera|pointer|user.*)$/;

/** @type {Rules} */
export const RULES = {
  whole: (key) => key.startsWith('/props/'),
  merge: (key) => key === '/props/richText',
  together: { x: ['y', 'parentId'], y: ['x', 'parentId'], parentId: ['x', 'y', 'rotation', 'index'] },
};

/** @param {{typeName: string}} record */
export const isShared = ({ typeName }) => !LOCAL.test(typeName);

/**
 * The record's `type` becomes `kind`. An asset's `src` moves to the top, where the kit looks for files.
 * Rich text without formatting becomes a string, which merges.
 * @param {TldrawRecord} record
 * @returns {Shape}
 */
export function toShape({ typeName, type, ...rest }) {
  const shape = { type: PREFIX + typeName, kind: type, ...rest };
  const { props } = rest;
  if (typeName === 'asset') return toJson({ ...shape, src: props.src, props: { ...props, src: undefined } });
  const richText = props?.richText && plainText(props.richText);
  return toJson(typeof richText === 'string' ? { ...shape, props: { ...props, richText } } : shape);
}

/**
 * Undefined for another editor's shape. The record has not been validated.
 * @param {Shape | undefined} shape
 * @returns {TldrawRecord | undefined}
 */
export function fromShape(shape) {
  if (!shape?.type.startsWith(PREFIX) || typeof shape.id !== 'string') return undefined;
  // tldraw freezes what it is given.
  const { type, kind, ...rest } = toJson(shape);
  const record = { ...rest, typeName: type.slice(PREFIX.length), ...(kind !== undefined && { type: kind }) };
  if (record.typeName === 'asset') {
    record.props = { ...record.props, src: record.src ?? null };
    delete record.src;
  }
  if (typeof record.props?.richText === 'string') record.props.richText = richTextOf(record.props.richText);
  return isShared(record) ? record : undefined;
}

/** @param {string} text */
export function richTextOf(text) {
  const paragraph = (/** @type {string} */ line) => ({
    type: 'paragraph',
    attrs: { dir: 'auto' },
    ...(line && { content: [{ type: 'text', text: line }] }),
  });
  return { type: 'doc', content: text.split('\n').map(paragraph) };
}

/**
 * The text, if it has no marks, lists or line breaks within a paragraph.
 * @param {JsonObject} richText
 * @returns {string | undefined}
 */
function plainText(richText) {
  /** @type {(node: any, type: string) => boolean} */
  const isBare = (node, type) =>
    isObject(node) &&
    node.type === type &&
    !node.marks?.length &&
    Object.values(node.attrs ?? {}).every((value) => value === null || value === 'auto');
  if (!isBare(richText, 'doc') || !Array.isArray(richText.content)) return undefined;
  const lines = [];
  for (const paragraph of richText.content) {
    /** @type {JsonObject[]} */
    const runs = paragraph?.content ?? [];
    if (
      !isBare(paragraph, 'paragraph') ||
      !runs.every((run) => isBare(run, 'text') && !run.text.includes('\n'))
    ) {
      return undefined;
    }
    lines.push(runs.map(({ text }) => text).join(''));
  }
  return lines.join('\n');
}

/**
 * A drawing as the first content of a document, for `sync.open(id, {create})`. Its images stay inlined.
 * @param {{schema: object, records?: any[], store?: Record<string, any>}} drawing
 *   The JSON of a `.tldr` file, or a store's snapshot.
 */
export function toContent({ schema, records, store = {} }) {
  const shared = (records ?? Object.values(store)).filter(isShared);
  return contentOf(
    shared.map((record) => [toShapeId(record.id), toShape(record)]),
    { editor: 'tldraw', tldraw: schema },
  );
}
