// `<hy-get-polling>` and `<hy-sse>`, which feed a store for as long as they are in the page.

import { messageOf } from "../errors.ts";
import type { Json } from "../types.ts";
import { checkedUrl, isRecord, send, unwrapped } from "./requests.ts";
import type { Failure, State } from "./state.ts";

const DEFAULT_INTERVAL_MS = 1000;
const SHORTEST_INTERVAL_MS = 100;

interface Feed {
  url: string;
  store: string;
  unwrap: string | null;
}

type Stop = () => void;

export class Feeds {
  readonly #state: State;
  /** By the element's start tag, so that a feed goes on through renders until its URL changes. */
  #running = new Map<string, Stop>();

  constructor(state: State) {
    this.#state = state;
  }

  /** Starts the feeds that have come into the page, and stops those that have gone. */
  update(): void {
    const before = this.#running;
    this.#running = new Map();
    for (const element of document.querySelectorAll("hy-get-polling[src][store], hy-sse[src][store]")) {
      const tag = (element.cloneNode() as Element).outerHTML;
      if (!this.#running.has(tag)) this.#running.set(tag, before.get(tag) ?? this.#start(element));
    }
    for (const [tag, stop] of before) {
      if (!this.#running.has(tag)) stop();
    }
  }

  #start(element: Element): Stop {
    const feed: Feed = {
      url: element.getAttribute("src") ?? "",
      store: element.getAttribute("store") ?? "",
      unwrap: element.getAttribute("unwrap"),
    };
    if (element.localName === "hy-sse") return this.#listen(feed, element.getAttribute("stream-key"));
    const interval = Number(element.getAttribute("interval")) || DEFAULT_INTERVAL_MS;
    return this.#poll(feed, Math.max(interval, SHORTEST_INTERVAL_MS));
  }

  /** Each reply replaces the store. The pause starts after it, so requests never pile up. */
  #poll({ url, store, unwrap }: Feed, interval: number): Stop {
    let isStopped = false;
    const accept = (reply: Json): unknown => isStopped || this.#state.stores.set(store, unwrapped(reply, unwrap));
    const ask = async (): Promise<void> => {
      if (isStopped) return;
      // Asking now would cancel a request that the visitor has made for the same store.
      const isIdle = !document.hidden && !this.#state.reading.has(store);
      if (isIdle) await send(this.#state, { method: "GET", url, subject: store, isQuiet: true, accept });
      setTimeout(ask, interval);
    };
    void ask();
    return () => {
      isStopped = true;
    };
  }

  /** Each message is added to the store, or takes the place of an earlier one with the same `key`. */
  #listen({ url, store, unwrap }: Feed, key: string | null): Stop {
    const { stores, failures } = this.#state;
    const report = (failure?: Failure): void => {
      if (failure) failures.set(store, failure);
      else failures.delete(store);
      this.#state.changed();
    };
    let source: EventSource;
    try {
      source = new EventSource(checkedUrl(url));
    } catch (thrown) {
      report({ type: "request", message: `cannot listen to ${url}: ${messageOf(thrown)}` });
      return () => {};
    }
    const items: Json[] = [];
    const keyOf = (item: Json): Json | undefined => (key && isRecord(item) ? item[key] : undefined);
    source.onopen = () => report();
    source.onerror = () => report({ type: "request", message: `the stream ${url} has broken off` });
    source.onmessage = ({ data }) => {
      let item: Json;
      try {
        item = unwrapped(JSON.parse(data), unwrap);
      } catch {
        return report({ type: "data", message: `a message of ${url} is not JSON` });
      }
      const earlier = keyOf(item) === undefined ? -1 : items.findIndex((other) => keyOf(other) === keyOf(item));
      items[earlier < 0 ? items.length : earlier] = item;
      stores.set(store, items);
      report();
    };
    return () => source.close();
  }
}
