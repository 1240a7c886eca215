// The request that an element makes with `hy-get`, `hy-post`, `hy-put`, `hy-patch` or `hy-delete`.

import { messageOf } from "../errors.ts";
import { asBody, asQuery, type Fields, isControl, valuesOf } from "./fields.ts";
import type { LivePage } from "./page.ts";
import { checkedUrl, type Request, send, unwrapped } from "./requests.ts";
import type { State } from "./state.ts";

const METHODS = ["get", "post", "put", "patch", "delete"];

/** Matches the elements that make a request. */
export const REQUESTER = METHODS.map((method) => `[hy-${method}]`).join();

export async function submit(page: LivePage, state: State, element: Element, fields: Fields): Promise<void> {
  const method = METHODS.find((name) => element.hasAttribute(`hy-${name}`));
  // A render may have changed the element while its request was put off.
  if (!method) return;
  // A button that sends a form may leave these to the form.
  const setting = (name: string): string | null =>
    element.getAttribute(name) ?? (isSubmitter(element) ? (element.form?.getAttribute(name) ?? null) : null);
  const [store, key] = [setting("hy-store"), setting("hy-unwrap")];
  const url = withSlots(element.getAttribute(`hy-${method}`) ?? "", (name) => {
    const own = name === "value" && isControl(element) ? (valuesOf(element)[0] ?? "") : undefined;
    const stored = state.stores.get(name);
    const field = asQuery(fields.data).get(name);
    return own ?? field ?? (typeof stored === "object" ? null : stored?.toString()) ?? page.parameters.get(name);
  });
  const request: Request = {
    method: method.toUpperCase(),
    url: method === "get" ? withQuery(url, asQuery(fields.data)) : url,
    subject: store ?? url,
    accept: (reply) => store && state.stores.set(store, unwrapped(reply, key)),
  };
  if (method !== "get" && (method !== "delete" || fields.controls.length > 0)) request.body = asBody(fields);
  // What has failed before is no news once the visitor tries something else.
  state.failures.clear();
  if (!(await send(state, request)) || !setting("hy-redirect")) return;
  // The address may have tokens that name the reply, so it is read from the page that shows that.
  await page.render();
  redirect(state, setting("hy-redirect") ?? "");
}

export function isSubmitter(element: Element): element is HTMLButtonElement {
  return isControl(element) && /^(submit|image)$/.test(element.type) && element.form !== null;
}

function redirect(state: State, address: string): void {
  try {
    const url = checkedUrl(address);
    if (url.origin !== location.origin) throw new Error("it leaves the site");
    location.assign(url);
  } catch (thrown) {
    state.failures.set(address, { type: "request", message: `cannot go on to ${address}: ${messageOf(thrown)}` });
    state.changed();
  }
}

/** Fills each `[name]`. One that has no value stays, and an empty one makes no host of what follows it. */
function withSlots(url: string, valueFor: (name: string) => string | null): string {
  const filled = url.replace(/\[([\w$-]+)\]/g, (slot, name: string) => {
    const value = valueFor(name);
    return value === null ? slot : encodeURIComponent(value);
  });
  return filled.startsWith("//") && !url.startsWith("//") ? `/.${filled.slice(1)}` : filled;
}

/** The fields take the place of the URL's own parameters of the same names. */
function withQuery(url: string, fields: URLSearchParams): string {
  const [, path, written] = /^([^?#]*)(\?[^#]*)?/.exec(url) ?? [];
  const kept = [...new URLSearchParams(written)].filter(([name]) => !fields.has(name));
  const query = String(new URLSearchParams([...kept, ...fields]));
  return query ? `${path}?${query}` : (path ?? "");
}
