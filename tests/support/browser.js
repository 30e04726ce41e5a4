import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { chromium } from 'playwright-core';

const NAMES = ['chromium', 'chromium-browser', 'google-chrome', 'google-chrome-stable'];
const ON_MACOS = '/Applications/Google Chrome.app/Contents/MacOS/Google Chrome';

/** A headless Playwright browser: the one that $CHROMIUM names, or else one on the PATH. */
export function launchBrowser(flags = []) {
  const executablePath = findChromium();
  if (!executablePath) throw new Error('These tests need Chromium: install it, or set CHROMIUM to its path.');
  return chromium.launch({
    executablePath,
    args: [
      '--disable-gpu',
      '--disable-quic',
      '--disable-background-networking',
      '--no-proxy-server',
      ...flags,
    ],
  });
}

export function findChromium() {
  const folders = (process.env.PATH ?? '').split(delimiter);
  const candidates = NAMES.flatMap((name) => folders.map((folder) => join(folder, name)));
  return process.env.CHROMIUM ?? [...candidates, ON_MACOS].find((path) => existsSync(path));
}
