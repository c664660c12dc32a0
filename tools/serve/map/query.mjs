// What the state calls for from the server. Each query keeps its own answer and its own failure, so
// that nothing outlasts the question that it belongs to.

/** @typedef {import("./state.mjs").Store} Store */

/** @template T */
export class Query {
  /**
   * Until the next answer comes, the last one stays, and `isBusy` tells that it is old.
   * @type {T | null}
   */
  value = null;
  /** @type {Error | null} */
  error = null;
  #wanted = "";
  #answered = "";
  /** @type {AbortController | null} */
  #running = null;

  /** @param {Store} store @param {boolean} isPatient never to drop a question that was asked */
  constructor(store, isPatient = false) {
    this.store = store;
    this.isPatient = isPatient;
  }

  get isBusy() {
    return this.#wanted !== this.#answered;
  }

  /**
   * Call this at every drawing. It asks only if the question is new.
   * @param {string} question empty for none
   * @param {(question: string, signal: AbortSignal) => Promise<T>} ask
   */
  want(question, ask) {
    if (!question) this.cancel();
    // In a drag, questions come faster than answers, and to drop each would show nothing.
    else if (question !== this.#wanted && !this.isPatient && !this.store.isDrafting) this.#stop();
    this.#wanted = question;
    if (this.isBusy && !this.#running) this.#run(question, ask);
    return this.value;
  }

  cancel() {
    this.#stop();
    this.value = this.error = null;
    this.#wanted = this.#answered = "";
  }

  retry() {
    if (this.error) this.cancel();
  }

  /** The server stops a query whose client has left. */
  #stop() {
    this.#running?.abort();
    this.#running = null;
  }

  /** @param {string} question @param {(question: string, signal: AbortSignal) => Promise<T>} ask */
  async #run(question, ask) {
    const { signal } = (this.#running = new AbortController());
    const [outcome] = await Promise.allSettled([ask(question, signal)]);
    if (signal.aborted) return;
    this.value = outcome.status === "fulfilled" ? outcome.value : null;
    this.error = outcome.status === "rejected" ? outcome.reason : null;
    this.#answered = question;
    this.#running = null;
    this.store.changed();
  }
}
