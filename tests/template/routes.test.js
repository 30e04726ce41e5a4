// What API Gateway insists on and the emulators let pass.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { functions, main, resources, stacks } from './templates.js';

const routes = resources(stacks.routes, 'ApiGatewayV2::Route');
const integrations = resources(stacks.routes, 'ApiGatewayV2::Integration');
const stages = resources(stacks.routes, 'ApiGatewayV2::Stage');
const on = (api) => (resource) => resource.ApiId.Ref === api;
const functionOf = ({ IntegrationUri: uri }) =>
  uri.Ref ?? /functions\/\$\{(\w+)\}\/invocations$/.exec(uri.Sub)[1];

test('each route leads to an integration of its own API', () => {
  for (const route of routes) {
    const target = integrations.find(({ id }) => route.Target.Sub === `integrations/\${${id}}`);
    assert.deepEqual(target?.ApiId, route.ApiId, route.id);
  }
});

test('each integrated function lets its API invoke it, and no other', () => {
  const permissions = resources(stacks.routes, 'Lambda::Permission');
  assert.equal(permissions.length, integrations.length);
  for (const integration of integrations) {
    const permission = permissions.find(({ FunctionName }) => FunctionName.Ref === functionOf(integration));
    const prefix = 'arn:${AWS::Partition}:execute-api:${AWS::Region}:${AWS::AccountId}';
    assert.equal(permission?.SourceArn.Sub, `${prefix}:\${${integration.ApiId.Ref}}/*`, integration.id);
    assert.equal(permission.Principal, 'apigateway.amazonaws.com');
    assert.equal(permission.Action, 'lambda:InvokeFunction');
  }
});

test('each integrated function is given by ARN, and ends before the gateway gives up', () => {
  for (const id of integrations.map(functionOf)) {
    assert.deepEqual(main.Resources.Routes.Properties.Parameters[id], { GetAtt: `${id}.Arn` });
    assert.ok(functions.find((candidate) => candidate.id === id).Timeout <= 29, id);
  }
});

test('both stages deploy route changes by themselves, and are throttled', () => {
  assert.equal(stages.length, 2);
  for (const { AutoDeploy, DefaultRouteSettings } of stages) {
    assert.equal(AutoDeploy, true);
    assert.deepEqual(Object.keys(DefaultRouteSettings).sort(), [
      'ThrottlingBurstLimit',
      'ThrottlingRateLimit',
    ]);
  }
});

test('HTTP requests reach functions with no stage in the path, and their CORS headers come back', () => {
  assert.equal(stages.find(on('HttpApi')).StageName, '$default');
  assert.equal(main.Resources.HttpApi.Properties.CorsConfiguration, undefined);
  for (const integration of integrations.filter(on('HttpApi')))
    assert.equal(integration.PayloadFormatVersion, '2.0');
  // Otherwise a preflight would go to another function than the request.
  for (const route of routes.filter(on('HttpApi'))) assert.match(route.RouteKey, /^(\$default$|ANY \/)/);
});

test('the socket has its three routes, and sends no return value to clients', () => {
  const socketRoutes = routes.filter(on('SocketApi'));
  assert.deepEqual(socketRoutes.map((route) => route.RouteKey).sort(), [
    '$connect',
    '$default',
    '$disconnect',
  ]);
  for (const route of socketRoutes) assert.equal(route.RouteResponseSelectionExpression, undefined);
  assert.deepEqual(
    stacks.routes.Resources.SocketStage.DependsOn,
    socketRoutes.map((route) => route.id),
  );
});

test("the socket's URL, callback URL and permission all name its stage", () => {
  const { StageName: stage } = stages.find(on('SocketApi'));
  const { SOCKET_URL, SOCKET_CALLBACK_URL } = main.Globals.Function.Environment.Variables;
  const address = `\${SocketApi}.execute-api.\${AWS::Region}.\${AWS::URLSuffix}/${stage}`;
  assert.equal(SOCKET_URL.Sub, `wss://${address}`);
  assert.equal(SOCKET_CALLBACK_URL.Sub, `https://${address}`);
  const { SocketStage } = main.Resources.Roles.Properties.Parameters;
  assert.ok(SocketStage.Sub.endsWith(`:\${SocketApi}/${stage}`));
});

test('the CDN passes file requests to the API with their query, and without its own Host', () => {
  const { CacheBehaviors, Origins } = stacks.site.Resources.Distribution.Properties.DistributionConfig;
  const files = CacheBehaviors.find(({ PathPattern }) => PathPattern === '/files/*');
  const origin = Origins.find(({ Id }) => Id === files.TargetOriginId);
  assert.equal(origin.DomainName.Sub, '${HttpApi}.execute-api.${AWS::Region}.${AWS::URLSuffix}');
  assert.equal(origin.CustomOriginConfig.OriginProtocolPolicy, 'https-only');
  assert.equal(files.OriginRequestPolicyId, undefined);

  const cache = stacks.site.Resources[files.CachePolicyId.Ref].Properties.CachePolicyConfig;
  const forwarded = cache.ParametersInCacheKeyAndForwardedToOrigin;
  assert.deepEqual(forwarded.QueryStringsConfig.QueryStrings, ['variant', 'format', 'download']);
  assert.equal(forwarded.HeadersConfig.HeaderBehavior, 'none');
  // A reply that does not ask to be cached, such as a redirect that will expire, must not be.
  assert.deepEqual([cache.MinTTL, cache.DefaultTTL], [0, 0]);
});
