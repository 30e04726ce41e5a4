import RealWebSocket from 'ws';

/**
 * What lies between one client and the stack. Give its `fetch` and `WebSocket` to `connect`.
 * Replace `onRequest`, `onSend` or `onReceive` to lose, repeat or hold back what passes.
 */
export class Network {
  online = true;
  requests = [];
  sent = [];
  sockets = [];
  onRequest = (request, send) => send();
  onSend = (message, deliver) => deliver();
  onReceive = (message, deliver) => deliver();

  fetch = async (url, init = {}) => {
    if (!this.online) throw new TypeError('fetch failed');
    const body = typeof init.body === 'string' ? JSON.parse(init.body) : undefined;
    const token = init.headers?.authorization?.replace('Bearer ', '');
    const request = { method: init.method, url, path: new URL(url).pathname, body, token };
    this.requests.push(request);
    const response = await this.onRequest(request, (changes) => fetch(url, { ...init, ...changes }));
    if (!this.online) throw new TypeError('fetch failed');
    return response;
  };

  WebSocket = socketClass(this);

  /** The batches that went over HTTP. */
  get posted() {
    return this.requests.filter(isBatch).map(({ body }) => body);
  }

  get subscribed() {
    return this.sockets.some((socket) => socket.subscribed && socket.readyState === RealWebSocket.OPEN);
  }

  sentOf(type) {
    return this.sent.filter((message) => message.type === type);
  }

  dropSockets() {
    for (const socket of this.sockets) socket.terminate();
  }

  cut() {
    this.online = false;
    this.dropSockets();
  }

  mend() {
    this.online = true;
  }
}

export const offline = () => Object.assign(new Network(), { online: false });

export function isBatch({ method, path }) {
  return method === 'POST' && path.endsWith('/changes');
}

function socketClass(network) {
  return class extends EventTarget {
    #socket;
    subscribed = false;

    constructor(url) {
      super();
      if (!network.online) throw new Error('no route');
      network.sockets.push(this);
      this.#socket = new RealWebSocket(url);
      for (const name of ['open', 'close', 'error']) {
        this.#socket.on(name, () => this.dispatchEvent(new Event(name)));
      }
      this.#socket.on('message', (data) => {
        const message = JSON.parse(data);
        network.onReceive(message, () => {
          this.subscribed ||= message.type === 'subscribed';
          this.dispatchEvent(new MessageEvent('message', { data: String(data) }));
        });
      });
    }

    get readyState() {
      return this.#socket.readyState;
    }

    send(text) {
      const message = JSON.parse(text);
      network.sent.push(message);
      network.onSend(message, () => this.readyState === RealWebSocket.OPEN && this.#socket.send(text));
    }

    close() {
      this.#socket.close();
    }

    terminate() {
      this.#socket.terminate();
    }
  };
}
