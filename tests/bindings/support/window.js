import { eventually, PATIENCE } from '../../support/wait.js';

const isLoopback = ({ hostname, protocol }) => hostname === '127.0.0.1' || !/^(http|ws)s?:$/.test(protocol);

/** One person's browser, with storage of its own. Points are `[x, y]` in the window. */
export class Window {
  /** Uncaught errors, and requests to anywhere but loopback, which are stopped before they leave. */
  faults = [];

  static async launch(browser, driver) {
    const window = Object.assign(new Window(), { driver });
    window.context = await browser.newContext({
      viewport: { width: 1100, height: 700 },
      permissions: ['clipboard-read', 'clipboard-write'],
      reducedMotion: 'reduce',
    });
    window.context.setDefaultTimeout(PATIENCE);
    window.context.on('weberror', (report) => window.faults.push(report.error().stack));
    await window.context.route(
      (url) => !isLoopback(url),
      (route) => {
        window.faults.push(`A request left for ${route.request().url()}`);
        return route.abort();
      },
    );
    window.page = await window.context.newPage();
    return window;
  }

  async open(address = this.address) {
    this.address = address;
    await this.leave();
    await this.context.setOffline(false);
    await this.page.goto(address);
    await this.driver.ready(this);
  }

  leave() {
    return this.page.goto('about:blank');
  }

  /** What the editor shows, in the form that all drivers share. */
  look() {
    return this.page.evaluate(this.driver.look);
  }

  /** Waits until `check` passes for what the editor shows. */
  sees(check, options) {
    return eventually(async () => check(await this.look()), options);
  }

  /** Editors handle pointer moves once a frame. */
  frame() {
    return this.page.evaluate(() => new Promise((done) => requestAnimationFrame(() => setTimeout(done))));
  }

  async moveTo(...points) {
    for (const point of points) {
      await this.page.mouse.move(...point);
      await this.frame();
    }
  }

  /** Presses at the first point and moves through the rest. */
  async hold(first, ...rest) {
    await this.moveTo(first);
    await this.page.mouse.down();
    await this.frame();
    await this.moveTo(...rest);
  }

  async release() {
    await this.page.mouse.up();
    await this.frame();
  }

  async drag(...points) {
    await this.hold(...points);
    await this.release();
  }

  /** Moves the canvas to the right, with the middle button. */
  async pan(distance) {
    const { pan } = await this.look();
    const [x, y] = [750, 580];
    await this.moveTo([x, y]);
    await this.page.mouse.down({ button: 'middle' });
    await this.moveTo([x + distance, y]);
    await this.page.mouse.up({ button: 'middle' });
    await this.sees((view) => view.pan === pan + distance);
  }

  async press(...keys) {
    for (const key of keys) await this.page.keyboard.press(key);
    await this.frame();
  }

  type(text) {
    return this.page.keyboard.type(text);
  }

  async paste(type, bytes) {
    await this.page.bringToFront();
    await this.page.evaluate(
      ([type, base64]) => {
        const blob = new Blob([Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0))], { type });
        return navigator.clipboard.write([new ClipboardItem({ [type]: blob })]);
      },
      [type, Buffer.from(bytes).toString('base64')],
    );
    await this.press('ControlOrMeta+v');
  }

  setOffline(isOffline) {
    return this.context.setOffline(isOffline);
  }
}
