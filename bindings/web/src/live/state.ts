import type { Json } from "../types.ts";

/** An entry of `hy.errors`. */
export interface Failure {
  /** `request` if no good answer has come, and `data` if it is not JSON. */
  type: "request" | "data";
  message: string;
  /** The HTTP status, if there was an answer. */
  status?: number;
}

/** All that the browser knows and the server did not. */
export class State {
  /** Called after each change. */
  changed: () => void = () => {};
  /** What requests have stored. These hide the page's own reads and its view. */
  readonly stores = new Map<string, Json>();
  /** By the store or the URL that each concerns. */
  readonly failures = new Map<string, Failure>();
  /** For each store, how to cancel the read that is under way. Its reply would overwrite a later one. */
  readonly reading = new Map<string, AbortController>();
  requestCount = 0;

  get isLoading(): boolean {
    return this.requestCount > 0;
  }

  get errors(): Failure[] {
    return [...this.failures.values()];
  }

  /** Gives a store back to the page's own reads and view. */
  forget(name: string): void {
    this.reading.get(name)?.abort();
    this.stores.delete(name);
    this.failures.delete(name);
    this.changed();
  }
}
