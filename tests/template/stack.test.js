import assert from 'node:assert/strict';
import { readdirSync } from 'node:fs';
import { test } from 'node:test';
import { functions, inProject, main, read, resources, stacks } from './templates.js';

const { Table, Bucket } = main.Resources;

test('the template deploys every function crate, each from its own zip', () => {
  assert.deepEqual(functions.map(({ name }) => name).sort(), readdirSync(inProject('functions')).sort());
  for (const { name, CodeUri } of functions) assert.equal(CodeUri, `functions/${name}.zip`);
});

test('each nested stack gets the parameters that it declares, and has the outputs that are read', () => {
  const nested = resources(main, 'CloudFormation::Stack');
  assert.equal(nested.length, Object.keys(stacks).length);
  for (const { id, TemplateURL, Parameters } of nested) {
    const stack = stacks[/^stacks\/(\w+)\.yaml$/.exec(TemplateURL)[1]];
    assert.deepEqual(Object.keys(Parameters).sort(), Object.keys(stack.Parameters).sort(), id);
    for (const [, output] of JSON.stringify(main).matchAll(new RegExp(`${id}\\.Outputs\\.(\\w+)`, 'g'))) {
      assert.ok(output in stack.Outputs, `${id} has no output ${output}`);
    }
  }
});

test('documents, files and users outlive the stack', () => {
  for (const resource of [Table, Bucket, stacks.site.Resources.BucketPolicy, stacks.users.Resources.Pool]) {
    assert.equal(resource.DeletionPolicy, 'RetainExceptOnCreate');
    assert.equal(resource.UpdateReplacePolicy, 'Retain');
  }
});

test('the table can be restored for 35 days, and its files are kept as long', () => {
  assert.deepEqual(Table.Properties.PointInTimeRecoverySpecification, { PointInTimeRecoveryEnabled: true });
  assert.equal(Bucket.Properties.VersioningConfiguration.Status, 'Enabled');
  const general = Bucket.Properties.LifecycleConfiguration.Rules.filter((rule) => rule.Prefix === undefined);
  assert.deepEqual(
    general.flatMap((rule) => rule.NoncurrentVersionExpiration?.NoncurrentDays ?? []),
    [35],
  );
  assert.ok(general.every((rule) => rule.ExpirationInDays === undefined));
  assert.ok(general.some((rule) => rule.AbortIncompleteMultipartUpload));
});

test('the bucket is private but for the editor, and refuses plain HTTP', () => {
  assert.deepEqual(Object.values(Bucket.Properties.PublicAccessBlockConfiguration), [true, true, true, true]);
  const [denial, grant, ...more] = stacks.site.Resources.BucketPolicy.Properties.PolicyDocument.Statement;
  assert.deepEqual([denial.Effect, denial.Action], ['Deny', 's3:*']);
  assert.deepEqual(denial.Condition, { Bool: { 'aws:SecureTransport': 'false' } });
  assert.match(grant.Resource.Sub, /\/editor\/\*$/);
  assert.match(grant.Condition.StringEquals['aws:SourceArn'].Sub, /\$\{Distribution\}$/);
  assert.deepEqual(more, []);
});

test('browsers may upload straight to the bucket, and read the ETag of a part', () => {
  const [rule] = Bucket.Properties.CorsConfiguration.CorsRules;
  for (const method of ['GET', 'PUT', 'POST']) assert.ok(rule.AllowedMethods.includes(method), method);
  assert.deepEqual(rule.AllowedHeaders, ['*']);
  assert.ok(rule.ExposedHeaders.includes('ETag'));
});

test('the client can be imported from other sites, whatever CloudFront makes of the request', () => {
  const { Origins, DefaultCacheBehavior } = stacks.site.Resources.Distribution.Properties.DistributionConfig;
  const editor = Origins.find(({ Id }) => Id === DefaultCacheBehavior.TargetOriginId);
  assert.deepEqual(
    editor.OriginCustomHeaders.map(({ HeaderName }) => HeaderName),
    ['Origin'],
  );
  assert.deepEqual(Bucket.Properties.CorsConfiguration.CorsRules[0].AllowedOrigins, ['*']);
  const securityHeadersWithoutCors = '67f7725c-6f97-4210-82d7-5512b31e9d03';
  assert.equal(DefaultCacheBehavior.ResponseHeadersPolicyId, securityHeadersWithoutCors);
});

test('the CDN remembers neither a missing file nor a server error', () => {
  const { CustomErrorResponses } = stacks.site.Resources.Distribution.Properties.DistributionConfig;
  const uncached = CustomErrorResponses.filter(({ ErrorCachingMinTTL }) => ErrorCachingMinTTL === 0);
  assert.deepEqual(
    uncached.map(({ ErrorCode }) => ErrorCode),
    [404, 500, 501, 502, 503, 504],
  );
});

test('MonthlyBudget makes a budget that warns of what is spent and of what is forecast', () => {
  const { Condition, Properties } = main.Resources.Budget;
  assert.deepEqual(main.Conditions[Condition], { Not: [{ Equals: [{ Ref: 'MonthlyBudget' }, '0'] }] });
  assert.deepEqual(Properties.Budget.BudgetLimit, { Amount: { Ref: 'MonthlyBudget' }, Unit: 'USD' });
  const kinds = Properties.NotificationsWithSubscribers.map(
    ({ Notification }) => Notification.NotificationType,
  );
  assert.deepEqual(kinds, ['ACTUAL', 'FORECASTED']);
});

test('with the least ImageMemory, no function needs more than a new account may have', () => {
  for (const { name, MemorySize } of functions) {
    assert.ok((main.Parameters[MemorySize.Ref]?.MinValue ?? MemorySize) <= 512, name);
  }
});

test('the stream loses no record at a deploy, and a bad one cannot stall it', () => {
  const mapping = main.Resources.StreamFunction.Properties.Events.Changes.Properties;
  assert.equal(mapping.StartingPosition, 'TRIM_HORIZON');
  assert.deepEqual(mapping.FunctionResponseTypes, ['ReportBatchItemFailures']);
  assert.ok(mapping.MaximumRetryAttempts > 0);
  assert.deepEqual(mapping.DestinationConfig.OnFailure.Destination, { GetAtt: 'StreamFailures.Arn' });
});

test('by default, sign-up is closed and nothing is made that is billed while idle', () => {
  assert.equal(main.Parameters.SignUp.Default, 'closed');
  assert.equal(main.Parameters.AlarmEmail.Default, '');
  assert.equal(main.Resources.Alarms.Condition, 'HasAlarms');
  assert.equal(Table.Properties.BillingMode, 'PAY_PER_REQUEST');
  const billedByUse = new RegExp(
    '^AWS::(ApiGatewayV2|Budgets|CloudFormation|CloudFront|Cognito|DynamoDB|Events|IAM|Lambda|S3|Serverless|SQS)::|::LogGroup$',
  );
  for (const template of [main, ...Object.values(stacks)].filter((each) => each !== stacks.alarms)) {
    for (const { Type } of Object.values(template.Resources)) assert.match(Type, billedByUse);
  }
  for (const { Events = {}, ProvisionedConcurrencyConfig } of functions) {
    assert.equal(ProvisionedConcurrencyConfig, undefined);
    // Lambda polls a queue all day, and those polls are billed.
    for (const { Type } of Object.values(Events)) assert.match(Type, /^(DynamoDB|Schedule)$/);
  }
});

test('functions log to a group that forgets', () => {
  for (const { LoggingConfig } of functions) assert.deepEqual(LoggingConfig.LogGroup, { Ref: 'Logs' });
  assert.deepEqual(main.Resources.Logs.Properties.RetentionInDays, { Ref: 'LogRetentionDays' });
});

test("a name that must be unique in an account holds the stack's name or id", () => {
  const { FilesCache, EditorAccess } = stacks.site.Resources;
  const names = [
    ...functions.map(({ FunctionName }) => FunctionName),
    main.Resources.EventBus.Properties.Name,
    FilesCache.Properties.CachePolicyConfig.Name,
    EditorAccess.Properties.OriginAccessControlConfig.Name,
    stacks.users.Resources.SignInPage.Properties.Domain,
  ];
  for (const name of names) assert.match(JSON.stringify(name), /AWS::Stack(Name|Id)/);
  for (const template of [main, ...Object.values(stacks)]) {
    for (const { Properties } of Object.values(template.Resources)) {
      const chosen = Object.keys(Properties).filter((key) =>
        /^(Table|Bucket|Role|ManagedPolicy|Queue|Alarm)Name$/.test(key),
      );
      assert.deepEqual(chosen, []);
    }
  }
});

test('each default fits its pattern, and a wrong variant does not', () => {
  const fits = (name, value) => new RegExp(`^(?:${main.Parameters[name].AllowedPattern})$`).test(value);
  for (const [name, { AllowedPattern, Default }] of Object.entries(main.Parameters)) {
    if (AllowedPattern) assert.ok(fits(name, Default), name);
  }
  for (const wrong of [
    'thumb',
    'thumb=crop:256',
    'thumb=fit:0',
    'a=fit:1;b=fit:2',
    'a=fit:1,b=fit:2,a=fit:3',
    'a=fit:8193',
    'a=fit:9000x1',
    'a=fill:1x8200,b=fit:2',
  ]) {
    assert.ok(!fits('Variants', wrong), wrong);
  }
  for (const right of ['', 'a=fit:8192x8192', 'ab=fit:1,b=fit:2,a=fit:3', 'x9000=fit:900']) {
    assert.ok(fits('Variants', right), right);
  }
});

test('no deployment lets webhooks reach loopback', () => {
  assert.doesNotMatch(read('infra/template.yaml'), /WEBHOOKS_ALLOW_LOOPBACK/);
});

test('the manual lists every setting', () => {
  const manual = read('docs/reference/settings.md');
  for (const name of Object.keys(main.Parameters).filter((each) => each !== 'Architecture')) {
    assert.ok(manual.includes(`\`${name}\``), name);
  }
});
