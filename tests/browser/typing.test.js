import assert from 'node:assert/strict';
import { test } from 'node:test';
import { eventually } from '../support/wait.js';
import { useEditor } from './support.js';

const world = useEditor();

const note = (content) => ({ shapes: { t: { type: 'text', x: 100, y: 200, content, fontSize: 24 } } });
const holds = (field, text) => eventually(async () => assert.equal(await field.inputValue(), text));
const caretOf = (field) => field.evaluate((area) => [area.selectionStart, area.selectionEnd]);
const stores = (drawing, text) =>
  eventually(async () => assert.equal((await drawing.stored()).shapes.t.content, text));
const typeRemotely = (drawing, from, content) =>
  drawing.change({ op: 'update', id: 't', set: { content }, from: { content: from } });

/** Starts editing the text, and then presses the keys. */
async function edit(editor, ...keys) {
  await editor.click([110, 192], { clickCount: 2 });
  const field = editor.page.getByRole('textbox', { name: 'Text', exact: true });
  await field.waitFor();
  await editor.press(...keys);
  return field;
}

async function alone(content) {
  const drawing = await world.drawing(note(content));
  return { drawing, ada: await world.open('Ada', drawing) };
}

test('two people type at both ends of a text, and see each other’s letters without leaving it', async () => {
  const { drawing, ada, ben } = await world.pair(note('middle'));
  const fields = [await edit(ada, 'Home'), await edit(ben, 'End')];
  const [first, last] = ['the quick brown fox ', ' jumps over the dog!'];
  await Promise.all([
    ada.page.keyboard.type(first, { delay: 60 }),
    ben.page.keyboard.type(last, { delay: 50 }),
  ]);
  const whole = `${first}middle${last}`;
  await Promise.all([...fields.map((field) => holds(field, whole)), stores(drawing, whole)]);
  assert.deepEqual(await Promise.all(fields.map(caretOf)), [
    [20, 20],
    [46, 46],
  ]);
});

test('two runs typed at one place both stay whole', async () => {
  const { drawing, ada, ben } = await world.pair(note('Go:'));
  const fields = [await edit(ada, 'End'), await edit(ben, 'End')];
  const [one, other] = ['abcdefghijklmnopqrst', 'ABCDEFGHIJKLMNOPQRST'];
  await Promise.all([
    ada.page.keyboard.type(one, { delay: 70 }),
    ben.page.keyboard.type(other, { delay: 45 }),
  ]);
  await eventually(async () => {
    const { content } = (await drawing.stored()).shapes.t;
    assert.ok([`Go:${one}${other}`, `Go:${other}${one}`].includes(content), content);
    assert.deepEqual(await Promise.all(fields.map((field) => field.inputValue())), [content, content]);
  });
});

test('a selection stays on its word, and undo takes back only one’s own letters', async () => {
  const { drawing, ada } = await alone('one two');
  const field = await edit(ada, 'End', 'Control+Shift+ArrowLeft');
  await typeRemotely(drawing, 'one two', '👩‍👩‍👧 one and two!');
  await holds(field, '👩‍👩‍👧 one and two!');
  await ada.page.keyboard.type('345');
  await stores(drawing, '👩‍👩‍👧 one and 345!');
  await typeRemotely(drawing, '👩‍👩‍👧 one and 345!', 'one and 345!');
  await holds(field, 'one and 345!');
  await ada.press('Control+z');
  await Promise.all([holds(field, 'one and two!'), stores(drawing, 'one and two!')]);
});

test('a word that is being composed is not interrupted by another’s typing', async () => {
  const { drawing, ada } = await alone('Hi ');
  const field = await edit(ada, 'End');
  const keyboard = await ada.page.context().newCDPSession(ada.page);
  const compose = (text) =>
    keyboard.send('Input.imeSetComposition', {
      text,
      selectionStart: text.length,
      selectionEnd: text.length,
    });
  await field.evaluate((area) => {
    globalThis.heard = [];
    for (const type of ['compositionstart', 'compositionend']) {
      area.addEventListener(type, () => globalThis.heard.push(type));
    }
  });
  await compose('に');
  await typeRemotely(drawing, 'Hi ', 'Oh! Hi ');
  await eventually(async () => (await ada.shape('t').textContent()) === 'Oh! Hi ');
  await compose('にほん');
  await keyboard.send('Input.insertText', { text: '日本' });
  await holds(field, 'Oh! Hi 日本');
  await ada.page.keyboard.type('.');
  await stores(drawing, 'Oh! Hi 日本.');
  assert.deepEqual(await ada.page.evaluate(() => globalThis.heard), ['compositionstart', 'compositionend']);
});

test('the side panel’s field merges too, and keeps line ends that it cannot show', async () => {
  const { drawing, ada } = await alone('one\r\ntwo');
  await ada.click([110, 192]);
  const field = ada.field('Content');
  await field.press('Control+End');
  await typeRemotely(drawing, 'one\r\ntwo', 'zero one\r\ntwo');
  await holds(field, 'zero one\ntwo');
  await ada.page.keyboard.type(' three');
  await stores(drawing, 'zero one\r\ntwo three');
});
