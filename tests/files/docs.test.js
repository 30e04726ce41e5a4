import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { after, before, test } from 'node:test';
import { promisify } from 'node:util';
import { startStack } from '../support/stack.js';
import { assertServes, picture } from './support.js';
import { startSite } from './site.js';

let stack, site, manual, jpeg;
before(async () => {
  [stack, site, jpeg] = await Promise.all([startStack(), startSite(), picture('jpeg')]);
  manual = await readFile(new URL('../../docs/guides/upload-files.md', import.meta.url), 'utf8');
});
after(() => Promise.all([site.stop(), stack.stop()]));

function examples(language) {
  const blocks = manual.matchAll(new RegExp(`^\`\`\`${language}\\n(.*?)^\`\`\``, 'gms'));
  return [...blocks].map(([, code]) => code).join('\n');
}

test("the manual's shell examples work", async () => {
  await writeFile(join(stack.data, 'fern.jpg'), jpeg);
  const script = examples('sh').replace('http://127.0.0.1:4000', stack.url);
  const { stdout } = await promisify(execFile)('sh', ['-ec', script], { cwd: stack.data });
  const { meta, attachments } = JSON.parse(stdout);
  assert.deepEqual(meta, { caption: 'My fern' });
  await assertServes(attachments.image.url, jpeg);
});

test("the manual's JavaScript examples work in a page on another origin", async () => {
  await site.open('');
  const { attachments, shapes } = await site.page.evaluate(`(async () => {
    const [API, TOKEN] = ${JSON.stringify([stack.url, await stack.token('reader')])};
    const file = new File([new Uint8Array([${jpeg.join()}])], 'fern.jpg', { type: 'image/jpeg' });
    ${examples('js')}
    return plant;
  })()`);
  assert.equal(attachments.images.length, 3);
  for (const { url } of [attachments.cover, ...attachments.images]) await assertServes(url, jpeg);
  assert.equal((await stack.anonymous.get(shapes[1].href)).headers.get('content-type'), 'image/png');
});
