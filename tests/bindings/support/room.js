import assert from 'node:assert/strict';
import { after, before, test } from 'node:test';
import { launchBrowser } from '../../support/browser.js';
import { newDocument } from '../../support/documents.js';
import { bodyOf } from '../../support/http.js';
import { startStack } from '../../support/stack.js';
import { eventually } from '../../support/wait.js';
import { filesIn, serve } from './site.js';
import { Window } from './window.js';

/** Where each test's boxes begin, clear of every editor's panels. */
const PLACES = { a: [320, 160], b: [620, 280], c: [320, 420] };

/**
 * Ada, who owns a document, and Ben, who edits it, each in a browser with the app of the driver's guide.
 * Loading an editor takes seconds, so the tests of a file share the pages, and each gets new shapes.
 */
export class Room {
  #round = 0;
  #isOpen = false;

  constructor(driver) {
    this.driver = driver;
  }

  /** `options` are those of `serve`. */
  async start(options) {
    const { guide, files: own = {}, alias } = this.driver;
    const files = { ...(await filesIn(guide)), ...own };
    const entries = [Object.keys(files).find((name) => name.startsWith('main.')), ...Object.keys(own)];
    await Promise.all([
      startStack({ args: ['--no-fsync'] }).then((stack) => (this.stack = stack)),
      launchBrowser().then((browser) => (this.browser = browser)),
      serve(files, { entries, alias, ...options }).then((site) => (this.site = site)),
    ]);
    this.owner = await this.stack.user('ada', { name: 'Ada' });
    this.member = await this.stack.user('ben', { name: 'Ben' });
    this.ada = await Window.launch(this.browser, this.driver);
    this.ben = await Window.launch(this.browser, this.driver);
  }

  async stop() {
    await this.browser?.close();
    this.site?.close();
    await this.stack?.stop();
  }

  /** A test that begins with the boxes `a`, `b` and `c`. */
  test(name, run) {
    this.#test(name, async () => {
      if (!this.#isOpen) await this.open(this.driver.content([]));
      this.#isOpen = false;
      await run({ ada: this.ada, ben: this.ben, ...(await this.#newBoxes()) });
      this.#isOpen = true;
    });
  }

  /** A test that opens documents of its own. */
  testElsewhere(name, run) {
    this.#test(name, () => {
      this.#isOpen = false;
      return run({ ada: this.ada, ben: this.ben });
    });
  }

  /** Any fault of a page fails it. */
  #test(name, run) {
    test(`${this.driver.name}: ${name}`, async () => {
      try {
        await run();
      } finally {
        await this.#saveScreenshots(name);
        assert.deepEqual([...this.ada.faults.splice(0), ...this.ben.faults.splice(0)], []);
      }
    });
  }

  /** Takes both people to a new document. */
  async open(content) {
    this.document = await newDocument(this.owner, content);
    await this.document.share(this.member, 'editor');
    const people = [this.ada.open(this.addressFor(this.owner)), this.ben.open(this.addressFor(this.member))];
    await Promise.all(people);
    await this.together();
  }

  /** Opens a document with so many boxes, and gives the only one that is in view. */
  async openCrowded(count) {
    const box = { id: 'a', x: PLACES.a[0], y: PLACES.a[1] };
    const far = (_, at) => ({ id: `n${at}`, x: 2000 + (at % 70) * 200, y: at * 2 });
    await this.open(this.driver.content([box], Array.from({ length: count - 1 }, far)));
    await this.bothSee(({ boxes }) => box.id in boxes);
    return box;
  }

  addressFor({ token }, id = this.document.id) {
    return `${this.site.url}/#${new URLSearchParams({ url: this.stack.url, token, id })}`;
  }

  /** Waits until each sees the other's cursor. */
  async together() {
    let step = 0;
    await eventually(async () => {
      const point = [850, 560 + (step++ % 9)];
      await Promise.all([this.ada.moveTo(point), this.ben.moveTo(point)]);
      const views = await Promise.all([this.ada.look(), this.ben.look()]);
      return views.every(({ people }) => people.some(({ cursor }) => cursor));
    });
  }

  bothSee(check) {
    return Promise.all([this.ada.sees(check), this.ben.sees(check)]);
  }

  /** Runs `work` while neither hears of the other. */
  async apart(work) {
    await Promise.all([this.ada.setOffline(true), this.ben.setOffline(true)]);
    const version = await this.version();
    await work();
    assert.equal(await this.version(), version, 'nothing is stored while they are offline');
    await Promise.all([this.ada.setOffline(false), this.ben.setOffline(false)]);
  }

  /** Runs `work`, and then puts back a copy of the server's data from before it. */
  async losing(work) {
    const restore = await this.stack.backUp();
    await work().finally(restore);
  }

  async version() {
    return (await this.changesSince(0, '&limit=1')).version;
  }

  async changesSince(version, query = '') {
    return bodyOf(await this.owner.get(`${this.document.path}/changes?since=${version}${query}`));
  }

  /** The stored shape of a box. */
  async stored({ id }) {
    return (await this.document.read()).shapes[this.driver.shapeId(id)];
  }

  async #newBoxes() {
    const round = ++this.#round;
    const boxes = Object.entries(PLACES).map(([name, [x, y]]) => ({
      name,
      id: name + round,
      x,
      y,
      text: 'note',
    }));
    const { shapes } = this.driver.content(boxes);
    const lasting = this.driver.content([]).shapes;
    const old = (await this.document.read()).order.filter((id) => !lasting[id]);
    const created = Object.entries(shapes).filter(([id]) => !lasting[id]);
    await this.document.change([
      ...old.map((id) => ({ op: 'delete', id })),
      ...created.map(([id, shape]) => ({ op: 'create', id, shape })),
    ]);
    const ids = boxes.map(({ id }) => id);
    await this.bothSee((view) => assert.deepEqual(Object.keys(view.boxes).sort(), ids));
    await Promise.all([this.ada, this.ben].map((window) => this.driver.rest(window)));
    return Object.fromEntries(boxes.map((box) => [box.name, box]));
  }

  /** With $SCREENSHOTS set to a folder, each test leaves both windows there. */
  async #saveScreenshots(name) {
    if (!process.env.SCREENSHOTS) return;
    for (const person of ['ada', 'ben']) {
      const file = `${this.driver.name} ${name.slice(0, 30)} ${person}`.replace(/\W+/g, '-');
      await this[person].page.screenshot({ path: `${process.env.SCREENSHOTS}/${file}.png` });
    }
  }
}

/** A room that lasts for the tests of one file. */
export function roomForFile(driver) {
  const room = new Room(driver);
  before(() => room.start());
  after(() => room.stop());
  return room;
}
