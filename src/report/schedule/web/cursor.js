// The task that the pointer or the arrow keys are on, with its details and its arrows.

import { paintArrows } from "./arrows.js";
import { element, make } from "./dom.js";
import { outlineOf } from "./paint.js";
import { COLOURS } from "./pens.js";

const ARROW_KEYS = { ArrowLeft: [0, -1], ArrowRight: [0, 1], ArrowUp: [-1, 0], ArrowDown: [1, 0] };

export class Cursor {
  spot = null;

  constructor(gantt) {
    const { scroller } = this.gantt = gantt;
    gantt.overlays.push((pen, frame) => this.#paint(pen, frame));
    gantt.addEventListener("layout", () => {
      this.spot = gantt.layout.homeOf(this.spot?.bar.name) ?? null;
      element("tip").hidden = true;
    });
    for (const type of ["pointermove", "pointerdown"]) {
      scroller.addEventListener(type, (event) => {
        if (!gantt.layout || (type === "pointermove" && event.buttons)) return;
        const [x, y] = gantt.pointOf(event);
        this.#choose(gantt.frame().spotUnder(x, y), x, y);
      });
    }
    for (const type of ["pointerleave", "wheel"]) scroller.addEventListener(type, () => this.#choose(null), { passive: true });
    scroller.addEventListener("blur", () => element("tip").hidden = true);
    scroller.addEventListener("keydown", (event) => {
      if (event.defaultPrevented || event.ctrlKey || event.metaKey || event.altKey || event.shiftKey) return;
      if (event.key === "Escape") this.#choose(null);
      if (!ARROW_KEYS[event.key]) return;
      event.preventDefault();
      this.#step(...ARROW_KEYS[event.key]);
    });
  }

  #paint(pen, frame) {
    if (!this.spot) return;
    const { bar } = this.spot, { bars, links } = frame.layout.chart;
    paintArrows(pen, frame, links.filter(([from, , to]) => bars[from] === bar || bars[to] === bar));
    pen.line(outlineOf(frame, frame.xAt(bar.from), frame.xAt(bar.to), frame.spotTop(this.spot)), COLOURS.ink, 2);
  }

  #choose(spot, x, y) {
    const tip = element("tip");
    if (spot !== this.spot) this.gantt.redraw("overlay");
    this.spot = spot;
    tip.hidden = !spot;
    if (!spot) return;
    tip.replaceChildren(...[spot.bar.name, ...spot.bar.details].map((text) => make("div", {}, text)));
    const plot = this.gantt.scroller.getBoundingClientRect(), below = plot.top + y + 22;
    tip.style.left = "0";
    tip.style.left = `${Math.max(Math.min(plot.left + x + 12, innerWidth - tip.offsetWidth - 8), 0)}px`;
    tip.style.top = `${below + tip.offsetHeight < innerHeight ? below : below - 44 - tip.offsetHeight}px`;
  }

  /** Moves to `spot`, or off the chart if there is none. */
  goTo(spot) {
    if (!spot) return this.#choose(null);
    this.gantt.reveal(spot);
    const frame = this.gantt.frame();
    this.#choose(spot, frame.xAt(spot.bar.from), frame.spotTop(spot) + frame.layout.barHeight - 10);
  }

  #step(lanesDown, barsRight) {
    const lanes = this.gantt.layout.lanes.filter((lane) => lane.spots.length);
    if (!this.spot) return this.goTo(lanes[0]?.spots[0]);
    const { lane: own, bar } = this.spot, { spots } = lanes[lanes.indexOf(own) + lanesDown] ?? own;
    const at = spots === own.spots ? spots.indexOf(this.spot) + barsRight : spots.findLastIndex((it) => it.bar.start <= bar.start);
    this.goTo(spots[Math.min(Math.max(at, 0), spots.length - 1)]);
  }
}
