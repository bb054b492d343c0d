// Keeps the mirror of one network current until it is closed. After any fault it reads the network anew.

import { Mirror, TooLargeError } from "./mirror.js";

const REFRESH_MS = 700;
// Each try reads all calls, so the pause doubles while the service refuses an event stream.
const FIRST_RETRY_MS = 2000;
const LONGEST_RETRY_MS = 16000;
const NOT_FOUND = 404;

export class Session {
  #closed = new AbortController();
  #wake = () => {};
  #retryMs = FIRST_RETRY_MS;

  // The listener has `wantsCosts`, `onLoad`, `onLive`, `onEvent`, `onRefresh` and `onFault`.
  constructor(name, listener) {
    this.network = new Mirror(name);
    this.listener = listener;
    this.#run();
  }

  close() {
    this.#closed.abort();
  }

  refreshNow() {
    this.network.isStale = true;
    this.#wake();
  }

  async #run() {
    while (!this.#closed.signal.aborted) {
      const attempt = new AbortController();
      try {
        await this.#watch(AbortSignal.any([attempt.signal, this.#closed.signal]));
      } catch (error) {
        if (this.#closed.signal.aborted) return;
        const isFinal = error.status === NOT_FOUND || error instanceof TooLargeError;
        this.listener.onFault(error, isFinal);
        if (isFinal) return;
      } finally {
        attempt.abort();
      }
      await this.#pause(this.#retryMs);
      this.#retryMs = Math.min(2 * this.#retryMs, LONGEST_RETRY_MS);
    }
  }

  async #watch(signal) {
    await this.network.load();
    await this.#refresh(signal);
    this.listener.onLoad();
    const onOpen = () => {
      this.#retryMs = FIRST_RETRY_MS;
      this.listener.onLive();
    };
    const events = this.network.follow({ onOpen, onEvent: this.listener.onEvent }, signal);
    await Promise.race([events, this.#keepFresh(signal)]);
    throw new Error("The connection to the service was lost.");
  }

  async #keepFresh(signal) {
    while (!signal.aborted) {
      this.listener.onRefresh();
      await this.#pause(REFRESH_MS);
      if (this.network.isStale) await this.#refresh(signal);
    }
  }

  async #refresh(signal) {
    await this.network.refresh({ withCosts: this.listener.wantsCosts() });
    signal.throwIfAborted();
  }

  #pause(milliseconds) {
    return new Promise((resolve) => {
      this.#wake = resolve;
      setTimeout(resolve, milliseconds);
    });
  }
}
