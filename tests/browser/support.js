import assert from 'node:assert/strict';
import { after, afterEach, before } from 'node:test';
import sharp from 'sharp';
import { launchBrowser } from '../support/browser.js';
import { bodyOf } from '../support/http.js';
import { startStack } from '../support/stack.js';
import { eventually, PATIENCE } from '../support/wait.js';

const VIEWPORT = { width: 1100, height: 720 };

export function rect(x, y, extra = {}) {
  return { type: 'rect', x, y, width: 100, height: 80, fill: '#d0ebff', ...extra };
}

/** A PNG of one colour, as Playwright takes files. */
export async function picture(name, width, height, background) {
  const buffer = await sharp({ create: { width, height, channels: 3, background } })
    .png()
    .toBuffer();
  return { name, mimeType: 'image/png', buffer };
}

/** Gives a test file a stack and a browser. A test fails if one of its pages threw. */
export function useEditor(stackOptions = () => ({})) {
  const world = new World();
  before(async () => {
    world.stack = await startStack(await stackOptions());
    world.browser = await launchBrowser();
  });
  afterEach(() => world.closeWindows());
  after(async () => {
    await world.browser?.close();
    await world.stack?.stop();
  });
  return world;
}

class World {
  #contexts = [];
  #errors = [];

  /** A window with storage of its own, as on another person's machine. */
  async window(address, options = {}) {
    const context = await this.browser.newContext({ viewport: VIEWPORT, ...options });
    this.#contexts.push(context);
    context.setDefaultTimeout(PATIENCE);
    context.on('weberror', (report) => this.#errors.push(report.error().stack));
    context.on('console', (message) => {
      if (/Content Security Policy|TypeError|ReferenceError/.test(message.text()))
        this.#errors.push(message.text());
    });
    const page = await context.newPage();
    await page.goto(address);
    return new Editor(page);
  }

  /** Signs in at a drawing's address. */
  async open(name, drawing, options) {
    const editor = await this.window(drawing.address, options);
    await editor.signIn(name);
    await editor.hasStatus('saved');
    return editor;
  }

  /** A drawing that Ada owns and Ben may edit. */
  async drawing(content = {}) {
    const [ada, ben] = await Promise.all([this.stack.user('ada', { name: 'Ada' }), this.stack.user('ben')]);
    const { id } = bodyOf(await ada.post('/v1/documents', content));
    const path = `/v1/documents/${id}`;
    bodyOf(await ada.put(`${path}/members/${ben.id}`, { role: 'editor' }));
    return {
      id,
      path,
      api: ada,
      address: `${this.stack.url}/#/drawings/${id}`,
      stored: async () => bodyOf(await ada.get(path)),
      changesSince: async (version) => bodyOf(await ada.get(`${path}/changes?since=${version}`)).changes,
      change: async (...ops) => bodyOf(await ada.post(`${path}/changes`, { ops })),
    };
  }

  /** Ada and Ben in one drawing, once each has seen the other arrive. */
  async pair(content) {
    const drawing = await this.drawing(content);
    const [ada, ben] = await Promise.all([this.open('Ada', drawing), this.open('Ben', drawing)]);
    await Promise.all([ada.button('Ben').waitFor(), ben.button('Ada').waitFor()]);
    return { drawing, ada, ben };
  }

  async closeWindows() {
    await Promise.all(this.#contexts.splice(0).map((context) => context.close()));
    assert.deepEqual(this.#errors.splice(0), []);
  }
}

/** One window. Points are `[x, y]` on the canvas, which are the drawing's own until it is panned or zoomed. */
export class Editor {
  constructor(page) {
    this.page = page;
  }

  button(name) {
    return this.page.getByRole('button', { name, exact: true });
  }

  field(name) {
    return this.page.getByLabel(name, { exact: true });
  }

  shape(id) {
    return this.page.locator(`.shapes [data-id="${id}"]`);
  }

  async signIn(name) {
    await this.field('Your name').fill(name);
    await this.press('Enter');
  }

  async signOut(name) {
    await this.button(`Account: ${name}`).click();
    await this.button('Sign out').click();
  }

  async makeLink(role) {
    await this.button('Share').click();
    await this.field('What the link allows').selectOption(role);
    await this.button('Create link').click();
    const address = await this.field('Link').inputValue();
    await this.press('Escape');
    return address;
  }

  async comment(point, text) {
    if (!(await this.button('New comment').isVisible())) await this.button('Comments').click();
    await this.button('New comment').click();
    await this.click(point);
    await this.field('Write a comment').fill(text);
    await this.press('Enter');
  }

  get pin() {
    return this.page.locator('button.pin');
  }

  showsPinAt(point) {
    return eventually(async () => {
      const [x, y, , height] = await this.boxOf(this.pin);
      assert.deepEqual([x, y + height], point);
    });
  }

  showsComments(texts) {
    const shown = this.page.locator('.comment > div > p');
    return eventually(async () => assert.deepEqual(await shown.allTextContents(), texts));
  }

  async press(...keys) {
    for (const key of keys) await this.page.keyboard.press(key);
  }

  hasStatus(status) {
    return this.page.locator(`.save-status[data-status="${status}"]`).waitFor();
  }

  sees(text) {
    return this.page.getByText(text).first().waitFor();
  }

  /** The ids on screen, back to front. */
  order() {
    return this.page
      .locator('.shapes [data-id]')
      .evaluateAll((shapes) => shapes.map(({ dataset }) => dataset.id));
  }

  showsOrder(ids) {
    return eventually(async () => assert.deepEqual(await this.order(), ids));
  }

  /** Where an element's geometry is on the canvas, as `[x, y, width, height]`. */
  boxOf(locator) {
    return locator.evaluate((element) => {
      const canvas = element.closest('.workspace').getBoundingClientRect();
      const { x, y, width, height } = element.getBoundingClientRect();
      return [x - canvas.x, y - canvas.y, width, height].map(Math.round);
    });
  }

  showsAt(id, expected) {
    return eventually(async () => {
      assert.deepEqual((await this.boxOf(this.shape(id))).slice(0, expected.length), expected);
    });
  }

  async pixelOf([x, y]) {
    this.origin ??= await this.page.locator('.workspace').boundingBox();
    return [this.origin.x + x, this.origin.y + y];
  }

  async moveTo(point) {
    await this.page.mouse.move(...(await this.pixelOf(point)), { steps: 2 });
  }

  async click(point, options) {
    await this.page.mouse.click(...(await this.pixelOf(point)), options);
  }

  /** Presses at the first point and moves through the rest. */
  async hold(first, ...rest) {
    await this.moveTo(first);
    await this.page.mouse.down();
    for (const point of rest) await this.moveTo(point);
  }

  release() {
    return this.page.mouse.up();
  }

  async drag(...points) {
    await this.hold(...points);
    await this.release();
  }

  /** The bytes and name of what an entry of the Export menu downloads. */
  async export(label) {
    await this.button('Export').click();
    const [download] = await Promise.all([this.page.waitForEvent('download'), this.button(label).click()]);
    const chunks = await (await download.createReadStream()).toArray();
    return { name: download.suggestedFilename(), bytes: Buffer.concat(chunks) };
  }
}
