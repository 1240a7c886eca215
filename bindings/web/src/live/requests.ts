// Sending one request, and keeping `hy.loading` and `hy.errors` true to it.

import { messageOf } from "../errors.ts";
import type { Json } from "../types.ts";
import type { Failure, State } from "./state.ts";

export interface Request {
  method: string;
  url: string;
  /** A string is sent as JSON. */
  body?: string | FormData | URLSearchParams;
  /** The store or the URL that the request concerns. A later request for the same takes its place. */
  subject: string;
  /** Whether it leaves `hy.loading` alone, as polling does. */
  isQuiet?: boolean;
  /** Takes the reply, unless that is empty. */
  accept(reply: Json): void;
}

/** Tells whether the request has succeeded. */
export async function send(state: State, request: Request): Promise<boolean> {
  const { method, subject, isQuiet } = request;
  const controller = new AbortController();
  state.reading.get(subject)?.abort();
  // A write is never cancelled, since nobody could then tell whether it was made.
  if (method === "GET") state.reading.set(subject, controller);
  if (!isQuiet) {
    state.requestCount++;
    state.changed();
  }
  const failure = await exchange(request, controller.signal);
  if (!isQuiet) state.requestCount--;
  if (state.reading.get(subject) === controller) state.reading.delete(subject);
  if (!controller.signal.aborted) {
    if (failure) state.failures.set(subject, failure);
    else state.failures.delete(subject);
  }
  state.changed();
  return !failure;
}

async function exchange({ method, url, body, accept }: Request, signal: AbortSignal): Promise<Failure | undefined> {
  const what = `${method} ${url}`;
  const headers: HeadersInit = { Accept: "application/json" };
  if (typeof body === "string") headers["Content-Type"] = "application/json";
  let text: string;
  try {
    const response = await fetch(checkedUrl(url), { method, headers, body: body ?? null, signal });
    const { status } = response;
    if (!response.ok) return { type: "request", message: `${what} has failed with the status ${status}`, status };
    text = await response.text();
    signal.throwIfAborted();
  } catch (thrown) {
    return { type: "request", message: `${what} has failed: ${messageOf(thrown)}` };
  }
  try {
    if (text.trim() !== "") accept(JSON.parse(text));
    return undefined;
  } catch {
    return { type: "data", message: `the reply to ${what} is not JSON` };
  }
}

/** Values have a part in URLs, so none may be a script, or climb out of a folder that it has named. */
export function checkedUrl(written: string): URL {
  const url = new URL(written, document.baseURI);
  if (!/^https?:$/.test(url.protocol)) throw new Error("its scheme is not allowed");
  const path = written.replace(/[?#].*/s, "").replace(/^(\.\.?\/)+/, "");
  if (/(^|[/\\])(\.|%2e){2}([/\\]|$)/i.test(path)) throw new Error("it leaves its folder");
  return url;
}

/** The entry `key` of `reply`, or all of it if no key is named. As on the server, a missing entry gives `{}`. */
export function unwrapped(reply: Json, key: string | null): Json {
  if (!key) return reply;
  return isRecord(reply) && Object.hasOwn(reply, key) ? (reply[key] as Json) : {};
}

export function isRecord(value: Json | undefined): value is { [key: string]: Json } {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}
