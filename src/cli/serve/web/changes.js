// The forms that change a plan. Each takes the planner's page, for its clock and its names.

import { reporting } from "./controls.js";
import { openForm } from "./dialog.js";
import { make } from "./dom.js";
import { checkField, nameField, radioField, selectField, showField, textField, timeField } from "./fields.js";
import { Refusal, ask, change } from "./server.js";
import { GOALS, goalOf } from "./words.js";

/** It reads null unless the time has moved on. */
export function nowField(clock, value = clock.present()) {
  const field = timeField("It is now", clock, value, { hint: "Work that was planned before then is taken as done, and stays put." });
  const read = field.read;
  return Object.assign(field, { text: read, read: () => (clock.timeOf(read()) === clock.timeOf(clock.now) ? null : read()) });
}

export function datesFields(clock, { due, deadline } = {}) {
  const day = clock.hasDates ? " A date alone means the end of that day." : "";
  return [
    timeField("Due", clock, due, { required: false, hint: `It may be late if it has to be.${day}` }),
    timeField("Firm deadline", clock, deadline, { required: false, hint: "It may never be later. Leave it empty if there is none." }),
  ];
}

const placesOf = (about) => [...new Map(about.choices.map(({ on }) => [JSON.stringify(on), on.join(" + ") || "Nowhere"]))];

export function setNow({ clock }) {
  const now = nowField(clock);
  const advice = make("p", { className: "faint" }, "If something did not go to plan, use Record progress instead.");
  openForm({ title: "Move on to a later time", fields: [now, advice], verb: "Replan", submit: () => change("solve", {}, now.read()) });
}

/** `given` may have the `resource`, `from` and `until`. */
export function closeMachine({ clock, picture }, given = {}) {
  if (!picture.resources.length) throw new Refusal({ message: "this plan has no machines or people" });
  const resource = nameField("Machine or crew", picture.resources, given.resource), now = nowField(clock);
  const from = timeField("Closed from", clock, given.from ?? now.text());
  const until = timeField("Closed until", clock, given.until ?? clock.soonAfter(now.text()));
  // A breakdown mostly begins now, so each time follows the one before it until it is edited.
  const edited = new Set(given.from ? [from, until] : []);
  const follow = (field) => () => {
    edited.add(field);
    if (!edited.has(from) && now.text()) from.write(now.text());
    if (!edited.has(until) && from.read()) until.write(clock.soonAfter(from.read()));
  };
  for (const field of [now, from, until]) field.oninput = follow(field);
  const submit = () => change("close", { resource: resource.read(), from: from.read(), until: until.read() }, now.read());
  openForm({ title: "Close a machine for a while", fields: [resource, now, from, until], verb: "Close and replan", submit });
}

export async function changeDue(planner, task) {
  const jobs = planner.jobs();
  let about = await ask("about", { name: task ?? jobs.values().next().value });
  const job = nameField("Job", [...jobs.keys()], about.job.name), [due, deadline] = datesFields(planner.clock, about.job);
  job.onchange = reporting(async () => {
    if (!jobs.has(job.read())) return;
    about = await ask("about", { name: jobs.get(job.read()) });
    due.write(about.job.due);
    deadline.write(about.job.deadline);
  });
  const submit = () => change("due", { job: job.read(), due: due.read(), deadline: deadline.read() });
  openForm({ title: "Change a due date", fields: [job, due, deadline], verb: "Change and replan", submit });
}

export function pinTask({ clock }, about) {
  const places = placesOf(about), own = JSON.stringify(about.choices[about.mode ?? 0].on);
  const start = timeField("Starts", clock, about.pin?.start ?? about.start ?? clock.now);
  const place = selectField("On", places, own);
  const [holdsTime, holdsPlace] = [checkField("Keep it at this time", true), checkField("Keep it on this machine", true)];
  holdsTime.onchange = () => showField(start, holdsTime.read());
  holdsPlace.onchange = () => showField(place, holdsPlace.read());
  const hasChoice = places.length > 1;
  const submit = () => change("pin", {
    task: about.name,
    start: holdsTime.read() ? start.read() : null,
    on: hasChoice && holdsPlace.read() ? JSON.parse(place.read()) : [],
  });
  openForm({ title: `Pin ${about.name}`, fields: hasChoice ? [holdsTime, start, holdsPlace, place] : [start], verb: "Pin and replan", submit });
}

function progressFields(clock, about, now) {
  const state = radioField("How is it going?", [["running", "Under way"], ["done", "Finished"], ["waiting", "Not started"]], about.has_ended ? "done" : "running");
  const [started, ended] = [timeField("Started", clock, about.start), timeField("Finished at", clock, about.end)];
  const expected = timeField("Expected to finish", clock, about.end, { required: false });
  const percent = textField("Or, per cent done", { type: "number", min: 1, max: 99 });
  const places = placesOf(about), place = selectField("On", places, JSON.stringify(about.choices[about.mode ?? 0].on));
  percent.oninput = () => expected.write(null);
  expected.oninput = () => percent.write("");
  state.onchange = () => {
    const [isRunning, isDone] = [state.read() === "running", state.read() === "done"];
    const shown = [[started, isRunning || isDone], [ended, isDone], [expected, isRunning], [percent, isRunning], [place, places.length > 1 && (isRunning || isDone)]];
    for (const [field, isShown] of shown) showField(field, isShown);
  };
  state.onchange();
  const read = () => {
    const blank = { task: about.name, started: null, ended: null, percent: null, on: [] };
    if (state.read() === "waiting") return blank;
    const isDone = state.read() === "done", end = (isDone ? ended : expected).read();
    const isPast = end && clock.timeOf(end) <= clock.timeOf(now.text());
    if (isDone && !isPast) throw new Refusal({ message: "it cannot have finished later than now" });
    if (!isDone && isPast) throw new Refusal({ message: "if it is still under way, it will finish later than now" });
    const on = places.length > 1 ? JSON.parse(place.read()) : [];
    return { ...blank, started: started.read(), ended: end, percent: (!isDone && Number(percent.read())) || null, on };
  };
  return Object.assign(make("div", { className: "fields" }, state, started, ended, make("div", { className: "row" }, expected, percent), place), { read });
}

export async function recordProgress(planner, chosen) {
  const { clock } = planner, present = clock.timeOf(clock.present());
  const bars = planner.picture.chart.bars.toSorted((one, other) => one.start - other.start);
  const about = await ask("about", { name: chosen ?? (bars.find((bar) => bar.end > present) ?? bars.at(-1))?.name });
  const task = nameField("Task", bars.map((bar) => bar.name), about.name), now = nowField(clock);
  let details = progressFields(clock, about, now);
  task.onchange = reporting(async () => {
    const fresh = progressFields(clock, await ask("about", { name: task.read() }), now);
    details.replaceWith(fresh);
    details = fresh;
  });
  const submit = () => change("record", details.read(), now.read());
  openForm({ title: "Record progress", fields: [task, now, details], verb: "Record and replan", submit });
}

export function chooseGoal({ plan, clock }) {
  const own = goalOf(plan.minimize) ? [] : [{ minimize: plan.minimize, title: "As it is", hint: plan.minimize.join(", then ").replaceAll("_", " ") }];
  const goals = [...own, ...GOALS].map(({ minimize, title, hint }) => [JSON.stringify(minimize), title, hint]);
  const goal = radioField("The plan should", goals, JSON.stringify(plan.minimize));
  const lengths = !clock.unit ? ["1", "5", "20", "100"] : ["d", "wk"].includes(plan.unit) ? ["2 h", "1 d", "5 d"] : ["5 min", "15 min", "1 h", "4 h"];
  const gains = [["", "any gain at all"], ...[...new Set([...lengths, plan.move_cost ?? lengths[0]])].map((it) => [it, `a gain of ${it} or more`])];
  const gain = selectField("Move a task only for", gains, plan.move_cost ?? "", "The more it takes, the steadier the plan is for the shop floor.");
  const submit = () => change("goal", { minimize: JSON.parse(goal.read()), move_cost: gain.read() || null });
  openForm({ title: "What matters most?", fields: [goal, gain], verb: "Replan", submit });
}
