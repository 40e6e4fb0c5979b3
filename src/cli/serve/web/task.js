// The chosen task: its details, what can be done to it, and why its job ends when it does.

import { changeDue, pinTask, recordProgress } from "./changes.js";
import { button, link, refill } from "./controls.js";
import { element, make } from "./dom.js";
import { change } from "./server.js";
import { sentence, spoken } from "./words.js";

function pinWords({ start, on }) {
  return `Pinned${start ? ` at ${spoken(start)}` : ""}${on.length ? ` on ${on.join(" + ")}` : ""}`;
}

function reasons(planner, { job, why }) {
  const item = ({ task, text }) => make("li", {}, sentence(text), " ", link("Show", () => planner.reveal(task)));
  const question = why.is_late ? `Why is ${job.name} late?` : `What does ${job.name} wait for?`;
  const details = make("details", { open: planner.isAskingWhy }, make("summary", {}, question), make("p", {}, sentence(why.summary)), make("ol", {}, why.chain.map(item)));
  details.ontoggle = () => planner.isAskingWhy = details.open;
  return details;
}

/** `about` is the server's word on the task, or null if none is chosen. */
export function showTask(planner, about) {
  const part = element("task"), bar = about && planner.gantt.layout.homeOf(about.name)?.bar;
  part.hidden = !about;
  if (!about) return;
  const dismiss = () => {
    element("scroller").focus();
    return planner.select(null);
  };
  part.onkeydown = ({ key }) => {
    if (key === "Escape") dismiss();
  };
  refill(part, [about, bar?.details, planner.isAskingWhy], () => [
    make("h2", {}, about.name),
    (bar?.details ?? ["not in the plan"]).map((text) => make("div", { className: "faint" }, text)),
    about.pin && make("div", {}, pinWords(about.pin)),
    make("div", { className: "buttons" },
      !about.has_begun && button("Pin", () => pinTask(planner, about)),
      about.pin && button("Unpin", () => change("pin", { task: about.name, start: null, on: [] })),
      button("Progress", () => recordProgress(planner, about.name)),
      button("Due date", () => changeDue(planner, about.name))),
    about.why && reasons(planner, about),
    Object.assign(button("×", dismiss, "dismiss"), { ariaLabel: "Close the task's details" }),
  ]);
}
