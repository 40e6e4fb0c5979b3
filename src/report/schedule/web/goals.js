// Shows each objective with its own bound and gap.

import { element, make } from "./dom.js";

function proofOf({ bound, gap }) {
  if (gap === null) return make("small", {}, "\u00a0");
  if (gap === 0) return make("small", { className: "proved" }, "✓ best possible");
  const title = "No plan can beat this bound. The gap is the most that could still be gained.";
  return make("small", { title }, `at best ${bound} · gap ${Math.max(100 * gap, 0.1).toFixed(1)}%`);
}

export function showGoals(goals) {
  const entry = (goal) => make("div", {}, make("dt", {}, goal.name), make("dd", {}, make("b", {}, goal.value), proofOf(goal)));
  element("goals").replaceChildren(...goals.map(entry));
}
