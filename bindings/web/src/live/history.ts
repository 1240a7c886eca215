// Forms with `hy-history`, whose fields are kept in the address.

import { asQuery, type Control, controlsOf, fieldsOfForm, fill } from "./fields.ts";
import type { LivePage } from "./page.ts";
import type { State } from "./state.ts";
import { submit } from "./submit.ts";

type Part = "search" | "hash";

const MODE = /^(sync|(sync-)?(push|replace))$/;

/** The parts of the address that the forms were last in step with. */
const shown: Record<Part, string> = { search: location.search, hash: location.hash };

/** Puts the fields of `form` into the address, if it asks for that. */
export function writeHistory(form: HTMLFormElement): void {
  const how = MODE.exec(form.getAttribute("hy-history") ?? "")?.[3];
  if (!how) return;
  const part = partOf(form);
  const names = new Set(syncedControls(form).map((control) => control.name));
  const others = [...parametersOf(part)].filter(([name]) => !names.has(name));
  const own = [...asQuery(new FormData(form))].filter(([name]) => names.has(name));
  const url = new URL(location.href);
  url[part] = String(new URLSearchParams([...others, ...own]));
  if (url.href !== location.href) history[how === "push" ? "pushState" : "replaceState"](null, "", url);
  shown[part] = location[part];
}

/** Sends the forms that the address has fields for, now and after each step back or forward. */
export function followHistory(page: LivePage, state: State): void {
  function follow(form: HTMLFormElement, hasMoved: boolean): void {
    const parameters = parametersOf(partOf(form));
    const controls = syncedControls(form);
    if (!controls.some((control) => parameters.has(control.name))) {
      if (!hasMoved) return;
      form.reset();
      state.forget(form.getAttribute("hy-store") ?? "");
      return;
    }
    // The options of a select may not be there yet, so the request takes its fields from the address.
    const fields = fieldsOfForm(form);
    for (const control of controls) {
      const values = parameters.getAll(control.name);
      // At first the server has filled in a query, and the visitor may have typed on since.
      if (hasMoved || partOf(form) === "hash") fill(control, values);
      fields.data.delete(control.name);
      for (const value of values) fields.data.append(control.name, value);
    }
    if (form.hasAttribute("hy-get")) void submit(page, state, form, fields);
  }

  for (const form of historyForms()) follow(form, false);
  addEventListener("popstate", async () => {
    const moved = (["search", "hash"] as const).filter((part) => shown[part] !== location[part]);
    for (const part of moved) shown[part] = location[part];
    // The query gives the controls their defaults.
    if (moved.includes("search")) await page.render();
    for (const form of historyForms()) {
      if (moved.includes(partOf(form))) follow(form, true);
    }
  });
}

function historyForms(): HTMLFormElement[] {
  return [...document.forms].filter((form) => MODE.test(form.getAttribute("hy-history") ?? ""));
}

function partOf(form: HTMLFormElement): Part {
  return form.getAttribute("hy-history-params") === "hash" ? "hash" : "search";
}

function parametersOf(part: Part): URLSearchParams {
  return new URLSearchParams(location[part].slice(1));
}

function syncedControls(form: HTMLFormElement): Control[] {
  const names = form.getAttribute("hy-history-fields")?.match(/\S+/g);
  return controlsOf(form).filter((control) => !names || names.includes(control.name));
}
