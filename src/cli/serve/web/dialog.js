// The one dialog. It stays open until the server has taken what it asks for.

import { button } from "./controls.js";
import { element, make } from "./dom.js";
import { Refusal } from "./server.js";
import { faultWords } from "./words.js";

const dialog = element("dialog");

/** Shows a form. With no `verb` it has no button to submit it. */
export function openForm({ title, fields, verb, submit }) {
  const fault = make("p", { className: "bad", role: "alert", hidden: true });
  const confirm = verb && make("button", { className: "primary" }, verb);
  const buttons = make("div", { className: "buttons" }, button(verb ? "Cancel" : "Close", () => dialog.close()), confirm);
  const form = make("form", {}, make("h2", { id: "dialog-title" }, title), fields, fault, buttons);
  let isWaiting = false;
  form.onsubmit = async (event) => {
    event.preventDefault();
    if (isWaiting) return;
    isWaiting = true;
    try {
      await submit();
      dialog.close();
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      fault.replaceChildren(...faultWords(error));
      fault.hidden = false;
    } finally {
      isWaiting = false;
    }
  };
  dialog.replaceChildren(form);
  if (!dialog.open) dialog.showModal();
}

/** Shows a list of things to do. Each has its words, a hint and an action. */
export function openMenu(title, entries, ...notes) {
  const entry = ([words, hint, action]) => button([make("b", {}, words), make("small", {}, hint)], () => {
    dialog.close();
    return action();
  });
  openForm({ title, fields: [make("div", { className: "menu" }, entries.filter(Boolean).map(entry)), ...notes] });
}
