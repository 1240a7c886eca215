// The script of a live page.
//
// The page arrives fully linked, and brings the object that can link it again. This script keeps the stores. Whenever
// a request changes one, it links the object anew and patches the document to match. It never reads a template's
// directives itself, so the browser cannot come to another page than the server would.

import { checkedTransform } from "../transforms.ts";
import type { InputTypes, LinkFunction, Scalar, Transform } from "../types.ts";
import { listenForActions } from "./actions.ts";
import { Feeds } from "./feeds.ts";
import { followHistory } from "./history.ts";
import { LivePage } from "./page.ts";
import { type Failure, State } from "./state.ts";

/** What a live page's own scripts find at `hy`. */
export interface Hy {
  /** Whether a request is under way. */
  readonly loading: boolean;
  readonly errors: readonly Failure[];
  /** Supplies a transform that the page declares with `extern`, and shows the page anew. */
  registerTransform<
    Type extends keyof InputTypes,
    First extends Scalar | undefined = InputTypes[Type],
    Second extends Scalar | undefined = InputTypes[Type],
    Third extends Scalar | undefined = InputTypes[Type],
  >(name: string, inputType: Type, transform: Transform<Type, First, Second, Third>): void;
}

declare global {
  var hy: Hy;
}

const state = new State();
const transforms = new Map<string, LinkFunction>();
const moduleUrl = new URL("live.wasm", (document.currentScript as HTMLScriptElement).src);
const module = fetch(moduleUrl).then(async (response) => {
  if (!response.ok) throw new Error(`cannot load ${moduleUrl}: the status is ${response.status}`);
  return WebAssembly.compile(await response.arrayBuffer());
});

globalThis.hy = {
  get loading() {
    return state.isLoading;
  },
  get errors() {
    return state.errors;
  },
  registerTransform(name, inputType, transform) {
    if (transforms.has(name)) throw new Error(`\`${name}\` is registered already`);
    transforms.set(name, checkedTransform(name, inputType, transform));
    state.changed();
  },
};

async function start(): Promise<void> {
  const page = new LivePage(module, state, transforms);
  const feeds = new Feeds(state);
  document.addEventListener("hy:render", () => feeds.update());
  const stopListening = listenForActions(page, state);
  try {
    await page.start();
  } catch (failure) {
    // Without the linker no reply could be shown, so forms had better be sent as a browser sends them.
    stopListening();
    throw failure;
  }
  feeds.update();
  followHistory(page, state);
}

if (document.readyState === "loading") document.addEventListener("DOMContentLoaded", start);
else void start();
