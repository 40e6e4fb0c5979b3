// The top of the plan's screen: how the search stands, and the buttons that change the plan.

import { changeDue, chooseGoal, closeMachine, recordProgress, setNow } from "./changes.js";
import { reporting } from "./controls.js";
import { openMenu } from "./dialog.js";
import { counted, element, make } from "./dom.js";
import { showGoals } from "./goals.js";
import { addRushOrder } from "./rush.js";
import { act, change, download } from "./server.js";
import { spoken, stepWords } from "./words.js";

function exportMenu({ plan, clock }) {
  const entry = (words, hint, extension) => [words, hint, () => download(extension, `${plan.name.replace(/\.[^.]*$/, "")} plan.${extension}`)];
  openMenu("Export the plan", [
    entry("Excel workbook", "The plan, the late jobs, and a work list for each machine", "xlsx"),
    entry("Chart to share", "One web page, which opens without Tidewise", "html"),
    entry("Picture", "The chart as SVG, for a document", "svg"),
    entry("Table", "CSV, with a row for each task", "csv"),
    clock.hasDates && entry("MS Project", "XML, with the tasks, their links and their dates", "xml"),
  ]);
}

function fileMenu({ plan }) {
  openMenu(plan.name, [
    ["See how the file was read", "Its columns, its start date and its units", () => act("review")],
    ["Open another plan", "This one stays saved", () => act("close")],
  ], make("p", { className: "faint" }, `Each change is saved at once, in ${plan.journal}. Your own file is never written to. If you edit it, the plan follows.`));
}

export function wireHeader(planner) {
  const travel = (steps) => () => {
    const step = planner.plan.current + steps;
    return planner.plan.steps[step] && act("go_to", { step });
  };
  const actions = {
    "set-now": setNow, close: closeMachine, rush: addRushOrder, goal: chooseGoal, export: exportMenu, files: fileMenu,
    progress: () => recordProgress(planner, planner.selected),
    due: () => changeDue(planner, planner.selected),
    solve: () => (planner.plan.is_searching ? act("stop") : change("solve")),
    undo: travel(-1), redo: travel(1),
  };
  for (const [id, action] of Object.entries(actions)) element(id).onclick = reporting(() => planner.picture && action(planner));
  addEventListener("keydown", (event) => {
    const isElsewhere = element("plan").hidden || element("dialog").open || event.target.matches("input[type=search]");
    const id = { z: event.shiftKey ? "redo" : "undo", y: "redo" }[event.key?.toLowerCase()];
    if (!id || isElsewhere || !(event.ctrlKey || event.metaKey)) return;
    event.preventDefault();
    element(id).click();
  });
}

function statusWords({ plan, picture }) {
  if (plan.is_infeasible) return `No plan keeps every rule${picture?.chart.bars.length ? ". The chart shows the last one that did." : ""}`;
  if (plan.is_searching) return plan.goals ? "Looking for a better plan…" : "Planning…";
  if (!plan.goals) return "There is no plan that keeps every rule yet";
  if (picture?.edition !== plan.edition) return "Drawing…";
  const lateness = picture.late.length ? counted(picture.late.length, "late job") : "nothing late";
  return `${counted(picture.chart.bars.length, "task")} · ${lateness} · ${plan.save_fault ? "not saved" : "saved"}`;
}

export function showHeader(planner) {
  const { plan } = planner, { steps, current } = plan, words = statusWords(planner);
  element("name").textContent = plan.name;
  // A screen reader says it again whenever it is set.
  if (element("status").textContent !== words) element("status").textContent = words;
  element("status").className = plan.is_searching ? "busy" : "";
  showGoals(plan.goals ?? []);
  Object.assign(element("solve"), plan.is_searching ? { textContent: "Stop", className: "stop" } : { textContent: "Solve again", className: "primary" });
  element("set-now").textContent = plan.now ? `Now: ${spoken(plan.now)}` : "Set the time";
  for (const [id, step] of [["undo", current], ["redo", current + 1]]) {
    const isPossible = step > 0 && step < steps.length;
    Object.assign(element(id), { ariaDisabled: !isPossible, title: isPossible ? spoken(stepWords(steps, step)).replaceAll("`", "") : "" });
  }
}
