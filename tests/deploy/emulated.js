// `make deploy-check`: the life of a stack on ministack, with IAM enforced. Each test builds on those before it.
// The emulator's log is left in target/emulator.log.
import assert from 'node:assert/strict';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { after, test } from 'node:test';
import { addCircle, deployedBackend, openTwoWindows, showsCircles } from '../manual/tutorial.js';
import { launchBrowser } from '../support/browser.js';
import { apiClient, bodyOf } from '../support/http.js';
import { runCommand } from '../support/process.js';
import { eventually } from '../support/wait.js';
import { aws, BUNDLE, deploy, describe, make, startEmulator } from './emulator.js';
import { mainJob } from './main-job.js';
import { printedBy, ROOT, run } from './run.js';

const EMAIL = 'EMAIL=first@example.com';
const PASSWORD = 'four plain words suffice\n';

const emulator = await startEmulator();
after(() => emulator.stop());
let stack;
let api;

const check = () => runCommand(['check', stack.outputs.ApiUrl, '--token', api.token]);

async function logLines(pattern) {
  const { events } = await aws('logs', 'filter_log_events', { logGroupName: stack.outputs.Logs });
  assert.notEqual(events.length, 0);
  return events.map(({ message }) => message).filter((line) => pattern.test(line));
}

test('without credentials, `make deploy` says so before it builds anything', async () => {
  const env = { AWS_ACCESS_KEY_ID: undefined, AWS_SECRET_ACCESS_KEY: undefined };
  const { code, stdout, stderr } = await run('make', ['deploy'], { cwd: ROOT, env });
  assert.notEqual(code, 0);
  assert.match(stderr, /^No AWS credentials were found/);
  assert.doesNotMatch(stdout, /cargo/);
});

test('a misspelt setting is refused', async () => {
  const { code, stderr } = await make(['deploy', 'SETTINGS=Quota=1']);
  assert.notEqual(code, 0);
  assert.match(stderr, /Unknown setting Quota\. There are: .*QuotaBytes/);
});

test('the stack is created, and says where it is and how to add a user', async () => {
  const printed = printedBy(await make(['deploy', 'SETTINGS=MaxUploadBytes=20000000 AllowedOrigins=*']));
  stack = await describe('shapesync');
  await emulator.expose(stack);
  for (const part of [stack.outputs.EditorUrl, stack.outputs.ApiUrl, 'make aws-user']) {
    assert.ok(printed.includes(part), part);
  }
});

test('the CDN serves the editor, the whiteboard and the client, and tells them where the API is', async () => {
  const site = apiClient(stack.outputs.EditorUrl);
  assert.deepEqual(bodyOf(await site.get('/')), readFileSync(join(ROOT, 'web/editor/index.html')));
  assert.deepEqual(bodyOf(await site.get('/deployment.json')), {
    url: stack.outputs.ApiUrl,
    whiteboard: '/whiteboard/',
  });
  assert.deepEqual(
    bodyOf(await site.get('/whiteboard/')),
    readFileSync(join(BUNDLE, 'editor/whiteboard/index.html')),
  );
  const client = await site.get('/client/index.js');
  assert.match(client.headers.get('content-type'), /^text\/javascript/);
  const inBucket = `https://127.0.0.1/${stack.outputs.Bucket}/editor/client/index.js`;
  const { headers } = await fetch(inBucket, { headers: { origin: 'https://any.example' } });
  assert.deepEqual(
    [headers.get('access-control-allow-origin'), headers.has('access-control-allow-methods')],
    ['*', true],
  );
});

test('the first user signs in through Cognito', async () => {
  printedBy(await make(['aws-user', EMAIL], { input: PASSWORD }));
  assert.match((await make(['aws-token', EMAIL], { input: 'another password\n' })).stderr, /Incorrect/);
  api = apiClient(
    stack.outputs.ApiUrl,
    printedBy(await make(['aws-token', EMAIL], { input: PASSWORD })).trim(),
  );
  assert.ok(bodyOf(await api.get('/v1/me')).id);
  assert.equal(bodyOf(await api.get('/v1/config')).signIn.clientId, stack.outputs.UserPoolClient);
});

test('the main job', (t) => mainJob(t, api, stack));

test('`shapesync check` passes', async (t) => t.diagnostic(printedBy(await check())));

test("the tutorial's app works in two windows", async (t) => {
  // The emulator's gateway refuses every preflight itself, and its CDN reads the bucket past its CORS rules.
  const browser = await launchBrowser(['--host-resolver-rules=MAP * 127.0.0.1', '--disable-web-security']);
  t.after(() => browser.close());
  const options = { token: api.token, ignoreHTTPSErrors: true };
  const [one, other] = await openTwoWindows(t, browser, deployedBackend(stack.outputs), options);
  await addCircle(one, 100, 100);
  await showsCircles(other, [[100, 100]]);
});

test('text in other scripts is drawn with the fonts in the zip', async () => {
  const shapes = { a: { type: 'text', x: 0, y: 0, content: '你好 नमस्ते สวัสดี 🦀' } };
  const { id } = bodyOf(await api.post('/v1/documents', { shapes }));
  const { status, headers } = await api.get(`/v1/documents/${id}/export?format=png`);
  assert.deepEqual([status, headers.get('shapesync-undrawn')], [200, null]);
});

test('a service key is made, lists all documents, mints a token, erases its user, and is revoked', async () => {
  const service = apiClient(
    stack.outputs.ApiUrl,
    printedBy(await make(['aws-service-key', 'NAME=backend'])).trim(),
  );
  assert.ok(bodyOf(await service.get('/v1/documents')).documents.some(({ id }) => id === 'plan'));
  const { token, user } = bodyOf(await service.post('/v1/tokens', { subject: 'leaver', name: 'Leaver' }));
  const { id } = bodyOf(await apiClient(stack.outputs.ApiUrl, token).post('/v1/documents', {}));
  assert.equal((await service.delete(`/v1/users/${user.id}`)).status, 202);
  const isErased = async () => bodyOf(await service.get(`/v1/users/${user.id}`)).status === 'erased';
  await eventually(isErased, { interval: 2000 });
  assert.equal((await service.get(`/v1/documents/${id}`)).status, 404);

  const [, keyId] = /^(\S+) .* backend$/m.exec(printedBy(await make(['aws-service-keys'])));
  printedBy(await make(['aws-revoke-service-key', `ID=${keyId}`]));
  assert.equal((await service.get('/v1/documents')).status, 401);
});

test('the scheduled functions run, and the janitor clears a trashed document', async () => {
  const inTwoMonths = new Date(Date.now() + 60 * 86_400_000);
  assert.notDeepEqual(bodyOf(await api.get('/v1/documents?trashed=true')).documents, []);
  for (const [name, time] of [
    ['delivery', new Date()],
    ['janitor', inTwoMonths],
  ]) {
    const Payload = JSON.stringify({
      source: 'aws.events',
      'detail-type': 'Scheduled Event',
      time,
      detail: {},
    });
    const reply = await aws('lambda', 'invoke', { FunctionName: `shapesync-${name}`, Payload });
    assert.deepEqual([reply.StatusCode, reply.FunctionError], [200, undefined]);
  }
  assert.deepEqual(bodyOf(await api.get('/v1/documents?trashed=true')).documents, []);
});

test('no function logged a warning or an error', async () => {
  assert.deepEqual(await logLines(/"level":"(WARN|ERROR)"/), []);
});

test('an upgrade keeps the drawings, and the settings that it does not name', async () => {
  writeFileSync(join(BUNDLE, 'editor/new.js'), '// new');
  const { settings, outputs } = await deploy(
    'shapesync',
    'AllowedOrigins=https://a.example.com,https://b.example.com',
  );
  assert.deepEqual(outputs, stack.outputs);
  assert.equal(settings.MaxUploadBytes, '20000000');
  const reply = await api.get('/v1/documents/plan', { headers: { origin: 'https://b.example.com' } });
  assert.equal(bodyOf(reply).shapes[1].r, 15);
  assert.equal(reply.headers.get('access-control-allow-origin'), 'https://b.example.com');
  assert.equal((await fetch(`${outputs.EditorUrl}/new.js`)).status, 200);
});

test('without a permission that it needs, the stack fails the check', async (t) => {
  const path = join(BUNDLE, 'stacks/roles.yaml');
  const roles = readFileSync(path, 'utf8');
  writeFileSync(path, roles.replaceAll('s3:PutObject', 's3:PutObjectTagging'));
  await deploy('shapesync');
  const { code, stdout, stderr } = await check();
  t.diagnostic(stdout + stderr);
  assert.equal(code, 1);
  assert.match(stdout + stderr, /403|AccessDenied/);
  writeFileSync(path, roles);
  await deploy('shapesync');
  printedBy(await check());
});

test('a restore says why it stopped, goes on, moves the stack to a copy of the table, and brings back files', async () => {
  const { href } = bodyOf(await api.get('/v1/documents/plan')).shapes[2];
  const file = { Bucket: stack.outputs.Bucket, Key: `originals/${href.split('/').at(-2)}` };
  const before = new Date().toISOString();
  // Not through the API: the emulator's restore copies the table as it is now, whatever the time.
  await aws('s3', 'delete_object', file);
  assert.equal((await fetch(href)).status, 404);
  const restore = () => make(['aws-restore', `AT=${before}`, `FROM=${stack.outputs.Table}`]);
  // The first run stops in the middle, at a deploy that fails in a nested stack.
  const path = join(ROOT, 'dist/aws/stacks/routes.yaml');
  const routes = readFileSync(path, 'utf8');
  writeFileSync(
    path,
    routes.replace('\nResources:\n', '\nResources:\n  Broken: {Type: AWS::Nothing::Here}\n'),
  );
  const stopped = await restore().finally(() => writeFileSync(path, routes));
  assert.match(stopped.stderr, /SAM could not deploy the stack\.\n.*Routes.*AWS::Nothing::Here/);
  bodyOf(await api.get('/v1/documents/plan'));
  assert.match(printedBy(await restore()), /Going on with the restore/);
  assert.equal((await fetch(href)).status, 200);
  const { Table } = (await describe('shapesync')).outputs;
  assert.match(Table, /^shapesync-restored-/);
  bodyOf(await api.post('/v1/documents/plan/changes', { ops: [{ op: 'delete', id: '1' }] }));
  const logOfPlan = {
    KeyConditionExpression: 'pk = :pk',
    ExpressionAttributeValues: { ':pk': { S: 'log#plan' } },
  };
  const entriesIn = async (TableName) => (await aws('dynamodb', 'query', { TableName, ...logOfPlan })).Count;
  assert.equal(await entriesIn(Table), (await entriesIn(stack.outputs.Table)) + 1);
  printedBy(await check());
});

test('a second stack, with every option that the emulator knows, shares the account', async () => {
  await aws('s3', 'create_bucket', { Bucket: 'replica' });
  await aws('s3', 'put_bucket_versioning', {
    Bucket: 'replica',
    VersioningConfiguration: { Status: 'Enabled' },
  });
  const certificate = await aws('acm', 'request_certificate', { DomainName: 'draw.example.com' });
  const second = await deploy(
    'second',
    `OidcIssuer=https://cognito-idp.us-east-1.amazonaws.com/${stack.outputs.UserPool}`,
    `OidcAudience=${stack.outputs.UserPoolClient}`,
    'DomainName=draw.example.com',
    `CertificateArn=${certificate.CertificateArn}`,
    'ReplicaBucket=replica',
    'AlarmEmail=alarms@example.com',
    'ImageMemory=512',
    'DirectCursors=on',
  );
  const { outputs, printed } = second;
  assert.deepEqual([outputs.EditorUrl, outputs.UserPool], ['https://draw.example.com', undefined]);
  assert.ok(printed.includes(`Point your domain at ${outputs.CdnDomain}`));
  const { Functions } = await aws('lambda', 'list_functions');
  assert.equal(Functions.length, 2 * readdirSync(join(ROOT, 'functions')).length);
  assert.equal((await aws('cloudwatch', 'describe_alarms')).MetricAlarms.length, 4);

  await emulator.expose(second);
  // Its "own issuer" is the first stack's pool, found by discovery.
  assert.deepEqual(bodyOf(await apiClient(outputs.ApiUrl, api.token).get('/v1/documents')).documents, []);
});

test('removal asks first, and keeps the table and the bucket', async () => {
  assert.match((await make(['aws-remove'], { input: 'yes\n' })).stderr, /Nothing was deleted/);
  bodyOf(await api.get('/v1/health'));
  printedBy(await make(['aws-remove'], { input: 'shapesync\n' }));
  assert.equal((await api.get('/v1/health')).status, 404);
  assert.notEqual(
    (await aws('dynamodb', 'scan', { TableName: stack.outputs.Table, Select: 'COUNT' })).Count,
    0,
  );
  assert.notEqual(
    (await aws('s3', 'list_objects_v2', { Bucket: stack.outputs.Bucket, Prefix: 'originals/' })).KeyCount,
    0,
  );
});
