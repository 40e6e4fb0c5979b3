// The chart on the screen. It draws only what is in view, on a canvas, so the number of tasks
// hardly matters. An empty element of the full size lies over it, and gives the browser's own
// scroll bars. What follows the pointer is on a second canvas, so that the bars need no redrawing.

import { element, make } from "./dom.js";
import { AXIS, Frame, Layout, MARGIN } from "./layout.js";
import { Painter, keysOf } from "./paint.js";
import { CanvasPen, SvgPen } from "./pens.js";
import { Timeline } from "./timeline.js";

// Browsers lay out nothing much wider.
const WIDEST = 8e6;
// For a scroll bar, and for the legend before it is filled.
const SLACK = 20;

/** It fires `layout` when its lanes have been laid out anew. */
export class Gantt extends EventTarget {
  scroller = element("scroller");
  zoom = 1;
  /** What the painter adds to the chart. */
  notes = {};
  /** Functions that draw on the second canvas, given a pen and the frame. */
  overlays = [];
  #stale = new Set();

  constructor() {
    super();
    this.scroller.addEventListener("scroll", () => this.redraw());
    new ResizeObserver(() => this.layout && this.zoomBy(1)).observe(this.scroller);
  }

  /** Shows `chart`. If the view is zoomed in, the same times stay in it. */
  show(chart) {
    const before = this.layout && this.zoom > 1 ? this.frame() : null;
    Object.assign(this, { chart, timeline: new Timeline(chart.axis) });
    this.arrange(this.layout?.view ?? (chart.is_project ? "tasks" : "resources"));
    if (!before) return;
    const factor = (this.timeline.secondsPerTick ?? 1 / this.timeline.ticksPerUnit)
      / (before.timeline.secondsPerTick ?? 1 / before.timeline.ticksPerUnit);
    this.#setZoom(this.zoom * before.pixelsPerTick * factor / this.frame().pixelsPerTick);
    this.scroller.scrollLeft = this.timeline.positionOf(before.timeAt(MARGIN) / factor) * this.frame().pixelsPerTick;
  }

  /** The next chart is of another plan, so it starts from its own first view. */
  forget() {
    Object.assign(this, { layout: null, zoom: 1 });
    element("extent").style.width = "";
  }

  arrange(view) {
    if (view !== this.layout?.view) this.scroller.scrollTop = 0;
    this.layout = new Layout(this.chart, this.timeline, view, this.scroller.offsetHeight - SLACK);
    element("extent").style.height = `${AXIS + this.layout.height}px`;
    element("lanes").classList.toggle("by-task", view === "tasks");
    this.annotate({});
    this.dispatchEvent(new Event("layout"));
  }

  /** Replaces some of the notes. */
  annotate(notes) {
    Object.assign(this.notes, notes);
    if (!this.layout) return;
    const sample = ({ words, draw }) => {
      const pen = new SvgPen({ width: 18, height: 13, "aria-hidden": true });
      draw(pen, 0, 0);
      return make("span", {}, pen.svg, words);
    };
    element("legend").replaceChildren(...keysOf(this.layout, this.notes).map(sample));
    this.redraw();
  }

  frame() {
    const { clientWidth, clientHeight, scrollLeft, scrollTop } = this.scroller;
    // While a page is printed, the chart on the screen has no size.
    if (clientWidth) this.window = { width: clientWidth, height: clientHeight, left: scrollLeft, scrolled: scrollTop };
    const window = this.window ?? { width: 1000, height: 600, left: 0, scrolled: 0 };
    const pixelsPerTick = this.zoom * Math.max(window.width - 2 * MARGIN, 50) / this.timeline.span;
    return new Frame(this.layout, { ...window, pixelsPerTick });
  }

  #setZoom(zoom) {
    this.zoom = Math.min(Math.max(zoom, 1), WIDEST / this.frame().width);
    const width = this.timeline.span * this.frame().pixelsPerTick + 2 * MARGIN;
    element("extent").style.width = this.zoom > 1 ? `${width}px` : "";
  }

  zoomBy(factor, x = this.scroller.clientWidth / 2) {
    const anchor = this.frame().positionAt(x);
    this.#setZoom(this.zoom * factor);
    this.scroller.scrollLeft = MARGIN + anchor * this.frame().pixelsPerTick - x;
    this.redraw();
  }

  /** Scrolls until the start of `spot` is in view. */
  reveal(spot) {
    const frame = this.frame(), [x, y] = [frame.xAt(spot.bar.from), frame.spotTop(spot)];
    if (x < 0 || x > frame.width - MARGIN) this.scroller.scrollLeft += x - frame.width / 3;
    if (y < AXIS || y > frame.height - this.layout.levelHeight) this.scroller.scrollTop += y - frame.height / 2;
  }

  /** Where a pointer event is in the plot. */
  pointOf({ clientX, clientY }) {
    const { left, top } = this.scroller.getBoundingClientRect();
    return [clientX - left, clientY - top];
  }

  /** Asks for `layer`, "canvas" or "overlay", to be drawn before the next screen refresh. */
  redraw(layer = "canvas") {
    if (!this.#stale.size) requestAnimationFrame(() => this.#draw());
    this.#stale.add(layer);
  }

  #draw() {
    const isWhole = this.#stale.has("canvas");
    this.#stale.clear();
    if (!this.layout) return;
    const frame = this.frame(), penOf = (id) => new CanvasPen(element(id), frame.width, frame.height);
    if (isWhole) {
      const painter = new Painter(penOf("canvas"), frame, this.notes);
      painter.paint();
      element("lanes").replaceChildren(...painter.lanes.map((lane) => this.#labelOf(lane, frame)));
    }
    const pen = penOf("overlay");
    for (const overlay of this.overlays) overlay(pen, frame);
  }

  #labelOf(lane, frame) {
    const row = make("div", { title: lane.name }, make("b", {}, lane.name), make("small", {}, lane.note));
    row.classList.toggle("late", Boolean(lane.late));
    row.classList.toggle("summary", Boolean(lane.span));
    row.classList.toggle("blamed", Boolean(this.notes.blamedLanes?.has(lane.name)));
    row.classList.toggle("tall", this.layout.isTall);
    const [top, height, paddingLeft] = [lane.top - frame.scrolled, lane.height, 16 + 12 * Math.min(lane.depth, 8)];
    Object.assign(row.style, { top: `${top}px`, height: `${height}px`, paddingLeft: `${paddingLeft}px` });
    return row;
  }
}
