// What the visitor does: sending forms, pressing buttons and changing controls.
//
// The document hears all events, so elements that a render adds need no listeners of their own.

import { type Fields, fieldsOfElement, fieldsOfForm, isControl } from "./fields.ts";
import { writeHistory } from "./history.ts";
import type { LivePage } from "./page.ts";
import type { State } from "./state.ts";
import { isSubmitter, REQUESTER, submit } from "./submit.ts";

const DEFAULT_DEBOUNCE_MS = 200;
const TYPED_INTO = "textarea, input:not([type=checkbox], [type=radio], [type=file])";
const PRESSED = "button, [type=button], [type=submit], [type=image]";

/** Gives the function that stops listening. */
export function listenForActions(page: LivePage, state: State): () => void {
  const timers = new WeakMap<Element, ReturnType<typeof setTimeout>>();
  const writing = new WeakSet<Element>();

  function debounce(element: Element, defaultDelay: number, action: () => void): void {
    clearTimeout(timers.get(element));
    const delay = Number(element.getAttribute("hy-debounce") ?? defaultDelay);
    timers.set(element, setTimeout(action, delay));
  }

  /** A second click must not send an order twice. */
  async function submitOnce(element: Element, fields: Fields): Promise<void> {
    if (writing.has(element)) return;
    if (!element.hasAttribute("hy-get")) writing.add(element);
    try {
      await submit(page, state, element, fields);
    } finally {
      writing.delete(element);
    }
  }

  function onSubmit(event: SubmitEvent): void {
    const { submitter } = event;
    const form = event.target as HTMLFormElement;
    const requester = submitter?.matches(REQUESTER) ? submitter : form;
    if (event.defaultPrevented || !requester.matches(REQUESTER)) return;
    event.preventDefault();
    clearTimeout(timers.get(form));
    if (requester.hasAttribute("hy-get")) writeHistory(form);
    void submitOnce(requester, fieldsOfForm(form, submitter));
  }

  function onClick(event: MouseEvent): void {
    const element = event.target instanceof Element ? event.target.closest(REQUESTER) : null;
    if (!element || event.defaultPrevented || isSubmitter(element)) return;
    if (element instanceof HTMLFormElement || (isControl(element) && !element.matches(PRESSED))) return;
    event.preventDefault();
    void submitOnce(element, fieldsOfElement(element));
  }

  function onEdit(event: Event): void {
    const control = event.target;
    // An input method's drafts are no input yet. Its end counts in their place.
    if (!isControl(control) || (event as InputEvent).isComposing) return;
    const type = event.type === "compositionend" ? "input" : event.type;
    const isTyped = control.matches(TYPED_INTO);
    if (control.matches(REQUESTER) && type === (isTyped ? "input" : "change")) {
      const send = (): void => void submit(page, state, control, fieldsOfElement(control));
      debounce(control, isTyped ? DEFAULT_DEBOUNCE_MS : 0, send);
    }
    const { form } = control;
    const events = form?.getAttribute("hy-submit-on");
    if (
      form?.matches(REQUESTER) &&
      typeof events === "string" &&
      (events.trim() || "change").split(/\s+/).includes(type)
    ) {
      debounce(form, DEFAULT_DEBOUNCE_MS, () => {
        if (!form.checkValidity()) return;
        if (form.hasAttribute("hy-get")) writeHistory(form);
        void submit(page, state, form, fieldsOfForm(form));
      });
    }
  }

  const controller = new AbortController();
  const options = { signal: controller.signal };
  document.addEventListener("submit", onSubmit, options);
  document.addEventListener("click", onClick, options);
  for (const type of ["input", "change", "compositionend"]) document.addEventListener(type, onEdit, options);
  return () => controller.abort();
}
