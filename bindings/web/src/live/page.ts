// Linking the page again from the object that it has brought.

import { fromBase64, toBytes, toText } from "../bytes.ts";
import { Instance, type World } from "../instance.ts";
import type { Call, Json, LinkFunction } from "../types.ts";
import { notePage, patch } from "./patch.ts";
import { send } from "./requests.ts";
import type { State } from "./state.ts";

/** What the server has written into the page. `htc` defines it, in `lang/hytde/render/live.rs`. */
interface Brought {
  /** The keys of the view that the page uses. */
  view: Record<string, Json>;
  /** The reply to each read, by its key to unwrap, a blank and its URL. */
  reads: Record<string, Json> | null;
  /** The variables of the request that the page uses. */
  variables: Record<string, string | null>;
  /** Whether the server has left some read to the browser. */
  isPending: boolean | null;
}

export class LivePage {
  readonly #state: State;
  readonly #brought: Brought;
  readonly #ready: Promise<[instance: Instance, object: number]>;
  readonly #world: World;
  /** A read that is under way or has failed is here without a reply. */
  readonly #reads: Map<string, Json | undefined>;
  /** Parameters that the server has added to those of the address, as a route does. */
  readonly #addedParameters: [string, string][];
  #lastHtml = "";
  #nextRender: Promise<void> | undefined;

  constructor(module: Promise<WebAssembly.Module>, state: State, transforms: Map<string, LinkFunction>) {
    const carrier = document.querySelector<HTMLScriptElement>("script[hy-object]");
    if (!carrier) throw new Error("this page was not compiled with the setting `live`");
    carrier.remove();
    notePage();
    this.#state = state;
    this.#brought = JSON.parse(carrier.text);
    // The server may have lacked these.
    this.#brought.isPending ||= transforms.size > 0;
    state.changed = () => void this.render();
    this.#reads = new Map(Object.entries(this.#brought.reads ?? {}));
    const ofAddress = new URLSearchParams(location.search);
    const ofServer = new URLSearchParams(this.#brought.variables.QUERY_STRING ?? "");
    this.#addedParameters = [...ofServer].filter(([name]) => !ofAddress.has(name));
    this.#world = {
      file: () => undefined,
      function: (name) => (name === "hy.read" ? (call) => this.#read(call) : transforms.get(name)),
      log: (line) => console.warn(`htld: ${line}`),
    };
    this.#ready = module.then((compiled) => {
      const instance = new Instance(compiled);
      return [instance, instance.open("object", fromBase64(carrier.getAttribute("hy-object") ?? ""))];
    });
  }

  /** Leaves the document alone if the server has had all that the page needs. */
  async start(): Promise<void> {
    await (this.#brought.isPending ? this.render() : this.#ready);
  }

  /** The parameters that the page sees at `hyParams`. */
  get parameters(): URLSearchParams {
    return new URLSearchParams([...new URLSearchParams(location.search), ...this.#addedParameters]);
  }

  /** Shows the present state. All changes of one turn of the event loop share one render. */
  render(): Promise<void> {
    this.#nextRender ??= this.#ready.then(([instance, object]) => {
      this.#nextRender = undefined;
      const html = this.#link(instance, object);
      // A read that this link has started changes `hy.loading`, and so another render is about to follow.
      if (html === this.#lastHtml || this.#nextRender) return this.#nextRender;
      this.#lastHtml = html;
      patch(html);
      document.dispatchEvent(new Event("hy:render"));
      return undefined;
    });
    return this.#nextRender;
  }

  #link(instance: Instance, object: number): string {
    const { stores, isLoading, errors } = this.#state;
    const view = {
      state: { ...this.#brought.view, ...Object.fromEntries(stores) },
      stored: Object.fromEntries([...stores.keys()].map((name) => [name, true])),
      loading: isLoading,
      errors,
    };
    const variables = {
      ...this.#brought.variables,
      HTTP_ACCEPT_LANGUAGE: this.#brought.variables.HTTP_ACCEPT_LANGUAGE ?? navigator.languages.join(),
      HTTP_COOKIE: document.cookie,
      REQUEST_URI: location.pathname,
      QUERY_STRING: String(this.parameters),
    };
    const pairs = Object.entries(variables).filter((pair) => pair[1] !== null);
    const opened = instance.open("view", toBytes(JSON.stringify(view)));
    try {
      return toText(instance.link(object, opened, pairs.flat(), this.#world).body);
    } finally {
      instance.close("view", opened);
    }
  }

  /** Serves `<hy-get>`. A link cannot wait, so a reply that is not here yet is fetched for the next one. */
  #read({ args }: Call): Json {
    const [url, unwrap, mayFetch] = args as [string, string, boolean];
    const key = `${unwrap} ${url}`;
    if (!this.#reads.has(key) && mayFetch) {
      this.#reads.set(key, undefined);
      void send(this.#state, { method: "GET", url, subject: key, accept: (reply) => this.#reads.set(key, reply) });
    }
    const reply = this.#reads.get(key);
    if (reply === undefined) throw new Error("there is no reply yet");
    return reply;
  }
}
