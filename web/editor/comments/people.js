import { allPages } from '../paging.js';

/** @import { LiveDocument, Sync } from '../types.js' */
/** @typedef {{id: string, name: string}} Person */

/** How many of the latest changes are searched for their authors. */
const RECENT_CHANGES = 200;

/** Whom one can mention. Only owners may list the members, so the rest go by who has been seen here. */
export class People {
  /** @type {Map<string, string>} */
  #names = new Map();
  /** @type {Promise<void> | undefined} */
  #loading;
  #sync;
  #doc;

  /** @param {Sync} sync @param {LiveDocument} doc */
  constructor(sync, doc) {
    this.#sync = sync;
    this.#doc = doc;
    const notePeers = () => doc.peers.forEach(({ user }) => this.#note(user.id, user.name));
    const noteAuthors = () => {
      for (const { author, authorName } of doc.threads.flatMap(({ comments }) => comments)) {
        this.#note(author, authorName);
      }
    };
    doc.on('peers', notePeers);
    doc.on('threads', noteAuthors);
    notePeers();
    noteAuthors();
  }

  /** @param {string} id */
  nameOf(id) {
    return id === this.#doc.user?.id ? this.#doc.user.name : this.#names.get(id);
  }

  /**
   * The others who have a name with a word that starts so.
   * @param {string} start
   * @returns {Person[]}
   */
  matching(start) {
    return [...this.#names]
      .filter(([id, name]) => id !== this.#doc.user?.id && ` ${plain(name)}`.includes(` ${plain(start)}`))
      .map(([id, name]) => ({ id, name }))
      .sort((one, other) => one.name.localeCompare(other.name));
  }

  /** Asks the server for more names, once. */
  load() {
    // Those who are here can be mentioned without it, offline too.
    return (this.#loading ??= this.#fetch().catch((error) => console.warn('No further names:', error)));
  }

  async #fetch() {
    const { id, role, version } = this.#doc;
    const [{ changes }, members] = await Promise.all([
      this.#sync.documents.history(id, { since: Math.max(0, version - RECENT_CHANGES) }),
      role === 'owner' ? allPages('members', (page) => this.#sync.members.list(id, page)) : [],
    ]);
    for (const { author, authorName } of changes) this.#note(author, authorName);
    for (const member of members) this.#note(member.id, member.name);
  }

  /** @param {string} id @param {string | undefined} name */
  #note(id, name) {
    if (name) this.#names.set(id, name);
  }
}

/**
 * Without case or accents.
 * @param {string} text
 */
function plain(text) {
  return text.normalize('NFD').replaceAll(/\p{M}/gu, '').toLowerCase();
}
