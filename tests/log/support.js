import { itemsOf, range, subscribe } from '../support/documents.js';

/** `count` sockets that are subscribed to `document`. */
export async function crowd(stack, document, token, count) {
  const sockets = [];
  for (let left = count; left > 0; left--) sockets.push(await subscribe(stack, document, token));
  return sockets;
}

export const ofType = ({ messages }, wanted) => messages.filter(({ type }) => type === wanted);

export const versionsIn = ({ messages }) =>
  messages.flatMap(({ changes = [] }) => changes.map(({ version }) => version));

/** The stored subscription of the user `id`. */
export async function subscriptionOf(stack, document, id) {
  return (await itemsOf(stack, `room#${document.id}`)).find(({ caller }) => caller?.S.includes(id));
}

/** Every part of a document's large entries and snapshots, whichever partition it is in. */
export async function partsOf(stack, { id }) {
  const keys = [`part#${id}`, ...range(1, 7).map((lane) => `part#${id}#${lane}`)];
  return (await Promise.all(keys.map((key) => itemsOf(stack, key)))).flat();
}

/** Sends numbered batches on a socket, one at a time, as the protocol asks. */
export function writerOn(socket, clientId, token) {
  let mutationId = 0;
  return {
    /** Resolves to the change, the `ack` or the `error`. A 503 is sent again. */
    async write(ops) {
      const batch = { clientId, mutationId: ++mutationId };
      const isOwn = (other) =>
        other.mutationId === batch.mutationId && (other.clientId ?? clientId) === clientId;
      for (;;) {
        socket.say('change', { ...batch, ops, token, seen: socket.newest() });
        const answer = await socket.next((message) => message.changes?.some(isOwn) ?? isOwn(message));
        if (answer.status !== 503) return answer.changes?.find(isOwn) ?? answer;
      }
    },
  };
}
