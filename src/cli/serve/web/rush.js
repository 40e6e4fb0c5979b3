// The form for a rush order: a copy of another job's steps, or steps of its own.

import { datesFields, nowField } from "./changes.js";
import { button, link } from "./controls.js";
import { openForm } from "./dialog.js";
import { make } from "./dom.js";
import { group, nameField, radioField, select, showField, textField } from "./fields.js";
import { Refusal, change } from "./server.js";

const UNITS = { s: "seconds", min: "minutes", h: "hours", d: "days", wk: "weeks" };

function stepRow({ plan, picture }, number) {
  const labelled = (what) => ({ ariaLabel: `Step ${number}, ${what}` });
  const name = make("input", { placeholder: `step ${number}`, ...labelled("name") });
  const place = select([...picture.resources, ["", "(no machine)"]], picture.resources[0], labelled("machine"));
  const length = make("input", { type: "number", min: 0, step: "any", required: true, ...labelled("length") });
  const unit = plan.unit && select([...new Set(["min", "h", plan.unit])].map((it) => [it, UNITS[it]]), plan.unit, labelled("unit"));
  const row = make("div", { className: "row step" }, name, place, length, unit);
  const remove = Object.assign(button("×", () => {
    row.closest("fieldset").querySelector(".link").focus();
    row.remove();
  }), labelled("remove"));
  row.append(remove);
  const duration = () => `${length.value} ${unit?.value ?? ""}`.trim();
  return Object.assign(row, { read: () => ({ name: name.value.trim() || name.placeholder, on: place.value || null, duration: duration() }) });
}

export function addRushOrder(planner) {
  const { plan, picture, clock } = planner, jobs = picture.chart.jobs.slice(0, picture.job_count).map((job) => job.name);
  const name = textField("Name of the order", { required: true }), now = nowField(clock), [due, deadline] = datesFields(clock);
  const source = radioField("Steps", [["like", "Copy those of another job"], ["own", "List them here"]], jobs.length ? "like" : "own");
  const like = nameField("Same steps as", jobs, jobs[0]);
  let count = 1;
  const rows = make("div", {}, stepRow(planner, count));
  const add = link("Add a step", () => rows.appendChild(stepRow(planner, ++count)).firstChild.focus());
  const steps = group("Steps in order: name, machine and length", null, rows, add);
  source.onchange = () => {
    showField(like, source.read() === "like");
    showField(steps, source.read() === "own");
  };
  source.onchange();
  const order = () => ({
    job: name.read(),
    like: like.hidden ? null : like.read(),
    tasks: steps.hidden ? [] : [...rows.children].map((row) => row.read()),
    due: due.read(),
    deadline: deadline.read(),
    weight: plan.top_weight,
  });
  const submit = () => {
    if (!due.read() && !deadline.read()) throw new Refusal({ message: "say when it is due, or give it a firm deadline" });
    return change("rush", order(), now.read());
  };
  openForm({ title: "Add a rush order", fields: [name, jobs.length > 0 && source, like, steps, due, deadline, now], verb: "Add and replan", submit });
}
