// What IAM would demand of a line in the call log of `shapesync dev`.

/** The function whose credentials signed the call, if any did. */
export function callerOf({ url, headers }) {
  return /Credential=local-([a-z]+)/.exec(headers.authorization ?? url)?.[1];
}

/** Each `{action, resource, keys?}` that the call needs, with resources named as in template/roles.js. */
export function needsOf(call) {
  const [service, operation] = call.headers['x-amz-target']?.split('.') ?? [];
  const url = new URL(call.url, 'http://localhost');
  if (service?.startsWith('DynamoDBStreams')) {
    return [{ action: `dynamodb:${operation}`, resource: 'Table/stream/latest' }];
  }
  if (service?.startsWith('DynamoDB')) return tableNeeds(operation, JSON.parse(call.body));
  if (service === 'AWSEvents') return [{ action: `events:${operation}`, resource: 'EventBus' }];
  if (service === 'AmazonSQS') return [{ action: `sqs:${operation}`, resource: 'StreamFailures' }];
  if (/\/(@|%40)connections\//.test(url.pathname)) {
    return [
      { action: 'execute-api:ManageConnections', resource: `SocketStage/${call.method}/@connections/id` },
    ];
  }
  const invoked = /^\/2015-03-31\/functions\/shapesync-(.+)\/invocations$/.exec(url.pathname)?.[1];
  if (invoked) return [{ action: 'lambda:InvokeFunction', resource: `Functions-${invoked}` }];
  return bucketNeeds(call, url);
}

const keyOf = (request) =>
  (request.Key ?? request.Item ?? {}).pk?.S ?? request.ExpressionAttributeValues[':pk'].S;

function tableNeeds(operation, request) {
  const action = `dynamodb:${operation}`;
  if (operation === 'Scan') return [{ action, resource: 'Table' }];
  if (request.IndexName) return [{ action, resource: `Table/index/${request.IndexName}` }];
  if (operation !== 'TransactWriteItems') return [{ action, resource: 'Table', keys: [keyOf(request)] }];
  const writes = request.TransactItems.flatMap(Object.entries);
  const keys = writes.map(([, write]) => keyOf(write));
  return writes.map(([kind]) => ({ action: `dynamodb:${kind}Item`, resource: 'Table', keys }));
}

const ON_OBJECTS = {
  GET: 'GetObject',
  HEAD: 'GetObject',
  PUT: 'PutObject',
  POST: 'PutObject',
  DELETE: 'DeleteObject',
};
const ON_PARTS = { ...ON_OBJECTS, GET: 'ListMultipartUploadParts', DELETE: 'AbortMultipartUpload' };
const withoutBucket = (path) => path.replace(/^\/?[^/]+\/?/, '');

function bucketNeeds({ method, headers }, url) {
  const key = withoutBucket(url.pathname);
  if (!key) {
    const listing = url.searchParams.has('versions') ? 's3:ListBucketVersions' : 's3:ListBucket';
    return [{ action: method === 'GET' ? listing : `s3:${method} on the bucket`, resource: 'Bucket' }];
  }
  const action = (url.searchParams.has('uploadId') ? ON_PARTS : ON_OBJECTS)[method];
  const ofVersion = url.searchParams.has('versionId') ? 'Version' : '';
  const needs = [{ action: `s3:${action}${ofVersion}`, resource: `Bucket/${key}` }];
  const source = headers['x-amz-copy-source'];
  if (source) needs.push({ action: 's3:GetObject', resource: `Bucket/${withoutBucket(source)}` });
  return needs;
}
