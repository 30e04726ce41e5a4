// An AWS account played by ministack, and the commands that operate it. Needs isolated.sh.
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { appendFileSync, cpSync, openSync } from 'node:fs';
import { join } from 'node:path';
import { eventually } from '../support/wait.js';
import { openFrontDoor } from './front-door.js';
import { ROOT, run, succeed } from './run.js';

const { SANDBOX } = process.env;
assert.ok(SANDBOX, 'run this through tests/support/isolated.sh, as `make deploy-check` does');

const PORT = 4566;
const PYTHON = join(ROOT, '.tools/sam/bin/python');
const LOG = join(ROOT, 'target/emulator.log');
/** A copy of `dist/aws`, outside the checkout, that tests may change. */
export const BUNDLE = join(SANDBOX, 'bundle');

const SETTINGS = {
  AUTH: 'true',
  GATEWAY_PORT: PORT,
  STATE_DIR: join(SANDBOX, 'state'),
  // By default, it listens on every interface and removes containers as it starts.
  BIND_HOST: '127.0.0.1',
  MINISTACK_HOST: 'localhost',
  SFTP_ENABLED: '0',
  IOT_MTLS_ENABLED: '0',
  DOCKER_HOST: `unix://${SANDBOX}/no-docker.sock`,
  // Functions inherit this, so that a webhook may point at the test.
  WEBHOOKS_ALLOW_LOOPBACK: 'true',
};

export async function startEmulator() {
  cpSync(join(ROOT, 'dist/aws'), BUNDLE, { recursive: true });
  const log = openSync(LOG, 'w');
  const options = { env: { ...process.env, ...SETTINGS }, stdio: ['ignore', log, log] };
  const child = spawn(join(ROOT, '.tools/emulator/bin/ministack'), options);
  const door = await openFrontDoor(SANDBOX, PORT);
  await eventually(async () => (await fetch(`http://127.0.0.1:${PORT}/_ministack/health`)).ok, {
    interval: 250,
  });
  return {
    /** Makes the stack's host names lead to the emulator. */
    async expose({ outputs, resources }) {
      const api = new URL(outputs.ApiUrl);
      const DomainName = `${resources.SocketApi}.execute-api.us-east-1.amazonaws.com`;
      const hosts = [api.hostname, outputs.CdnDomain, DomainName, 'cognito-idp.us-east-1.amazonaws.com'];
      appendFileSync(join(SANDBOX, 'hosts'), hosts.map((host) => `127.0.0.1 ${host}\n`).join(''));
      door.filesOrigin = api.host;
      // A post to a connection signs its host name, so the emulator has to know the socket by that name.
      const mapping = { DomainName, ApiId: resources.SocketApi, Stage: 'live', ApiMappingKey: 'live' };
      await aws('apigatewayv2', 'create_domain_name', { DomainName });
      await aws('apigatewayv2', 'create_api_mapping', mapping);
    },

    stop() {
      door.close();
      child.kill('SIGKILL');
    },
  };
}

/** Runs a target to its end. The bundle is built already, so the `make` inside it does nothing. */
export function make(args, options) {
  return run('make', ['--silent', 'MAKE=true', ...args], { cwd: ROOT, ...options });
}

/** Deploys `BUNDLE`, and gives what was printed beside the stack's description. */
export async function deploy(name, ...settings) {
  const printed = await succeed(PYTHON, [join(BUNDLE, 'deploy.py'), '--stack', name, 'deploy', ...settings]);
  return { printed, ...(await describe(name)) };
}

export async function aws(service, operation, input = {}) {
  return JSON.parse(
    await succeed(PYTHON, [join(ROOT, 'tests/deploy/aws.py'), service, operation, JSON.stringify(input)]),
  );
}

export async function describe(name) {
  const [{ Outputs = [], Parameters }] = (await aws('cloudformation', 'describe_stacks', { StackName: name }))
    .Stacks;
  const { StackResources } = await aws('cloudformation', 'describe_stack_resources', { StackName: name });
  return {
    outputs: Object.fromEntries(Outputs.map((output) => [output.OutputKey, output.OutputValue])),
    settings: Object.fromEntries(Parameters.map((setting) => [setting.ParameterKey, setting.ParameterValue])),
    resources: Object.fromEntries(
      StackResources.map((made) => [made.LogicalResourceId, made.PhysicalResourceId]),
    ),
  };
}
