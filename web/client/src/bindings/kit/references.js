/** Which shapes name which, such as arrows and the boxes that they join. A named one need not exist. */
export class References {
  /** @type {Map<string, string[]>} */
  #targets = new Map();
  /** @type {Map<string, Set<string>>} */
  #sources = new Map();

  /**
   * @param {string} id
   * @param {string[]} targets All that it names now.
   */
  set(id, targets) {
    for (const target of this.from(id)) {
      const sources = this.#sources.get(target);
      if (sources?.delete(id) && sources.size === 0) this.#sources.delete(target);
    }
    for (const target of targets) this.#sources.set(target, (this.#sources.get(target) ?? new Set()).add(id));
    if (targets.length > 0) this.#targets.set(id, targets);
    else this.#targets.delete(id);
  }

  /** @param {string} id */
  from(id) {
    return this.#targets.get(id) ?? [];
  }

  /** @param {string} id */
  to(id) {
    return [...(this.#sources.get(id) ?? [])];
  }
}
