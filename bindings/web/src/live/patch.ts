// Changing the document into newly linked HTML, while keeping what the visitor has done to it.
//
// idiomorph keeps each node that is still there, and with it the focus and the scroll positions. It would set each
// control as the new HTML says, though. Here a control changes only if the template now says something else of it.

import { Idiomorph } from "idiomorph";

const OWN_ID = "hy:";
/** The attributes that idiomorph would set from the visitor's input, or reset that input from. */
const STATE_ATTRIBUTES: Record<string, string[]> = {
  INPUT: ["value", "checked"],
  TEXTAREA: ["value"],
  OPTION: ["selected"],
};

// The linker's output is the deployer's own markup, with every value escaped.
const policy = (globalThis as { trustedTypes?: TrustedTypes }).trustedTypes?.createPolicy("htld", {
  createHTML: (html) => html,
});

interface TrustedTypes {
  createPolicy(name: string, rules: { createHTML(html: string): string }): { createHTML(html: string): string };
}

/** The `details` and `dialog` elements that the template has last written as open. */
const writtenOpen = new WeakSet<Element>();

/** Call this before the visitor can open anything. */
export function notePage(): void {
  for (const element of document.querySelectorAll("[open]")) writtenOpen.add(element);
}

export function patch(html: string): void {
  const next = new DOMParser().parseFromString(policy?.createHTML(html) ?? html, "text/html");
  if (next.title !== document.title) document.title = next.title;
  nameControls(document);
  nameControls(next);
  const choices = new Map<Node, string[]>();
  Idiomorph.morph(document.body, next.body, {
    callbacks: {
      // A parser without scripts makes live elements of what stands in `noscript`.
      beforeNodeAdded: (node) => node.nodeName !== "NOSCRIPT",
      afterNodeAdded(node) {
        if (!(node instanceof Element)) return;
        for (const element of [node, ...node.querySelectorAll("[open]")]) {
          if (element.hasAttribute("open")) writtenOpen.add(element);
        }
      },
      beforeNodeMorphed(old, fresh) {
        if (!(old instanceof Element)) return true;
        if (old.matches("noscript, [hy-preserve]")) return false;
        if (old instanceof HTMLSelectElement) choices.set(old, wantedChoices(old, fresh as HTMLSelectElement));
        else updateState(old, fresh as Element);
        return true;
      },
      afterNodeMorphed(old) {
        if (old instanceof HTMLSelectElement) choose(old, choices.get(old) ?? []);
      },
      beforeAttributeUpdated: (name, element) => name !== "open" && !STATE_ATTRIBUTES[element.nodeName]?.includes(name),
    },
  });
}

/** idiomorph knows an element by its id. With one, a control is kept even if what is around it changes. */
function nameControls(page: Document): void {
  const counts = new Map<string, number>();
  for (const control of page.querySelectorAll<HTMLInputElement>("input, select, textarea, details, dialog")) {
    if (control.id && !control.id.startsWith(OWN_ID)) continue;
    const around = control.parentElement?.closest(`[id]:not([id^="${OWN_ID}"])`)?.getAttribute("id") ?? "";
    const value = /^(checkbox|radio)$/.test(control.type) ? control.value : "";
    const key = encodeURIComponent([around, control.tagName, control.type, control.name, value].join());
    const count = counts.get(key) ?? 0;
    counts.set(key, count + 1);
    control.id = `${OWN_ID}${key}:${count}`;
  }
}

function updateState(old: Element, fresh: Element): void {
  const isOpen = fresh.hasAttribute("open");
  if (isOpen !== writtenOpen.has(old)) {
    old.toggleAttribute("open", isOpen);
    if (isOpen) writtenOpen.add(old);
    else writtenOpen.delete(old);
  }
  if (old instanceof HTMLOptionElement) old.defaultSelected = fresh.hasAttribute("selected");
  if (!(old instanceof HTMLInputElement || old instanceof HTMLTextAreaElement)) return;
  const { defaultValue, defaultChecked } = fresh as HTMLInputElement;
  if (old instanceof HTMLInputElement && old.defaultChecked !== defaultChecked) {
    old.checked = old.defaultChecked = defaultChecked;
  }
  if (old.defaultValue !== defaultValue) {
    // The visitor may have typed on since the request was sent.
    const isBeingEdited = old === document.activeElement && old.value !== old.defaultValue;
    old.defaultValue = defaultValue;
    if (!isBeingEdited && old.type !== "file") old.value = defaultValue;
  }
}

/** The visitor's choice, unless the template now makes another than it did. */
function wantedChoices(old: HTMLSelectElement, fresh: HTMLSelectElement): string[] {
  const written = (select: HTMLSelectElement): string[] =>
    [...select.options].filter((option) => option.defaultSelected).map((option) => option.value);
  const isSame = JSON.stringify(written(old)) === JSON.stringify(written(fresh));
  return isSame ? [...old.selectedOptions].map((option) => option.value) : written(fresh);
}

/** Options are changed in place, so what was chosen must be found again by its value. */
function choose(select: HTMLSelectElement, values: string[]): void {
  const options = [...select.options];
  const isThere = select.multiple || options.some((option) => values.includes(option.value));
  for (const option of options) {
    const isChosen = isThere ? values.includes(option.value) : option.defaultSelected;
    if (option.selected !== isChosen) option.selected = isChosen;
  }
}
