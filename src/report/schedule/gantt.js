// Draws only what is in view, on one canvas, so that the number of tasks hardly matters.
// An empty element of the full size lies over it, and gives the browser's own scroll bars.
"use strict";

const element = (id) => document.getElementById(id);
const [chart, palette] = JSON.parse(element("data").textContent);
const [canvas, scroller, tip] = ["canvas", "scroller", "tip"].map(element);
const pen = canvas.getContext("2d");

const AXIS = 28, LEVEL = 26, LOAD = 34, PAD = 3, MARGIN = 14, WIDEST = 8e6;
const INK = "#1c2430", LATE = "#d61f33", LINE = "#e8ebf0", CLOSED = "#e4e7ec";
const { axis } = chart;
const view = { lanes: [], byJob: false, zoom: 1, width: 0, height: 0, query: "", chosen: null };

// Geometry

// The last fold whose `key` is at most `value`. A fold is a closed time that is drawn narrow.
function foldBefore(key, value) {
  let [low, high] = [0, axis.folds.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (axis.folds[middle][key] <= value) low = middle + 1;
    else high = middle;
  }
  return axis.folds[low - 1];
}

function positionOf(time) {
  const fold = foldBefore("from", time);
  if (!fold) return time;
  const share = Math.min((time - fold.from) / (fold.to - fold.from), 1);
  return fold.position + share * axis.fold_width + Math.max(time - fold.to, 0);
}

// The time at a position, or the end of the fold that it is in.
function timeOf(position) {
  const fold = foldBefore("position", position);
  return fold ? fold.to + Math.max(position - fold.position - axis.fold_width, 0) : position;
}

const span = positionOf(axis.end);
const scale = () => (view.zoom * Math.max(scroller.clientWidth - 2 * MARGIN, 50)) / span;
let pixelsPerTick = 1, left = 0, scrolled = 0;
const xOf = (time) => MARGIN + positionOf(time) * pixelsPerTick - left;
const positionAt = (x) => (x + left - MARGIN) / pixelsPerTick;
const laneTop = (lane) => AXIS + lane.top - scrolled;
const barTop = (lane, level) => laneTop(lane) + PAD + (lane.load.length ? LOAD : 0) + level * LEVEL;

function measure() {
  [pixelsPerTick, left, scrolled] = [scale(), scroller.scrollLeft, scroller.scrollTop];
}

function showLanes(byJob) {
  Object.assign(view, { byJob, lanes: byJob ? chart.jobs : chart.resources, chosen: null });
  let height = 0;
  for (const lane of view.lanes) {
    lane.top = height;
    lane.height = 2 * PAD + Math.max(lane.levels, 1) * LEVEL + (lane.load.length ? LOAD : 0);
    height += lane.height;
  }
  element("extent").style.height = `${AXIS + height}px`;
  element("by-job").setAttribute("aria-pressed", byJob);
  element("by-resource").setAttribute("aria-pressed", !byJob);
  scroller.scrollTop = 0;
  redraw();
}

function zoomBy(factor, x = scroller.clientWidth / 2) {
  measure();
  const anchor = positionAt(x);
  view.zoom = Math.min(Math.max(view.zoom * factor, 1), WIDEST / scroller.clientWidth);
  element("extent").style.width = view.zoom > 1 ? `${span * scale() + 2 * MARGIN}px` : "";
  scroller.scrollLeft = MARGIN + anchor * scale() - x;
  redraw();
}

// The time axis

function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return power * [1, 2, 5, 10].find((factor) => factor * power >= least);
}

const MARK_GAP = 90;
const unfolded = (time) => Math.max(time, foldBefore("from", time)?.to ?? 0);

function numberMarks(from, to, least) {
  const text = (time) => `${time / 10 ** axis.decimals} ${axis.unit ?? ""}`;
  const step = roundStep(Math.max(least * Math.max(text(axis.end).length / 11, 1), 1));
  const marks = [];
  for (let time = Math.max(Math.floor(from / step), 0) * step; time <= to; time += step) {
    marks.push([unfolded(time), text(unfolded(time))]);
  }
  return marks;
}

// Wall-clock dates are worked out as if in UTC, which has no clock changes.
function dateMarks(from, to, least) {
  const [start, secondsPerTick] = axis.dates;
  const origin = Date.parse(`${start}Z`) / 1000, day = 86400, week = 7 * day, monday = 4 * day;
  const steps = [60, 300, 900, 1800, 3600, 7200, 10800, 21600, 43200, day, 2 * day];
  const seconds = least * secondsPerTick;
  const step = steps.find((each) => each >= seconds) ?? week * Math.ceil(seconds / week);
  const marks = [];
  let at = Math.floor((origin + from * secondsPerTick - monday) / step) * step + monday;
  for (; at <= origin + to * secondsPerTick; at += step) {
    const round = (at - origin) / secondsPerTick, time = unfolded(round);
    const moment = new Date(Math.round(origin + time * secondsPerTick) * 1000);
    const [weekday, date, month, year, clock] = moment.toUTCString().split(/,? /);
    if (!clock) return numberMarks(from, to, least);
    const opensDay = at % day === 0 || time !== round;
    const text = step >= week ? `${+date} ${month} ${year}`
      : opensDay ? `${weekday} ${+date} ${month}` : `${weekday} ${clock.slice(0, 5)}`;
    marks.push([time, text]);
  }
  return marks;
}

// Round times in view, less those that a fold has pushed too close together.
function marksInView() {
  const [from, to] = [0, view.width].map((x) => timeOf(positionAt(x)));
  const least = Math.max(MARK_GAP / pixelsPerTick, (to - from) / 1000);
  const kept = [];
  for (const mark of (axis.dates ? dateMarks : numberMarks)(from, to, least).reverse()) {
    if (!kept.length || xOf(kept.at(-1)[0]) - xOf(mark[0]) > MARK_GAP - 1) kept.push(mark);
  }
  return kept;
}

// Drawing

function fill(colour, from, to, y, height) {
  const x = Math.max(xOf(from), -10), end = Math.min(xOf(to), view.width + 10);
  if (end < x) return;
  pen.fillStyle = colour;
  pen.fillRect(x, y, Math.max(end - x - (end - x > 4 ? 1 : 0), from === to ? 2 : 0.6), height);
}

const matches = (bar) =>
  `${bar.name}\n${chart.jobs[bar.job]?.name ?? ""}`.toLowerCase().includes(view.query);

function drawBar(bar, lane, y, onlyCritical) {
  const x = Math.max(xOf(bar.start), 0), width = Math.min(xOf(bar.end), view.width) - x;
  if (width < 0) return;
  const height = LEVEL - 2, colour = view.byJob ? bar.resource : bar.job;
  pen.globalAlpha = (onlyCritical && !bar.critical) || (view.query && !matches(bar)) ? 0.18 : 1;
  fill(palette[(colour ?? 0) % palette.length], bar.start, bar.end, y, height);
  const pauses = width > 4 ? lane.closed.filter(([from, to]) => from > bar.start && to < bar.end) : [];
  for (const [from, to] of pauses) fill(CLOSED, from, to, y + 3, height - 6);
  if (bar.late) fill(LATE, bar.start, bar.end, y, 3);
  if (bar.critical) fill(INK, bar.start, bar.end, y + height - 3, 3);
  if (width > 22) {
    const names = view.byJob ? [bar.label] : [bar.name, bar.label];
    let text = names.find((name) => pen.measureText(name).width < width - 8);
    text ??= width > 64 ? `${[...bar.label].slice(0, Math.floor(width / 8) - 2).join("")}…` : "";
    pen.fillStyle = INK;
    pen.fillText(text, x + 4, y + 16, width - 8);
  }
  pen.globalAlpha = 1;
}

function drawLane(lane) {
  const y = laneTop(lane), onlyCritical = element("only-critical").checked;
  pen.fillStyle = LINE;
  pen.fillRect(0, y + lane.height - 1, view.width, 1);
  for (const [from, to] of lane.closed) fill(CLOSED, from, to, y, lane.height);
  lane.load.slice(1).forEach(([to], index) => {
    const [from, share] = lane.load[index], full = LOAD - 6;
    fill("#edf2f8", from, to, y + PAD, full);
    fill("#5b87b8", from, to, y + PAD + full * (1 - share), full * share);
  });
  for (const [from, to] of lane.setups) fill("#7b8696", from, to, barTop(lane, 0) + 10, 5);
  for (const [index, level] of lane.bars) {
    const top = barTop(lane, level);
    if (top > 0 && top < view.height) drawBar(chart.bars[index], lane, top, onlyCritical);
  }
  if (lane.due !== null) {
    pen.fillStyle = lane.late ? LATE : INK;
    pen.fillText("▼", xOf(lane.due) - pen.measureText("▼").width / 2, y + 8);
    pen.fillRect(xOf(lane.due) - 0.5, y, 1, lane.height);
  }
}

function labelOf(lane) {
  const [row, name, note] = ["div", "b", "small"].map((tag) => document.createElement(tag));
  row.title = name.textContent = lane.name;
  note.textContent = lane.note;
  row.append(name, note);
  row.classList.toggle("late", lane.late);
  Object.assign(row.style, { top: `${lane.top - scrolled}px`, height: `${lane.height}px` });
  return row;
}

function draw() {
  measure();
  const [width, height, ratio] = [scroller.clientWidth, scroller.clientHeight, devicePixelRatio];
  Object.assign(view, { width, height });
  Object.assign(canvas, { width: width * ratio, height: height * ratio });
  Object.assign(canvas.style, { width: `${width}px`, height: `${height}px` });
  pen.scale(ratio, ratio);
  pen.font = "12px system-ui, sans-serif";
  const marks = marksInView();
  const inView = view.lanes.filter((lane) => laneTop(lane) < height && laneTop(lane) + lane.height > AXIS);
  pen.fillStyle = LINE;
  const bottom = inView.length ? laneTop(inView.at(-1)) + inView.at(-1).height : AXIS;
  for (const [time] of marks) pen.fillRect(xOf(time), 0, 1, bottom);
  inView.forEach(drawLane);
  if (view.chosen) outline(view.chosen);
  pen.fillStyle = "#f5f7fa";
  pen.fillRect(0, 0, width, AXIS);
  pen.fillStyle = "#566173";
  for (const [time, text] of marks.filter(([time]) => xOf(time) >= 0)) {
    pen.fillRect(xOf(time), AXIS - 8, 1, 8);
    pen.fillText(text, xOf(time) + 4, 18);
  }
  element("lanes").replaceChildren(...inView.map(labelOf));
}

let isDrawPending = false;
function redraw() {
  if (isDrawPending) return;
  isDrawPending = true;
  requestAnimationFrame(() => {
    isDrawPending = false;
    draw();
  });
}

// Choosing a task. A spot is a lane and a position in its list of bars.

const barAt = ({ lane, at }) => chart.bars[lane.bars[at][0]];
const topAt = ({ lane, at }) => barTop(lane, lane.bars[at][1]);

function outline(spot) {
  const { start, end } = barAt(spot);
  pen.lineWidth = 2;
  pen.strokeRect(xOf(start), topAt(spot), Math.max(xOf(end) - xOf(start) - 1, 2), LEVEL - 2);
}

function spotUnder(x, y) {
  const lane = y > AXIS && view.lanes.find((each) => y < laneTop(each) + each.height);
  if (!lane) return null;
  const within = (reach) => lane.bars.findIndex(([index, level]) => {
    const bar = chart.bars[index], top = barTop(lane, level);
    return y >= top && y < top + LEVEL && x >= xOf(bar.start) - reach && x <= xOf(bar.end) + reach;
  });
  const at = within(0) >= 0 ? within(0) : within(3);
  return at < 0 ? null : { lane, at };
}

function choose(spot, x, y) {
  const isSame = spot?.lane === view.chosen?.lane && spot?.at === view.chosen?.at;
  view.chosen = spot;
  tip.hidden = !spot;
  if (!isSame) redraw();
  if (!spot) return;
  const line = (text) => Object.assign(document.createElement("div"), { textContent: text });
  tip.replaceChildren(...[barAt(spot).name, ...barAt(spot).details].map(line));
  const frame = scroller.getBoundingClientRect(), below = frame.top + y + 18;
  tip.style.left = "0";
  tip.style.left = `${Math.max(Math.min(frame.left + x + 12, innerWidth - tip.offsetWidth - 8), 0)}px`;
  tip.style.top = `${below + tip.offsetHeight < innerHeight ? below : below - 36 - tip.offsetHeight}px`;
}

function goTo(spot) {
  measure();
  const x = xOf(barAt(spot).start), y = topAt(spot);
  if (x < 0 || x > scroller.clientWidth - MARGIN) scroller.scrollLeft += x - scroller.clientWidth / 3;
  if (y < AXIS || y > scroller.clientHeight - LEVEL) scroller.scrollTop += y - scroller.clientHeight / 2;
  measure();
  choose(spot, xOf(barAt(spot).start), topAt(spot) + LEVEL / 2);
}

function step(lanesDown, barsRight) {
  const lanes = view.lanes.filter((lane) => lane.bars.length);
  if (!lanes.length) return;
  if (!view.chosen) return goTo({ lane: lanes[0], at: 0 });
  const lane = lanes[lanes.indexOf(view.chosen.lane) + lanesDown] ?? view.chosen.lane;
  const { start } = barAt(view.chosen);
  const at = lane === view.chosen.lane ? view.chosen.at + barsRight
    : lane.bars.findLastIndex(([index]) => chart.bars[index].start <= start);
  goTo({ lane, at: Math.min(Math.max(at, 0), lane.bars.length - 1) });
}

let nextMatch = 0;
function search(isNext) {
  view.query = element("search").value.trim().toLowerCase();
  const spots = view.query ? view.lanes.flatMap((lane) => lane.bars.map((_, at) => ({ lane, at }))) : [];
  const found = spots.filter((spot) => matches(barAt(spot)));
  element("matches").textContent = view.query ? `${new Set(found.map(barAt)).size} found` : "";
  nextMatch = isNext ? nextMatch + 1 : 0;
  if (found.length) goTo(found[nextMatch % found.length]);
  else choose(null);
  redraw();
}

// Controls

const keys = {
  "+": () => zoomBy(2), "=": () => zoomBy(2), "-": () => zoomBy(0.5), 0: () => zoomBy(0),
  ArrowLeft: () => step(0, -1), ArrowRight: () => step(0, 1),
  ArrowUp: () => step(-1, 0), ArrowDown: () => step(1, 0), Escape: () => choose(null),
};
const pointerX = (event) => event.clientX - scroller.getBoundingClientRect().left;

scroller.onkeydown = (event) => {
  if (!keys[event.key] || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  keys[event.key]();
};
scroller.onpointermove = scroller.onpointerdown = (event) => {
  const x = pointerX(event), y = event.clientY - scroller.getBoundingClientRect().top;
  choose(spotUnder(x, y), x, y);
};
scroller.onmouseleave = () => choose(null);
scroller.onscroll = redraw;
scroller.addEventListener("wheel", (event) => {
  choose(null);
  if (!event.ctrlKey && !event.metaKey) return;
  event.preventDefault();
  zoomBy(2 ** (-event.deltaY / 200), pointerX(event));
}, { passive: false });
element("lanes").onwheel = (event) => scroller.scrollBy(0, event.deltaY);
element("by-resource").onclick = () => showLanes(false);
element("by-job").onclick = () => showLanes(true);
element("zoom-in").onclick = keys["+"];
element("zoom-out").onclick = keys["-"];
element("zoom-fit").onclick = keys[0];
element("only-critical").onchange = redraw;
element("search").oninput = () => search(false);
element("search").onkeydown = (event) => { if (event.key === "Enter") search(true); };
new ResizeObserver(() => zoomBy(1)).observe(scroller);

const counted = (count, noun) => ` · ${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
const lateJobs = chart.jobs.filter((lane) => lane.late).length;
element("counts").textContent = counted(chart.bars.length, "task") + (lateJobs ? counted(lateJobs, "late job") : "");
showLanes(false);
