// The controls of forms, as the fields of a request.

import type { Json } from "../types.ts";

export type Control = HTMLInputElement | HTMLSelectElement | HTMLTextAreaElement | HTMLButtonElement;

/** What a request sends: the fields, and the controls that they come from. */
export interface Fields {
  data: FormData;
  controls: Control[];
  /** The form's `enctype`, if it names one. */
  encoding: string | null;
}

export function isControl(element: unknown): element is Control {
  return element instanceof HTMLElement && element.matches("input, select, textarea, button");
}

/** The controls of `form` that have a name and are enabled. */
export function controlsOf(form: HTMLFormElement): Control[] {
  return [...form.elements].filter(isControl).filter((control) => control.name && !control.matches(":disabled"));
}

export function fieldsOfForm(form: HTMLFormElement, submitter: HTMLElement | null = null): Fields {
  return { data: new FormData(form, submitter), controls: controlsOf(form), encoding: form.getAttribute("enctype") };
}

/** An element that sends a request by itself sends only its own value. */
export function fieldsOfElement(element: Element): Fields {
  const controls = isControl(element) && element.name ? [element] : [];
  const data = new FormData();
  for (const control of controls) {
    for (const value of valuesOf(control)) data.append(control.name, value);
  }
  return { data, controls, encoding: null };
}

export function valuesOf(control: Control): string[] {
  if (control instanceof HTMLSelectElement) return [...control.selectedOptions].map((option) => option.value);
  return isCheckable(control) && !control.checked ? [] : [control.value];
}

export function asQuery(data: FormData): URLSearchParams {
  return new URLSearchParams([...data].filter((pair): pair is [string, string] => typeof pair[1] === "string"));
}

/** JSON, unless the form names another encoding or has a file. */
export function asBody({ data, controls, encoding }: Fields): string | FormData | URLSearchParams {
  if (encoding === "multipart/form-data" || controls.some((control) => control.type === "file")) return data;
  if (encoding === "application/x-www-form-urlencoded") return asQuery(data);
  const body = new Map<string, Json>();
  for (const control of controls) {
    const values = asQuery(data).getAll(control.name);
    const typed = values.map((text) => (control.type !== "number" ? text : text === "" ? null : Number(text)));
    if (isSwitch(control)) body.set(control.name, control.checked);
    else if (typed.length > 1 || control.type === "select-multiple") body.set(control.name, typed);
    else if (typed[0] !== undefined) body.set(control.name, typed[0]);
  }
  return JSON.stringify(Object.fromEntries(body));
}

/** Sets `control` to the values that an address gives for its name. */
export function fill(control: Control, values: string[]): void {
  const first = values[0] ?? "";
  if (control instanceof HTMLSelectElement) {
    const wanted = control.multiple ? values : [first];
    for (const option of control.options) option.selected = wanted.includes(option.value);
  } else if (isSwitch(control)) {
    control.checked = !["", "false", "0"].includes(first);
  } else if (isCheckable(control)) {
    control.checked = values.includes(control.value);
  } else if (!/^(file|submit|button|reset|image)$/.test(control.type)) {
    control.value = first;
  }
}

function isCheckable(control: Control): control is HTMLInputElement & { type: "checkbox" | "radio" } {
  return control.type === "checkbox" || control.type === "radio";
}

/** A checkbox without a value says only yes or no. */
function isSwitch(control: Control): control is HTMLInputElement & { type: "checkbox" } {
  return control.type === "checkbox" && !control.hasAttribute("value");
}
