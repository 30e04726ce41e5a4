/**
 * @import {Change, ChangeOptions} from '../../types.js'
 * @import {Content} from '../../model/content.js'
 * @import {Edit} from '../outgoing/edit.js'
 */
import { reversal } from './reversal.js';

const STEPS_KEPT = 200;

/** @typedef {{edits: Edit[], group?: ChangeOptions['group']}} Step */

/** One's own edits, in steps that can be undone and redone. */
export class History {
  /** @type {{undo: Step[], redo: Step[]}} */
  #stacks = { undo: [], redo: [] };
  /** @type {Map<string, number>} The version in which someone else last reordered each shape. */
  #reordered = new Map();

  /** @param {'undo' | 'redo'} direction */
  can(direction) {
    return this.#stacks[direction].length > 0;
  }

  /**
   * @param {Edit[]} edits
   * @param {ChangeOptions['group']} group
   */
  record(edits, group) {
    const { undo } = this.#stacks;
    const last = undo.at(-1);
    if (group !== undefined && last?.group === group) last.edits.push(...edits);
    else undo.push({ edits: [...edits], group });
    if (undo.length > STEPS_KEPT) undo.shift();
    this.#stacks.redo = [];
  }

  /**
   * Takes back the latest step. What that does becomes a step in the other direction.
   * @param {'undo' | 'redo'} direction
   * @param {Content} content
   * @param {(ops: import('../../types.js').Op[]) => Edit[]} apply
   */
  step(direction, content, apply) {
    const step = this.#stacks[direction].pop();
    if (!step) return;
    // A gesture that goes on after this starts a step of its own.
    for (const earlier of this.#stacks.undo.slice(-1)) earlier.group = undefined;
    const edits = apply(reversal(step.edits, content, this.#reordered));
    if (edits.length > 0) this.#stacks[direction === 'undo' ? 'redo' : 'undo'].push({ edits });
  }

  /** @param {Change} change Someone else's. */
  observe({ ops, version }) {
    for (const op of ops) {
      if (op.op === 'reorder') this.#reordered.set(op.id, version);
      if (op.op === 'delete') this.#reordered.delete(op.id);
    }
  }

  /** For when version numbers start to mean other changes. */
  forgetVersions() {
    this.#reordered.clear();
    for (const { edits } of [...this.#stacks.undo, ...this.#stacks.redo]) {
      for (const edit of edits.filter(({ version }) => version < Infinity)) edit.version = 0;
    }
  }

  dropRefused() {
    for (const direction of /** @type {const} */ (['undo', 'redo'])) {
      const steps = this.#stacks[direction];
      for (const step of steps) step.edits = step.edits.filter((edit) => !edit.refused);
      this.#stacks[direction] = steps.filter((step) => step.edits.length > 0);
    }
  }
}
