// `make dist-check`: the client of each earlier release, from git's history, against today's server.
import assert from 'node:assert/strict';
import { symlink } from 'node:fs/promises';
import { join } from 'node:path';
import { test } from 'node:test';
import { pathToFileURL } from 'node:url';
import { connect } from '@shapesync/client';
import { RELEASES } from '../api/formats/load.js';
import { scratchFolder } from '../support/scratch.js';
import { create, text, update } from '../client/support/room.js';
import { newDocument, itemsOf, range, setUp } from '../support/documents.js';
import { bodyOf } from '../support/http.js';
import { eventually } from '../support/wait.js';
import { ROOT, succeed } from './run.js';

const { stack, ada } = await setUp({ args: ['--store-latency', '10'] });

for (const commit of RELEASES) {
  test(`the client of ${commit} converges in a busy room with typing, comments and groups`, async (t) => {
    const folder = await scratchFolder(t);
    await succeed('sh', ['-c', `git archive ${commit} web/client | tar -x -C '${folder}'`], { cwd: ROOT });
    await symlink(join(ROOT, 'node_modules'), join(folder, 'node_modules'));
    const released = await import(pathToFileURL(join(folder, 'web/client/src/index.js')));
    const document = await newDocument(ada, { shapes: { note: text('') } });
    const open = (connectWith) => {
      const sync = connectWith({ url: stack.url, token: ada.token });
      t.after(() => sync.close());
      return sync.open(document.id);
    };
    const olds = await Promise.all(range(1, 4).map(() => open(released.connect)));
    const news = await Promise.all(range(1, 6).map(() => open(connect)));

    const draw = async (doc, seat) => {
      for (const step of range(1, 20)) await doc.change([create(`${seat}-${step}`)]);
    };
    const discuss = async (doc, seat) => {
      for (const step of range(1, 10)) {
        await doc.change([update('note', { content: doc.shape('note').content + '零一二三四五'[seat] })], {
          merge: ['content'],
        });
        await doc.comments.resolve((await doc.comments.start({ text: `Remark ${step}`, shape: 'note' })).id);
      }
      bodyOf(await ada.put(`${document.path}/groups/team${seat}`, { role: 'commenter' }));
      bodyOf(await ada.put(`${document.path}/invitations/${seat}@example.com`, { role: 'viewer' }));
    };
    await Promise.all([...olds.map(draw), ...news.map(discuss)]);

    const { version, shapes, order } = await document.read();
    assert.deepEqual([order.length, shapes.note.content.length], [81, 60]);
    assert.ok((await itemsOf(stack, `log#${document.id}`)).some(({ last }) => last));
    for (const doc of [...olds, ...news]) {
      await eventually(() =>
        assert.deepEqual([doc.version, doc.state.shapes, doc.order], [version, shapes, order]),
      );
    }
  });
}
