/**
 * @import {User} from '../types.js'
 * @import {Server} from './server.js'
 */
import { SyncError } from '../errors.js';
import { fingerprint, isPermanent } from './tokens.js';

/**
 * The deployment as one user reaches it. The app's token function may start to give someone else's
 * tokens, and nothing that this user began may go on in their name.
 */
export class Session {
  #server;
  #fingerprint;
  /** Whether the latest token was an API key or a link token, which nothing renews once it is refused. */
  permanent = false;
  /** @type {User | undefined} Unknown only on a device that has not been told yet. */
  user;
  /** Where files are served now. */
  filesUrl = '';

  /**
   * @param {Server} server
   * @param {string} owner The fingerprint of the user's tokens.
   */
  constructor(server, owner) {
    this.#server = server;
    this.#fingerprint = owner;
    this.timing = server.timing;
    this.directCursors = server.directCursors;
    this.renewable = server.tokens.renewable;
    this.http = server.http.using(this);
  }

  get renewAt() {
    return this.#server.tokens.renewAt;
  }

  /** A token of this user's. */
  async get() {
    this.permanent = false;
    const token = await this.#server.tokens.get();
    if (fingerprint(token) !== this.#fingerprint && !(await this.#isUsers(token))) {
      this.refuse(token);
      throw new SyncError(401, 'user_changed', 'The token is no longer that of the user who opened this.');
    }
    this.permanent = isPermanent(token);
    return token;
  }

  /** @param {string} token */
  refuse(token) {
    this.#server.tokens.refuse(token);
  }

  /** Learns what a document needs to know of its user and deployment, unless it is known. */
  async introduce() {
    const [user, config] = await Promise.all([
      this.user ?? this.http.withToken((token) => this.#server.userOf(token)),
      this.#server.config(),
    ]);
    this.user = user;
    this.filesUrl = config.filesUrl;
  }

  socketOpener() {
    return this.#server.socketOpener();
  }

  /**
   * Only the server can tell that a new API key is the same user's.
   * @param {string} token
   */
  async #isUsers(token) {
    try {
      return this.user !== undefined && (await this.#server.userOf(token)).id === this.user.id;
    } catch (error) {
      if (SyncError.from(error).transient) throw error;
      return false;
    }
  }
}
