// What needs the planner's attention: rules that conflict, the way out, and faults.

import { setNow } from "./changes.js";
import { button, link, refill } from "./controls.js";
import { counted, element, make } from "./dom.js";
import { act, change } from "./server.js";
import { canWithdraw, faultWords, sentence, stepWords, withoutFlags } from "./words.js";

const card = (kind, title, ...children) => make("section", { className: `card ${kind}` }, title && make("h2", {}, title), ...children);
const paragraph = (...children) => make("p", {}, ...children);
const listOf = (texts) => make("ul", {}, texts.map((text) => make("li", {}, sentence(text))));

function ruleItem(planner, { text, step: ownStep, line, tasks }, isFirst) {
  const step = isFirst ? ownStep : null;
  const { steps } = planner.plan, task = tasks.find((name) => planner.gantt.layout?.homeOf(name));
  const origin = step === null ? line && `Row ${line} of the file. ` : ["Your change: ", ...sentence(stepWords(steps, step)), ". "];
  const links = [
    task && link("Show", () => planner.reveal(task)),
    step !== null && canWithdraw(steps[step]) && link("Take it back", () => change("withdraw", { step })),
  ];
  return make("li", {}, sentence(text), make("br"), make("small", {}, origin, links.filter(Boolean).flatMap((it) => [it, " \u00a0"])));
}

function conflictCards(planner) {
  const { conflict, way_out: wayOut, is_searching: isSearching, current } = planner.plan;
  const lead = !conflict ? "Looking for the rules to blame…"
    : conflict.rules.length === 1 ? "This rule cannot be kept:"
    : conflict.is_minimal ? "These rules clash. Without any one of them, the others can be kept." : "Some of these rules clash:";
  const rules = conflict && make("ul", {}, conflict.rules.map((rule, _, all) => ruleItem(planner, rule, rule === all.find((it) => it.step === rule.step))));
  const undo = current > 0 && make("div", { className: "buttons" }, button("Undo the last change", () => act("go_to", { step: current - 1 })));
  const accept = () => change("extend", { deadlines: wayOut.deadlines });
  return [
    wayOut && card("fine", "A way out", paragraph(wayOut.is_least ? "This is the least slip that gives a plan:" : "This slip gives a plan:"), listOf(wayOut.texts),
      make("div", { className: "buttons" }, button(`Move ${wayOut.deadlines.length > 1 ? "these deadlines" : "this deadline"}`, accept, "primary"))),
    card("warning", "No plan keeps every rule", paragraph(lead), rules, conflict && isSearching && paragraph("Looking for a way out…"), undo),
  ];
}

export function showNotices(planner) {
  const { plan, picture } = planner, broken = picture?.edition === plan.edition ? picture.broken : [];
  const skipped = plan.steps.flatMap((step, index) => (step.skipped ? [`${stepWords(plan.steps, index)}: ${step.skipped}`] : []));
  const isLost = !plan.goals && !plan.is_searching && !plan.is_infeasible && !broken.length && !plan.steps[plan.current].has_plan;
  const warnings = plan.warnings.map(withoutFlags).filter(Boolean);
  const { conflict, way_out, is_infeasible, search_fault, save_fault, file_fault } = plan;
  const notes = plan.current === 0 ? plan.file_notes : 0;
  const data = [notes, plan.awaits_now, conflict, way_out, is_infeasible, is_infeasible && plan.is_searching, search_fault, save_fault, file_fault, broken, skipped, isLost, warnings, picture?.edition && is_infeasible];
  refill(element("notices"), data, () => [
    save_fault && card("fault", "Your changes are not being saved", paragraph(faultWords(save_fault))),
    file_fault && card("fault", "The file was edited, and cannot be read", paragraph(faultWords(file_fault)), paragraph("The plan goes on with the file as it was.")),
    search_fault && card("fault", "The search failed", paragraph(faultWords(search_fault))),
    is_infeasible && conflictCards(planner),
    isLost && !search_fault && card("warning", "No plan was found in the time", paragraph("Solve again gives the search longer.")),
    broken.length > 0 && card("warning", "This plan no longer fits the file", listOf(broken.slice(0, 8)), paragraph("Solve again to mend it.")),
    skipped.length > 0 && card("warning", `${counted(skipped.length, "change")} no longer ${skipped.length > 1 ? "apply" : "applies"}`, listOf(skipped)),
    plan.awaits_now && card("warning", null, paragraph("The file records progress, which counts once the plan knows the time. ", link("Set the time", () => setNow(planner)))),
    notes > 0 && card("", null, paragraph(`There ${notes > 1 ? "are" : "is"} ${counted(notes, "note")} on `, link("how the file was read", () => act("review")))),
    warnings.length > 0 && !is_infeasible && card("", null, warnings.slice(0, 8).map((text) => paragraph(sentence(text), "."))),
  ]);
}
