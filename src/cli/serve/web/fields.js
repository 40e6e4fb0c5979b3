// The fields of a form. Each is an element with `read()`, and most have `write(value)`.

import { make } from "./dom.js";

const caption = (hint) => hint && make("small", {}, hint);

function labelled(label, control, hint, ...rest) {
  const field = make("label", { className: "field" }, make("span", {}, label), control, caption(hint), ...rest);
  return Object.assign(field, { read: () => control.value, write: (value) => control.value = value });
}

export const group = (label, hint, ...children) => make("fieldset", { className: "field" }, make("legend", {}, label), ...children, caption(hint));

/** Each option is a name, or a value and its words. */
export function select(options, value, properties = {}) {
  const pairs = options.map((option) => (Array.isArray(option) ? option : [option, option]));
  return make("select", properties, pairs.map(([own, words]) => make("option", { value: own, selected: own === value }, words)));
}

export const textField = (label, properties, hint) => labelled(label, make("input", properties), hint);
export const selectField = (label, options, value, hint) => labelled(label, select(options, value, { name: label }), hint);

/** A list to pick one of `names` from, or a box that suggests them if they are many. */
export function nameField(label, names, value) {
  if (names.length <= 300) return selectField(label, names, value);
  const suggestions = make("datalist", { id: `names-${label}` }), input = make("input", { value: value ?? names[0], required: true });
  input.setAttribute("list", suggestions.id);
  input.oninput = () => {
    const found = names.filter((name) => name.toLowerCase().includes(input.value.toLowerCase()));
    suggestions.replaceChildren(...found.slice(0, 50).map((name) => make("option", { value: name })));
  };
  return labelled(label, input, "Type a few letters of its name.", suggestions);
}

/** Each option is its value, its words and perhaps a hint. */
export function radioField(label, options, value) {
  const inputs = options.map(([own]) => make("input", { type: "radio", name: label, value: own, checked: own === value }));
  const rows = options.map(([, words, hint], at) => make("label", { className: "option" }, inputs[at], make("span", {}, words, caption(hint))));
  const write = (wanted) => inputs.forEach((input) => input.checked = input.value === wanted);
  return Object.assign(group(label, null, ...rows), { read: () => inputs.find((input) => input.checked)?.value, write });
}

export function checkField(words, checked) {
  const input = make("input", { type: "checkbox", name: words, checked });
  return Object.assign(make("label", { className: "option" }, input, words), { read: () => input.checked });
}

/**
 * A date and a time of day, or in a plan without dates a number of its `unit`. It reads and writes
 * the server's text, or null. Where it is not `required`, the time of day may be left out too.
 */
export function timeField(label, { hasDates, unit }, value, { required = true, hint } = {}) {
  const input = (type, part) => make("input", { type, required, name: `${label}${part}`, ariaLabel: `${label}${part}` });
  const inputs = hasDates ? [input("date", ", date"), input("time", ", time")] : [Object.assign(input("number", ""), { step: "any" })];
  if (hasDates) inputs[0].max = "9999-12-31";
  const write = (text) => {
    const parts = text?.split(" ") ?? [];
    if (hasDates) inputs[1].step = parts[1]?.length > 5 ? "any" : "60";
    inputs.forEach((each, at) => each.value = parts[at] ?? "");
  };
  const read = () => (inputs[0].value ? `${inputs[0].value} ${(hasDates ? inputs[1].value : unit) ?? ""}`.trim() : null);
  write(value);
  return Object.assign(group(label, hint, make("div", { className: "row" }, inputs, !hasDates && unit)), { read, write });
}

/** A field that is out of sight is also out of the form's checks. */
export function showField(field, isShown) {
  field.hidden = !isShown;
  for (const control of field.querySelectorAll("input, select")) control.disabled = !isShown;
}
