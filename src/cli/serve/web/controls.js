// Buttons, messages, and parts of the page that are rebuilt as the plan changes.

import { element, make } from "./dom.js";
import { Refusal } from "./server.js";
import { faultWords } from "./words.js";

let toastTimer;

/** `action`, made to show what went wrong in place of throwing it. */
export const reporting = (action) => async (...given) => {
  try {
    await action(...given);
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    element("toast").replaceChildren(...faultWords(error));
    element("toast").hidden = false;
    clearTimeout(toastTimer);
    toastTimer = setTimeout(() => element("toast").hidden = true, 6000);
  }
};

export const button = (words, action, className = "") => make("button", { type: "button", className, onclick: reporting(action) }, words);
export const link = (words, action) => button(words, action, "link");

const builtFrom = new WeakMap();
const controlsIn = (part) => [...part.querySelectorAll("button, select, input, summary")];
const identityOf = (control) => control.name || control.ariaLabel || control.textContent;

/** Rebuilds `part` unless `data` is as it was. The keyboard stays on the same control, or near it. */
export function refill(part, data, build) {
  const key = JSON.stringify(data);
  if (builtFrom.get(part) === key) return;
  builtFrom.set(part, key);
  const focused = document.activeElement, place = controlsIn(part).indexOf(focused);
  part.replaceChildren(...build().flat().filter(Boolean));
  if (place < 0) return;
  const controls = controlsIn(part), isSame = (control) => control && identityOf(control) === identityOf(focused);
  (isSame(controls[place]) ? controls[place] : controls.find(isSame) ?? controls[0] ?? element("scroller")).focus();
}
