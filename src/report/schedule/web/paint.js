// Paints what a frame shows, with either pen.
//
// `notes` are what the viewer adds to the chart. Each is optional:
//   isFaded(bar)  it is not what is being looked for     selected  a task's name
//   pinned        a set of task names                    blamed    a set of task names
//   before        by task name, its `{ start, end, lanes }` in another plan
//   closures      by resource name, the spans in which the planner has closed it

import { paintArrows } from "./arrows.js";
import { countWhile } from "./dom.js";
import { AXIS, LOAD, PAD } from "./layout.js";
import { marksOf } from "./marks.js";
import { COLOURS, fitted, widthOf } from "./pens.js";

export const boxPath = (x, y, width, height) => `M${x} ${y}h${width}v${height}h${-width}z`;
const diamondPath = (x, y) => `M${x} ${y - 8}l8 8l-8 8l-8 -8z`;
const duePath = (x, y) => `M${x - 5} ${y}h10l-5 8z`;
const pinPath = (x, y) => `M${x} ${y}a4 4 0 1 1 0.01 0zm-0.8 -1h1.6v6h-1.6z`;

/** The outline of a bar from `x` to `end`, cut off a little outside the frame. */
export function outlineOf(frame, x, end, y) {
  if (x === end) return diamondPath(x, y + frame.layout.barHeight / 2);
  const [from, to] = [x, end].map((it) => Math.min(Math.max(it, -10), frame.width + 10));
  return boxPath(from, y, Math.max(to - from - 1, 2), frame.layout.barHeight);
}

export class Painter {
  constructor(pen, frame, notes) {
    Object.assign(this, { pen, frame, notes, chart: frame.layout.chart, view: frame.layout.view, height: frame.layout.barHeight });
    [this.from, this.to] = frame.times();
    this.nowX = this.chart.now === null ? NaN : Math.round(frame.xOf(this.chart.now));
    this.marks = marksOf(frame);
    this.lanes = frame.lanesInView();
    this.bottom = Math.min(AXIS + frame.layout.height - frame.scrolled, frame.height);
  }

  stretch(colour, x, end, y, height) {
    const [from, to] = [Math.max(x, -10), Math.min(end, this.frame.width + 10)];
    if (to >= from) this.pen.box(from, y, Math.max(to - from, 0.6), height, colour);
  }

  /** Those of `spans`, which are in order, that are in view and wide enough to see. */
  spans(colour, spans, y, height, least = 0, from = this.from, to = this.to) {
    for (let at = countWhile(spans, (span) => span[1] < from); at < spans.length && spans[at][0] <= to; at++) {
      const [x, end] = [this.frame.xOf(spans[at][0]), this.frame.xOf(spans[at][1])];
      if (end - x >= least) this.stretch(colour, x, end, y, height);
    }
  }

  paint() {
    const { pen, frame, bottom } = this;
    const folds = frame.timeline.folds.map((fold) => [fold.from, fold.to]);
    this.spans(COLOURS.closed, folds, AXIS, bottom - AXIS, 1.5);
    for (const lane of this.lanes) this.spans(COLOURS.closed, lane.closed, frame.laneTop(lane), lane.height, 0.5);
    for (const { x } of this.marks.fine) pen.box(Math.round(x), AXIS, 1, bottom - AXIS, COLOURS.line);
    for (const { x } of this.marks.coarse) pen.box(Math.round(x), AXIS, 1, bottom - AXIS, COLOURS.rule);
    if (this.view === "tasks") paintArrows(pen, frame, this.chart.links);
    for (const lane of this.lanes) this.lane(lane);
    if (this.notes.before) this.earlierPlan();
    for (const name of this.notes.blamed ?? []) this.ring(name, COLOURS.blame, 3);
    this.ring(this.notes.selected, COLOURS.now, 2.5);
    this.axis();
  }

  lane(lane) {
    const { pen, frame } = this, y = frame.laneTop(lane);
    pen.box(0, y + lane.height - 1, frame.width, 1, COLOURS.line);
    if (this.view === "resources") this.closures(lane, y);
    this.load(lane.missing, y + PAD, COLOURS.closed, true);
    this.load(lane.load, y + PAD, COLOURS.load, false);
    this.spans(COLOURS.setup, lane.setups, y + lane.firstLevel + this.height / 2 - 2, 5, 0.5);
    if (this.view === "jobs" && lane.spots.length > 1) this.thread(lane, y + PAD + this.height / 2);
    if (lane.span) this.summary(lane.span, y + PAD + 8);
    for (const spot of this.view === "tasks" ? lane.spots : frame.spotsAt(lane, 0, frame.width)) {
      const top = frame.spotTop(spot);
      if (top > AXIS - this.height && top < frame.height) this.bar(spot.bar, lane, top);
    }
    if (lane.due) this.due(lane, y);
  }

  closures(lane, y) {
    for (const span of this.notes.closures?.get(lane.name) ?? []) {
      this.spans(COLOURS.closure, [span], y, lane.height - 1);
      const x = Math.max(this.frame.xOf(span[0]), 0);
      if (this.frame.xOf(span[1]) - x > 48) this.pen.text("closed", x + 5, y + lane.firstLevel + this.height / 2 + 4, "#a01626");
    }
  }

  load(steps, y, colour, hangs) {
    const { frame } = this, full = LOAD - 6;
    const first = Math.max(countWhile(steps, (step) => step[0] < this.from) - 1, 0);
    for (let at = first; at + 1 < steps.length && steps[at][0] <= this.to; at++) {
      const [x, end, share] = [frame.xOf(steps[at][0]), frame.xOf(steps[at + 1][0]), Math.min(steps[at][1], 1)];
      if (share > 0) this.stretch(colour, x, end, hangs ? y : y + full * (1 - share), full * share);
    }
  }

  /** A line through a job's tasks, which may be too short and far apart to be seen as one job. */
  thread({ spots }, y) {
    this.stretch(COLOURS.rule, this.frame.xAt(spots[0].bar.from), this.frame.xAt(spots.at(-1).bar.from), y, 1);
  }

  summary([from, to], y) {
    const [x, end] = [this.frame.xOf(from), this.frame.xOf(to)];
    this.stretch(COLOURS.faint, x, end, y, 5);
    if (end - x > 12) this.pen.shape(`M${x} ${y + 5}h6l-6 6zM${end} ${y + 5}h-6l6 6z`, COLOURS.faint);
  }

  due(lane, y) {
    const { pen, frame } = this, [time, words] = lane.due;
    const [x, colour] = [frame.xOf(time), lane.late ? COLOURS.late : COLOURS.ink];
    pen.shape(duePath(x, y + 1), colour);
    pen.box(x - 0.5, y + 1, 1, lane.height - 2, colour);
    const end = frame.xOf(lane.span?.[1] ?? lane.spots.reduce((last, { bar }) => Math.max(last, bar.end), 0));
    // The words go after the work, and stay in view when the date itself is beyond it.
    const text = x > frame.width ? `${words} →` : words, last = frame.width - widthOf(text) - 6;
    const left = x > frame.width ? last : Math.max(x, end) + 9;
    if (left > end && left <= last && (lane.span || this.view === "jobs")) {
      pen.text(text, left, y + PAD + this.height / 2 + 4, lane.late ? COLOURS.late : COLOURS.faint);
    }
  }

  bar(bar, lane, y) {
    const { pen, frame, notes, chart } = this;
    const x = frame.xAt(bar.from), whole = Math.max(frame.xAt(bar.to), this.view === "resources" ? x : x + 2);
    const end = whole - (whole - x > 4 ? 1 : 0);
    const isFaded = notes.isFaded?.(bar), isPast = chart.now !== null && bar.end <= chart.now;
    const opacity = isFaded ? "2e" : isPast ? "80" : "";
    const colour = chart.palette[((this.view === "resources" ? bar.job : bar.resource) ?? 0) % chart.palette.length];
    if (this.view === "tasks" && bar.latest_end !== null) {
      const latest = frame.xOf(bar.latest_end);
      this.stretch(COLOURS.float + opacity, end, latest, y + this.height - 5, 3);
      pen.box(latest - 1.5, y + this.height - 10, 1.5, 8, COLOURS.float + opacity);
    }
    if (bar.start === bar.end) return pen.shape(diamondPath(x, y + this.height / 2), (bar.late ? COLOURS.late : COLOURS.ink) + opacity);
    this.stretch(colour + opacity, x, end, y, this.height);
    const left = Math.max(x, 0), room = Math.min(end, frame.width) - left - 5;
    if (room > 0) this.pauses(bar, lane, y);
    if (bar.late) this.stretch(COLOURS.late + opacity, x, end, y, 3);
    if (bar.critical && !isPast) this.stretch(COLOURS.ink + opacity, x, end, y + this.height - 3, 3);
    const isPinned = notes.pinned?.has(bar.name);
    if (isPinned) pen.shape(pinPath(left + 8, y + 13), COLOURS.ink);
    const indent = isPinned ? 12 : 0;
    if (room - indent < 15) return;
    const ink = isPast && !isFaded ? COLOURS.faint : COLOURS.ink + opacity, lines = this.captions(bar, room - indent);
    lines.forEach((line, at) => pen.text(line, left + 3 + indent, y + this.height / 2 + 4 + 15 * (at - (lines.length - 1) / 2), ink));
  }

  pauses({ start, end }, { closed }, y) {
    for (let at = countWhile(closed, (span) => span[0] <= start); closed[at]?.[1] < end; at++) {
      this.spans(COLOURS.closed, [closed[at]], y + 3, this.height - 6, 0.5);
    }
  }

  /** The lines of text on a bar, which say what its lane does not. */
  captions(bar, room) {
    const job = bar.label === bar.name ? null : this.chart.jobs[bar.job]?.name;
    const parts = { tasks: [bar.on], jobs: [bar.label, bar.on], resources: [job, bar.label] }[this.view].filter(Boolean);
    const cut = (text) => (widthOf(text) <= room || room > 26 ? fitted(text, room) : "");
    if (this.frame.layout.isTall) return parts.map(cut);
    return [widthOf(parts.join(" · ")) <= room ? parts.join(" · ") : cut(parts[0])];
  }

  /** Where the tasks that have moved were. */
  earlierPlan() {
    const { frame, view } = this, byName = new Map(this.lanes.map((lane) => [lane.name, lane]));
    let path = "";
    for (const [name, { start, end, lanes }] of this.notes.before) {
      const home = frame.layout.homeOf(name);
      const spot = view === "resources" ? byName.has(lanes[0]) && { lane: byName.get(lanes[0]), level: 0 } : home;
      const y = spot ? frame.spotTop(spot) : 0;
      if (y > 0 && y < frame.height && end >= this.from && start <= this.to) path += outlineOf(frame, frame.xOf(start), frame.xOf(end), y);
    }
    this.pen.line(path, COLOURS.before, 1.5, [4, 3]);
  }

  ring(name, colour, thickness) {
    const { frame } = this, spot = frame.layout.homeOf(name);
    if (spot) this.pen.line(outlineOf(frame, frame.xAt(spot.bar.from), frame.xAt(spot.bar.to), frame.spotTop(spot)), colour, thickness);
  }

  axis() {
    const { pen, frame, chart } = this, { fine, coarse } = this.marks;
    pen.box(0, 0, frame.width, AXIS, COLOURS.wash);
    pen.box(0, AXIS - 1, frame.width, 1, COLOURS.rule);
    this.tier(coarse, 0, COLOURS.ink, true);
    this.tier(fine, AXIS / 2, COLOURS.faint, false);
    if (chart.now === null) return;
    const x = this.nowX;
    pen.box(x - 1, AXIS - 18, 2, this.bottom - AXIS + 18, COLOURS.now);
    pen.box(x - 1, AXIS - 19, 36, 18, COLOURS.now);
    pen.text("Now", x + 4, AXIS - 6, "#ffffff");
  }

  /** A mark that `stays` keeps its words in view for as long as its time lasts. */
  tier(marks, y, colour, stays) {
    const { pen, frame } = this;
    marks.forEach(({ x, words }, at) => {
      const left = stays ? Math.max(x, 0) : x, room = Math.min(marks[at + 1]?.x ?? Infinity, frame.width) - left - 6;
      pen.box(Math.round(x), y + 4, 1, AXIS - y - 4, COLOURS.rule);
      const text = words.find((each) => widthOf(each) <= room);
      const isCovered = !stays && text && this.nowX > left - 36 && this.nowX < left + widthOf(text) + 6;
      if (text && left >= 0 && !isCovered) pen.text(text, left + 5, y + 16, colour);
    });
  }
}

/** The marks that this view uses: for each, its meaning and how to draw a sample at `x`, `y`. */
export function keysOf({ chart, view, lanes }, notes) {
  const inLanes = (key) => lanes.some((lane) => lane[key]?.length), inBars = (key) => chart.bars.some((bar) => bar[key]);
  const strip = (colour, top, height, ground) => (pen, x, y) => {
    if (ground) pen.box(x, y, 18, 12, "#c9d6e6");
    pen.box(x, y + top, 18, height, colour);
  };
  // Jobs are named if each has a colour of its own.
  const jobCount = chart.bars.reduce((most, bar) => Math.max(most, (bar.job ?? -1) + 1), 0);
  const named = view === "resources" && !chart.is_project && jobCount <= chart.palette.length ? chart.jobs.slice(0, jobCount) : [];
  return [
    ["critical path", inBars("critical"), strip(COLOURS.ink, 9, 3, true)],
    ["late", inBars("late"), strip(COLOURS.late, 0, 3, true)],
    ["float: how far it can slip", view === "tasks" && inBars("latest_end"), strip(COLOURS.float, 5, 3)],
    ["setup", inLanes("setups"), strip(COLOURS.setup, 4, 5)],
    ["closed", inLanes("closed") || chart.axis.folds.length, strip(COLOURS.closed, 0, 12)],
    ["load", inLanes("load"), strip(COLOURS.load, 0, 12)],
    ["due", inLanes("due"), (pen, x, y) => pen.shape(duePath(x + 9, y + 2), COLOURS.ink)],
    ["pinned", notes.pinned?.size, (pen, x, y) => pen.shape(pinPath(x + 11, y + 8), COLOURS.ink)],
    ["in conflict", chart.bars.some((bar) => notes.blamed?.has(bar.name)), (pen, x, y) => pen.line(boxPath(x + 1, y + 1, 16, 10), COLOURS.blame, 2)],
    ["where it was", notes.before?.size, (pen, x, y) => pen.line(boxPath(x + 1, y + 1, 16, 10), COLOURS.before, 1.5, [4, 3])],
    ...named.map((job, index) => [fitted(job.name, 160), true, strip(chart.palette[index], 0, 12)]),
  ].filter((key) => key[1]).map(([words, , draw]) => ({ words, draw }));
}
