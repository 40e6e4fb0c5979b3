// The three lists beside the chart: what changed, the late jobs, and the history.

import { link, refill } from "./controls.js";
import { counted, element, make } from "./dom.js";
import { act, change } from "./server.js";
import { canWithdraw, sentence, stepWords } from "./words.js";

const TABS = ["changes", "late", "history"];
const MOST_LISTED = 200;

const note = (...words) => make("p", { className: "faint" }, ...words);

/** Each entry is a name, a few words, and what a click on the name does. */
function entries(all, className) {
  const item = ([name, words, action]) => make("li", {}, link(name, action), make("span", { className }, words));
  const rest = all.length - MOST_LISTED;
  return make("ul", {}, all.slice(0, MOST_LISTED).map(item), rest > 0 && make("li", { className: "faint" }, `and ${rest.toLocaleString("en")} more`));
}

const jobEntries = (planner, jobs, words, className) => entries(jobs.map(([job, by]) => [job, words(by), () => planner.selectJob(job)]), className);

function tips() {
  return [
    note("Click a task for its details. Drag it to pin it to a time or a machine."),
    note("Drag across a machine's free time to close it for a while."),
    note("With the keyboard: the arrow keys go from task to task, Enter opens one, and Shift with the arrows moves it."),
  ];
}

function changesList(planner) {
  const { plan, comparison, against } = planner;
  if (!comparison) return plan.current > 0 && !plan.goals ? [note("There is no new plan to compare yet.")] : tips();
  const { figures, moved, added, became_late: late, no_longer_late: mended } = comparison;
  const row = ([title, before, after]) => make("tr", {}, make("th", {}, title), make("td", {}, before), make("td", { className: before === after ? "" : "differs" }, after));
  const heads = make("tr", {}, ["", against === null ? "Before" : "That plan", against === null ? "After" : "This plan"].map((it) => make("th", {}, it)));
  return [
    against === null ? make("p", {}, sentence(stepWords(plan.steps, plan.current))) : make("p", {}, "Compared with: ", sentence(stepWords(plan.steps, against))),
    make("table", {}, heads, figures.map(row)),
    late.length > 0 && [make("h3", {}, "Now late"), jobEntries(planner, late, (by) => `${by} late`, "bad")],
    mended.length > 0 && [make("h3", {}, "No longer late"), jobEntries(planner, mended, () => "on time", "good")],
    make("h3", {}, `${moved.length ? counted(moved.length, "task") : "No task"} moved${added ? `, ${added} new` : ""}`),
    against !== null ? make("p", {}, link("Stop comparing", () => planner.compareWith(null)))
      : moved.length > 0 && make("p", {}, link("Show where they were", () => planner.compareWith(comparison.step))),
    entries(moved.map(({ name, words }) => [name, words, () => planner.reveal(name)]), "faint"),
  ];
}

function lateList(planner) {
  const { late } = planner.picture;
  return late.length ? [note("Choose a job to see why it is late."), jobEntries(planner, late, (by) => `${by} late`, "bad")] : [note("No job is late.")];
}

function historyList(planner) {
  const { steps, current } = planner.plan;
  const item = (step, index) => {
    const className = [index === current && "current", index > current && "undone", step.is_withdrawn && "withdrawn"].filter(Boolean).join(" ");
    const links = make("div", {},
      index !== current && link(index < current ? "Go back" : "Redo", () => act("go_to", { step: index })),
      index !== current && step.has_plan && link("Compare", () => planner.compareWith(index)),
      index < current && canWithdraw(step) && link("Take it back", () => change("withdraw", { step: index })));
    return make("li", { className }, make("span", {}, sentence(stepWords(steps, index))), links);
  };
  return [make("ol", {}, steps.map(item).reverse())];
}

export class Lists {
  tab = "changes";

  constructor(planner) {
    this.planner = planner;
    for (const tab of TABS) element(`tab-${tab}`).onclick = () => this.show(tab);
    element("tabs").onkeydown = ({ key }) => {
      const next = TABS[TABS.indexOf(this.tab) + { ArrowLeft: -1, ArrowRight: 1 }[key]];
      if (!next) return;
      this.show(next);
      element(`tab-${next}`).focus();
    };
  }

  show(tab = this.tab) {
    const { planner } = this, { plan, picture, comparison, against } = planner;
    if (!picture) return;
    this.tab = tab;
    for (const each of TABS) Object.assign(element(`tab-${each}`), { ariaSelected: each === tab, tabIndex: each === tab ? 0 : -1 });
    element("tab-late").textContent = picture.late.length ? `Late jobs (${picture.late.length})` : "Late jobs";
    const [data, build] = {
      changes: [[comparison && picture.edition, comparison?.step, against, plan.current, !plan.goals], changesList],
      late: [picture.late, lateList],
      history: [[plan.steps, plan.current], historyList],
    }[tab];
    refill(element("list"), [tab, data], () => build(planner));
  }
}
