/** People whose cursors go over WebRTC. Needs isolated.sh, so that no address but loopback is ever offered. */
import assert from 'node:assert/strict';
import { networkInterfaces } from 'node:os';
import { launchBrowser } from './browser.js';
import { eventually } from './wait.js';

export function launchDirectBrowser() {
  assert.deepEqual(Object.keys(networkInterfaces()), ['lo'], 'run this through tests/support/isolated.sh');
  return launchBrowser([
    '--allow-loopback-in-peer-connection',
    '--disable-features=WebRtcHideLocalIpsWithMdns',
  ]);
}

/** A page of its own with the document as the global `doc`, and its channels in `channels`. */
export async function joinInBrowser(browser, { url, token, id, directCursors = { iceServers: [] } }) {
  // Without a permission to capture, Chromium looks only at the default route, and there is none.
  const page = await (await browser.newContext({ permissions: ['microphone'] })).newPage();
  await page.goto(`${url}/v1/health`);
  const open = async ({ id, ...options }) => {
    const { createDataChannel } = RTCPeerConnection.prototype;
    globalThis.channels = [];
    RTCPeerConnection.prototype.createDataChannel = function (...given) {
      globalThis.channels.push(createDataChannel.apply(this, given));
      return globalThis.channels.at(-1);
    };
    const { connect } = await import('/client/index.js');
    globalThis.doc = await connect(options).open(id);
  };
  await page.evaluate(open, { url, token, id, directCursors });
  return page;
}

export const peersOf = (page) => page.evaluate(() => globalThis.doc.peers);

export function hasChannels(page, count) {
  return eventually(async () => (await peersOf(page)).filter(({ direct }) => direct).length === count);
}
