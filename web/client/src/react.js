'use client';

export {
  ClientSuspense,
  SyncProvider,
  useDocument,
  useSuspenseDocument,
  useSync,
} from './bindings/react/opening.js';
export {
  useDocumentState,
  useOrder,
  usePeers,
  useShape,
  useStatus,
  useThreads,
} from './bindings/react/reading.js';
