/**
 * The weather of a soak. It always drizzles, and on top of that one storm follows another.
 * A storm lasts until each of its faults has struck, so that none can be missed by chance.
 * docs/reference/local-stack.md explains the rules.
 */

export const DRIZZLE = {
  throttleStore: 0.01,
  failStore: 0.01,
  loseWriteReply: 0.01,
  killAtStoreCall: 0.0005,
  freezeAtStoreCall: 0.0005,
  dropSocketMessage: 0.005,
  doubleSocketMessage: 0.01,
  reorderSocketMessage: 0.005,
  dropStreamRecord: 0.02,
  doubleStreamRecord: 0.02,
  reorderStreamRecord: 0.02,
};

/** The second of a payload's parts, or the item that names them, which is written last. */
const ENTRY_PART = { function: 'documents', operation: 'PutItem', prefix: 'part#', skip: 1, count: 1 };
const SNAPSHOT_PART = { ...ENTRY_PART, function: 'stream' };
const SNAPSHOT = { function: 'stream', operation: 'PutItem', prefix: 'snapshot#', count: 1 };
/** Only the holder of a document's lease reads its inbox. */
const HOLDER = { function: 'socket', operation: 'Query', prefix: 'inbox#', probability: 0.01 };

/** `bulky` storms need changes of many parts, and `lasts` is the least time in milliseconds. */
export const STORMS = [
  { name: 'throttling and 500s', faults: { throttleStore: 0.2, failStore: 0.2 } },
  {
    name: 'writes that land unanswered',
    faults: { loseWriteReply: { probability: 0.3, prefix: 'log#' }, killAfterWrite: 0.05 },
  },
  { name: 'functions killed and frozen', faults: { killAtStoreCall: 0.02, freezeAtStoreCall: 0.02 } },
  { name: 'killed in the middle of an entry', faults: { killAtStoreCall: ENTRY_PART }, bulky: true },
  { name: 'killed in the middle of a snapshot', faults: { killAtStoreCall: SNAPSHOT_PART }, bulky: true },
  { name: 'frozen in the middle of an entry', faults: { freezeAtStoreCall: ENTRY_PART }, bulky: true },
  { name: 'frozen in the middle of a snapshot', faults: { freezeAtStoreCall: SNAPSHOT_PART }, bulky: true },
  {
    name: 'socket messages dropped, doubled and reordered',
    faults: { dropSocketMessage: 0.1, doubleSocketMessage: 0.2, reorderSocketMessage: 0.2 },
  },
  {
    name: 'stream records dropped, doubled and reordered',
    faults: { dropStreamRecord: 0.3, doubleStreamRecord: 0.3, reorderStreamRecord: 0.3 },
  },
  { name: 'kill -9 of everything', faults: {}, crashes: true },
];

/** These take seconds each, or need a crowd, so the short run leaves them out. */
export const SLOW_STORMS = [
  { name: 'lease holders killed', faults: { killAtStoreCall: HOLDER }, lasts: 4000 },
  {
    name: 'lease holders frozen past their lease',
    faults: { freezeAtStoreCall: { ...HOLDER, ms: 2500 } },
    lasts: 4000,
  },
  { name: 'killed at the end of a snapshot', faults: { killAtStoreCall: SNAPSHOT }, bulky: true },
  {
    name: 'a writer frozen until its client has gone on without it',
    faults: { freezeAtStoreCall: { operation: 'PutItem', prefix: 'log#', count: 3, ms: 3000 } },
    lasts: 4000,
  },
  {
    name: 'a webhook worker frozen past its lease',
    faults: { freezeAtStoreCall: { function: 'delivery', count: 1, ms: 8000 } },
    lasts: 10_000,
  },
];
