import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { readFile } from 'node:fs/promises';
import { test } from 'node:test';
import { newDocumentId } from '../support/documents.js';
import { freePort } from '../support/http.js';
import { startStack } from '../support/stack.js';
import { eventually } from '../support/wait.js';
import { edit } from './receiver.js';

test('the receiver in the manual prints events, and refuses a request without a signature', async (t) => {
  const stack = await startStack();
  t.after(() => stack.stop());
  const ada = await stack.user('ada');
  const manual = await readFile(new URL('../../docs/guides/webhooks.md', import.meta.url), 'utf8');
  const [, program] = /```js\n([^]+?)```/.exec(manual);
  const env = { SHAPESYNC_URL: stack.url, SHAPESYNC_TOKEN: ada.token, PORT: await freePort() };
  const options = { cwd: new URL('.', import.meta.url), env, stdio: ['ignore', 'pipe', 'inherit'] };
  const receiver = spawn(process.execPath, ['--input-type=module', '--eval', program], options);
  t.after(() => receiver.kill());
  let printed = '';
  receiver.stdout.on('data', (text) => (printed += text));
  await eventually(() => printed.includes('Waiting'));

  await edit(ada, await newDocumentId(ada, { id: 'plan' }));
  await eventually(() =>
    assert.match(printed, /document\.created plan 1\nshapesync\.document\.changed plan 2\n/),
  );
  assert.equal((await fetch(`http://127.0.0.1:${env.PORT}/`, { method: 'POST', body: '{}' })).status, 400);
});
