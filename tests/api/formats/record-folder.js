// Records the data folder that a release's `shapesync dev` leaves when it is killed, for every later one to open:
// `SHAPESYNC_BIN=THAT_BINARY node tests/api/formats/record-folder.js COMMIT`. Its keys are used nowhere else.

import { execFileSync } from 'node:child_process';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { bytesAt, imageOf, picture, uploaded } from '../../files/support.js';
import { itemsOf, newDocument, range, update } from '../../support/documents.js';
import { bodyOf } from '../../support/http.js';
import { startStack } from '../../support/stack.js';
import { eventually } from '../../support/wait.js';

const stack = await startStack();
const ada = await stack.user('ada', { name: 'Ada' });
const asset = await uploaded(ada, await picture('png', 40, 30), { filename: 'cover.png' });
const content = { id: 'plan', attachments: { cover: asset.id }, shapes: { image: imageOf(asset) } };
const document = await newDocument(ada, content);
for (const x of range(1, 120)) await document.change([update('image', { x })]);
await eventually(async () => (await itemsOf(stack, 'snapshot#plan')).length > 0);
// The stream has yet to see this one when the stack is killed.
await stack.faults({ pauseStream: true });
const { version } = await document.change([update('image', { y: 1 })]);

const [replies, files] = [{}, {}];
for (const path of [document.path, `${document.path}/changes`, `/v1/assets/${asset.id}`]) {
  replies[path] = bodyOf(await ada.get(path));
}
for (const url of [asset.url, asset.variants.thumb]) files[url] = (await bytesAt(url)).toString('base64');
await stack.kill();
await writeFile(
  join(stack.data, 'recording.json'),
  JSON.stringify({ origin: stack.url, version, replies, files }),
);
const archive = fileURLToPath(new URL(`${process.argv[2]}.tar.gz`, import.meta.url));
execFileSync('tar', ['--numeric-owner', '-czf', archive, '-C', stack.data, '.']);
await stack.stop();
