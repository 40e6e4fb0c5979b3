// Puts the chart together with its controls: views, zoom, search and printing.

import { Cursor } from "./cursor.js";
import { element } from "./dom.js";
import { Gantt } from "./gantt.js";
import { sheetsOf } from "./print.js";

function wireViews(gantt) {
  const buttons = Object.entries({ resources: "by-resource", jobs: "by-job", tasks: "by-task" });
  for (const [view, id] of buttons) element(id).onclick = () => gantt.arrange(view);
  gantt.addEventListener("layout", () => {
    for (const [view, id] of buttons) element(id).setAttribute("aria-pressed", view === gantt.layout.view);
  });
}

function wireZoom(gantt) {
  const { scroller } = gantt, factors = { "+": 2, "=": 2, "-": 0.5, 0: 0 };
  for (const [id, key] of [["zoom-in", "+"], ["zoom-out", "-"], ["zoom-fit", 0]]) {
    element(id).onclick = () => gantt.zoomBy(factors[key]);
  }
  scroller.addEventListener("keydown", (event) => {
    if (event.key in factors && !event.ctrlKey && !event.metaKey && !event.altKey) gantt.zoomBy(factors[event.key]);
  });
  scroller.addEventListener("wheel", (event) => {
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    gantt.zoomBy(2 ** (-event.deltaY / 200), gantt.pointOf(event)[0]);
  }, { passive: false });
  element("lanes").onwheel = (event) => scroller.scrollBy(0, event.deltaY);
}

function wireSearch(gantt, cursor) {
  let [found, next] = [[], 0];
  const fade = () => {
    const [query, onlyCritical] = [element("search").value.trim().toLowerCase(), element("only-critical").checked];
    const { bars, jobs } = gantt.chart;
    const matches = (bar) => `${bar.name}\n${jobs[bar.job]?.name ?? ""} ${bar.label}`.toLowerCase().includes(query);
    found = query ? bars.filter(matches) : [];
    const wanted = new Set(found);
    element("matches").textContent = query ? `${found.length} found` : "";
    gantt.annotate({ isFaded: (bar) => (onlyCritical && !bar.critical) || (query && !wanted.has(bar)) });
  };
  const visit = () => cursor.goTo(gantt.layout.homeOf(found[next % found.length]?.name));
  gantt.addEventListener("layout", fade);
  element("only-critical").onchange = fade;
  element("search").oninput = () => {
    fade();
    next = 0;
    visit();
  };
  element("search").onkeydown = (event) => {
    if (event.key !== "Enter") return;
    next++;
    visit();
  };
}

function wirePrinting(gantt) {
  const clear = () => element("sheets")?.remove();
  const layOut = () => {
    if (gantt.layout && !element("sheets")) document.body.append(sheetsOf(gantt.frame(), gantt.notes));
  };
  addEventListener("beforeprint", layOut);
  addEventListener("afterprint", clear);
  matchMedia("print").onchange = ({ matches }) => (matches ? layOut() : clear());
  element("print").onclick = () => print();
}

/** Brings the markup of gantt.html to life. Give the `gantt` a chart to show. */
export function createChart() {
  const gantt = new Gantt(), cursor = new Cursor(gantt);
  wireViews(gantt);
  wireZoom(gantt);
  wireSearch(gantt, cursor);
  wirePrinting(gantt);
  return { gantt, cursor };
}
