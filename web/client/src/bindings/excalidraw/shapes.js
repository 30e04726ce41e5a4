/**
 * How an Excalidraw element is stored as a shape.
 * @import {JsonObject, Shape} from '../../types.js'
 * @import {Rules} from '../kit/diff.js'
 */
import { toJson } from '../kit/diff.js';
import { toShapeId } from '../kit/ids.js';

/**
 * Excalidraw's types cannot be named here, since an app without it must still compile.
 * @typedef {{id: string, type: string} & JsonObject} Element
 * @typedef {{restoreElements: (...parameters: any[]) => any[]}} Library
 */

const PREFIX = 'excalidraw:';
/** What each editor keeps for itself, or derives. `file` and `status` are written with an image's bytes. */
const NOT_COMPARED = [
  'version',
  'versionNonce',
  'updated',
  'index',
  'isDeleted',
  'boundElements',
  'file',
  'status',
];
/** So many points, with their pressures, fit in presence beside the rest. */
const SKETCH_POINTS = 200;

/** The parts of `appState` that belong to the drawing, in `meta.excalidraw`. */
export const SETTINGS = {
  viewBackgroundColor: 'string',
  gridSize: 'number',
  gridStep: 'number',
  gridModeEnabled: 'boolean',
};

/** @type {Rules} */
export const RULES = {
  whole: (key) => !/^\/?customData/.test(key),
  merge: (key) => key === 'originalText',
  together: {
    points: ['x', 'y', 'width', 'height', 'pressures', 'fixedSegments'],
    originalText: ['text', 'width', 'height'],
    crop: ['x', 'y', 'width', 'height'],
  },
};

/**
 * @param {Element} element
 * @returns {Shape}
 */
export function toShape(element) {
  /** @type {JsonObject} */
  const shape = { ...element, type: PREFIX + element.type };
  for (const name of NOT_COMPARED) shape[name] = undefined;
  if (toShapeId(element.id) === element.id) shape.id = undefined;
  return toJson(shape);
}

/**
 * The element that a shape holds, before any repair. Undefined for another editor's shape, and for one
 * that would make Excalidraw throw while it draws.
 * @param {string} id
 * @param {Shape | undefined} shape
 * @returns {Element | undefined}
 */
export function fromShape(id, shape) {
  if (!shape?.type.startsWith(PREFIX) || !isDrawable(shape)) return undefined;
  const hasOwnId = typeof shape.id === 'string' && toShapeId(shape.id) === id;
  return { ...shape, id: hasOwnId ? shape.id : id, type: shape.type.slice(PREFIX.length) };
}

/**
 * Whether the editor has made an element that is not yet anything: a text or image that is still to come,
 * or the start of a drag.
 * @param {Element} element
 */
export function isBlank({ type, text, fileId, points, width, height }) {
  if (type === 'text') return text === '';
  if (type === 'image' && !fileId) return true;
  return points ? points.length < 2 : width === 0 && height === 0;
}

/**
 * The drawing's settings among `values`, which are an `appState` or `meta.excalidraw`.
 * @param {JsonObject | undefined} values
 * @returns {JsonObject}
 */
export function settingsIn(values) {
  const present = Object.entries(SETTINGS).filter(([name, type]) => typeof values?.[name] === type);
  return Object.fromEntries(present.map(([name]) => [name, values?.[name]]));
}

/**
 * A draft with fewer points, if it is a long stroke.
 * @param {JsonObject} values
 */
export function sketch(values) {
  const { points, pressures } = values;
  if (!points || points.length <= SKETCH_POINTS) return values;
  const step = Math.ceil(points.length / SKETCH_POINTS);
  const isKept = (/** @type {unknown} */ _, /** @type {number} */ at) =>
    at % step === 0 || at === points.length - 1;
  return { ...values, points: points.filter(isKept), pressures: pressures?.filter(isKept) };
}

const NUMBERS = ['x', 'y', 'width', 'height', 'angle', 'strokeWidth', 'opacity', 'fontSize', 'lineHeight'];
const TEXTS = ['strokeColor', 'backgroundColor', 'text', 'originalText', 'link', 'name', 'fileId'];
const LISTS = ['groupIds', 'points', 'pressures', 'scale'];

/** @param {Shape} shape */
function isDrawable(shape) {
  /** @type {(names: string[], check: (value: any) => boolean) => boolean} */
  const all = (names, check) => names.every((name) => shape[name] == null || check(shape[name]));
  const isPoint = (/** @type {any} */ point) => Number.isFinite(point?.[0]) && Number.isFinite(point[1]);
  return (
    all(NUMBERS, Number.isFinite) &&
    all(TEXTS, (value) => typeof value === 'string') &&
    all(LISTS, Array.isArray) &&
    (shape.points?.every(isPoint) ?? !/:(freedraw|line|arrow|draw)$/.test(shape.type))
  );
}
