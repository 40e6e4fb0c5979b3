// Moving a task by hand, with the pointer or with Shift and the arrow keys, to pin it there.
// Dragging across a resource's empty time offers to close it.

import { closeMachine } from "./changes.js";
import { reporting } from "./controls.js";
import { element } from "./dom.js";
import { AXIS } from "./layout.js";
import { roundStep } from "./marks.js";
import { boxPath } from "./paint.js";
import { COLOURS, widthOf } from "./pens.js";
import { ask, change } from "./server.js";
import { DAY } from "./timeline.js";

const [LEAST_DRAG, MAGNET, EDGE] = [5, 7, 24];

/** A round number of ticks that is a few pixels wide. */
function gridStep({ timeline, pixelsPerTick }) {
  const least = Math.max(6 / pixelsPerTick, 1);
  if (!timeline.hasDates) return roundStep(least);
  const steps = [60, 300, 900, 1800, 3600, 7200, 14400, DAY].map((seconds) => seconds / timeline.secondsPerTick);
  return steps.find((step) => step >= least && Number.isInteger(step)) ?? Math.ceil(least);
}

function onGrid(frame, time) {
  const { timeline } = frame, step = gridStep(frame), midnight = timeline.hasDates ? Math.round(timeline.timeAt(0)) : 0;
  return timeline.unfolded(Math.max(Math.round((time - midnight) / step) * step + midnight, 0));
}

export class Dragging {
  /** The task in hand: its `spot`, what the server says `about` it, and its new `start` and `lane`. */
  held = null;
  /** Where the pointer went down, and the empty time that it has swept since. */
  #press = null;

  constructor(planner) {
    Object.assign(this, { planner, gantt: planner.gantt, cursor: planner.cursor });
    const { scroller } = this.gantt;
    this.gantt.overlays.push((pen, frame) => this.#paint(pen, frame));
    scroller.addEventListener("pointerdown", reporting((event) => this.#down(event)));
    scroller.addEventListener("pointermove", (event) => this.#move(event));
    scroller.addEventListener("pointerup", reporting(() => this.#up()));
    scroller.addEventListener("keydown", reporting((event) => this.#key(event)), { capture: true });
    for (const type of ["pointercancel", "blur"]) scroller.addEventListener(type, () => this.#letGo());
  }

  get isBusy() {
    return Boolean(this.held || this.#press);
  }

  #letGo() {
    this.held = this.#press = null;
    this.gantt.scroller.classList.remove("grabbing");
    this.gantt.redraw("overlay");
  }

  async #take(spot) {
    const { now } = this.gantt.chart;
    if (now !== null && spot.bar.start < now) return;
    const held = this.held = { spot, start: spot.bar.start, lane: spot.lane, about: null };
    held.about = await ask("about", { name: spot.bar.name });
  }

  /** The way to do the held task that uses `lane`, if there is one. */
  #choiceOn(lane) {
    const { about, spot } = this.held;
    if (lane === spot.lane) return about?.choices[about.mode] ?? { length: null };
    return this.gantt.layout.view === "resources" ? about?.choices.find(({ on }) => on.includes(lane.name)) : undefined;
  }

  /** Puts the held task at the first time from `start` on at which its resources are open for it. */
  #place(start, lane) {
    const { held, gantt } = this, { length, on = [] } = this.#choiceOn(lane);
    const lanes = gantt.chart.resources.filter(({ name }) => on.includes(name));
    const needed = held.about?.may_pause ? 1 : length ?? 1;
    start = Math.max(start, gantt.chart.now ?? 0);
    for (const [from, to] of lanes.flatMap(({ closed = [] }) => closed).sort((one, other) => one[0] - other[0])) {
      if (start < to && start + needed > from) start = to;
    }
    Object.assign(held, { start, lane, length, hasMoved: true });
    element("tip").hidden = true;
    gantt.redraw("overlay");
  }

  #down(event) {
    const [x, y] = this.gantt.pointOf(event), frame = this.gantt.frame();
    this.#letGo();
    if (event.button !== 0 || x > frame.width || y > frame.height || y < AXIS) return;
    const spot = frame.spotUnder(x, y);
    this.#press = { x, y, spot, position: frame.positionAt(x), lane: frame.laneUnder(y), swept: null };
    this.gantt.scroller.setPointerCapture(event.pointerId);
    return spot && this.#take(spot);
  }

  #move(event) {
    const press = this.#press, [x, y] = this.gantt.pointOf(event), { scroller } = this.gantt;
    if (!press || !(press.isDrag ||= Math.hypot(x - press.x, y - press.y) > LEAST_DRAG)) return;
    const beyond = (value, low, high) => (value < low ? -EDGE : value > high ? EDGE : 0);
    scroller.scrollBy(beyond(x, 0, scroller.clientWidth), beyond(y, AXIS, scroller.clientHeight));
    const frame = this.gantt.frame(), { timeline } = frame;
    if (this.held) {
      const { spot } = this.held, under = frame.laneUnder(y), lane = under && this.#choiceOn(under) ? under : spot.lane;
      const position = spot.bar.from + frame.positionAt(x) - press.position;
      const isNear = (other) => Math.abs(other - position) * frame.pixelsPerTick < MAGNET;
      const before = lane.spots.find(({ bar }) => bar !== spot.bar && isNear(bar.to));
      scroller.classList.add("grabbing");
      this.#place(isNear(spot.bar.from) ? spot.bar.start : before?.bar.end ?? onGrid(frame, timeline.timeOf(position)), lane);
    } else if (!press.spot && frame.layout.view === "resources" && this.planner.picture.resources.includes(press.lane?.name)) {
      const ends = [press.position, frame.positionAt(x)].map((position) => onGrid(frame, timeline.timeOf(position)));
      press.swept = ends.sort((one, other) => one - other);
      this.gantt.redraw("overlay");
    }
  }

  #up() {
    const press = this.#press, { planner } = this;
    if (!press) return;
    if (this.held?.hasMoved) return this.#drop();
    this.#letGo();
    if (!press.swept) return planner.select(press.spot?.bar.name);
    const [from, until] = press.swept.map((time) => planner.clock.written(time));
    if (from !== until) closeMachine(planner, { resource: press.lane.name, from, until });
  }

  #drop() {
    const { spot, start, lane, about } = this.held, choice = this.#choiceOn(lane);
    const on = lane !== spot.lane ? [lane.name] : about?.choices.length > 1 ? choice.on : [];
    this.#letGo();
    return change("pin", { task: spot.bar.name, start: this.planner.clock.written(start), on });
  }

  async #key(event) {
    const { key } = event, { spot } = this.cursor;
    if (key === "Enter" && this.held?.hasMoved) return this.#drop();
    if (key === "Enter" && spot) return this.planner.select(spot.bar.name, { focus: true });
    if (key === "Escape" || (key.startsWith("Arrow") && !event.shiftKey)) return this.#letGo();
    if (!key.startsWith("Arrow") || !(spot || this.held)) return;
    event.preventDefault();
    if (!this.held) this.taken = this.#take(spot);
    await this.taken;
    if (!this.held) return;
    const frame = this.gantt.frame(), { start, lane } = this.held, sign = ["ArrowLeft", "ArrowUp"].includes(key) ? -1 : 1;
    if (["ArrowUp", "ArrowDown"].includes(key)) {
      const lanes = frame.layout.lanes.filter((each) => this.#choiceOn(each));
      return this.#place(start, lanes[lanes.indexOf(lane) + sign] ?? lane);
    }
    // Going back, a break pushes the task to where it was, so it takes more steps to get over one.
    for (let time = start; this.held.start === start && time >= 0; ) {
      time += sign * gridStep(frame);
      this.#place(onGrid(frame, time), lane);
    }
  }

  #paint(pen, frame) {
    const [held, press] = [this.held, this.#press], { timeline } = frame;
    if (press?.swept) {
      const [x, end] = press.swept.map((time) => frame.xOf(time)), y = frame.laneTop(press.lane);
      pen.box(x, y, end - x, press.lane.height, `${COLOURS.late}44`);
      this.#flag(pen, frame, `Close until ${timeline.label(press.swept[1])}`, x, y);
    }
    if (!held?.hasMoved) return;
    const { spot, lane } = held, x = frame.xOf(held.start), y = frame.spotTop(lane === spot.lane ? spot : { lane, level: 0 });
    const width = Math.max((held.length ?? spot.bar.to - spot.bar.from) * frame.pixelsPerTick, 3);
    pen.box(x, y, width, frame.layout.barHeight, `${COLOURS.now}55`);
    pen.line(boxPath(x, y, width, frame.layout.barHeight), COLOURS.now, 2);
    this.#flag(pen, frame, `${press ? "Pin" : "Press Enter to pin"} at ${timeline.label(held.start)}`, x, y);
  }

  #flag(pen, frame, words, x, y) {
    const width = widthOf(words) + 12, left = Math.max(Math.min(x, frame.width - width), 0);
    pen.box(left, y - 23, width, 20, COLOURS.ink);
    pen.text(words, left + 6, y - 9, "#ffffff");
  }
}
