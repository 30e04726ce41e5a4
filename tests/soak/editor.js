import { setTimeout as sleep } from 'node:timers/promises';
import { connect } from '@shapesync/client';
import { randomOp } from '../client/support/random-ops.js';
import { create, update } from '../client/support/room.js';

/** Far less patient than the defaults, so that a batch is often sent again while its first copy is at work. */
const TIMING = { retry: 20, longestRetry: 500, acknowledge: 400, answer: 5000, keepAlive: 2000, poll: 200 };

/** Every edit sets a property that names it on its editor's own shape, and unsets that of the edit before. */
export const tallyOf = (name) => `tally:${name}`;
/** Random text in each of these makes an entry, and a snapshot, of two parts. */
export const BULKY = ['bulk0', 'bulk1', 'bulk2'];
const BULK_BYTES = 110_000;
/** The text in which everyone types. Each editor has letters that no other has. */
export const NOTE = 'note';
const [FIRST_LETTER, LETTERS_EACH, LETTERS_KEPT] = [0x4e00, 500, 8];

/** Someone who edits through the real client, and remembers what became of each edit. */
export class Editor {
  /** In the order in which they were made: `{mark, version?, refusal?}`. */
  edits = [];
  /** Those that it has typed and not deleted, oldest first. */
  letters = [];
  acknowledged = 0;
  #typed = 0;
  #seat;
  #random;
  #sync;

  static async join(document, { name, seat, random, ...options }) {
    const editor = new Editor();
    editor.name = name;
    editor.#seat = seat;
    editor.#random = random;
    editor.#sync = connect({ timing: TIMING, ...options });
    editor.doc = await editor.#sync.open(document);
    return editor;
  }

  /** A few edits, not all at once, so that some share a batch and some queue behind one. */
  async editAWhile(mix) {
    const random = this.#random;
    const answers = [];
    for (let left = random.int(1, mix.burst); left > 0; left--) {
      answers.push(this.#edit([this.#nextOp(mix)]));
      if (random.chance(2 / mix.burst)) await sleep(random.int(10));
    }
    await Promise.all(answers);
  }

  editInBulk() {
    const text = () => this.#random.bytes(BULK_BYTES).toString('base64');
    return this.#edit(BULKY.map((id) => update(id, { text: text() })));
  }

  close() {
    this.#sync.close();
  }

  /** A random op may be refused, which takes its whole batch apart. The rest are moves of a few shapes. */
  #nextOp({ creations, keystrokes, randomOps }) {
    const random = this.#random;
    if (random.chance(creations)) return create(this.#nextMark());
    if (random.chance(keystrokes)) return this.#keystroke();
    return random.chance(randomOps) ? randomOp(random) : update(`s${random.int(6)}`, { x: random.int(1000) });
  }

  #nextMark() {
    return `${this.name}.${this.edits.length}`;
  }

  /** Types a letter at a random place, and deletes its own oldest so that the text stays short. */
  #keystroke() {
    const shown = this.doc.shape(NOTE).content;
    const letter = String.fromCharCode(
      FIRST_LETTER + this.#seat * LETTERS_EACH + (this.#typed++ % LETTERS_EACH),
    );
    const place = this.#random.int(shown.length + 1);
    const typed = shown.slice(0, place) + letter + shown.slice(place);
    const oldest = this.letters.push(letter) > LETTERS_KEPT ? this.letters.shift() : '';
    return { ...update(NOTE, { content: typed.replace(oldest, '') }), from: { content: shown } };
  }

  async #edit(ops) {
    const edit = { mark: this.#nextMark() };
    const tally = tallyOf(this.name);
    const earlier = Object.keys(this.doc.shape(tally)).filter((key) => key.startsWith(`${this.name}.`));
    const signature = { ...update(tally, { [edit.mark]: true }), unset: earlier };
    this.edits.push(edit);
    try {
      edit.version = (await this.doc.change([signature, ...ops], { undoable: false })).version;
      this.acknowledged++;
    } catch (error) {
      if (error.code !== 'closed') edit.refusal = error;
    }
  }
}
