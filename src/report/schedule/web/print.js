// Lays the chart out on paper: every row of the view, over as many sheets as that takes.

import { countWhile, make } from "./dom.js";
import { AXIS, Frame, MARGIN } from "./layout.js";
import { Painter, keysOf } from "./paint.js";
import { COLOURS, SvgPen, fitted, widthOf } from "./pens.js";

// In the proportions of A4 and Letter, less their margins.
const SHEET = { width: 1280, height: 850, head: 48, foot: 28, labels: 270 };
const ROOM = SHEET.height - SHEET.head - AXIS - SHEET.foot;

/** Where each sheet starts, and where the last one ends. Only a lane taller than a sheet is cut. */
function sheetBreaks({ lanes, height, levelHeight }) {
  const breaks = [0];
  while (breaks.at(-1) + ROOM < height) {
    const limit = breaks.at(-1) + ROOM, lane = lanes[countWhile(lanes, (it) => it.top <= limit) - 1];
    const levels = Math.floor((limit - lane.top - lane.firstLevel) / levelHeight);
    breaks.push(lane.height <= ROOM || levels < 1 ? lane.top : lane.top + lane.firstLevel + levels * levelHeight);
  }
  return [...breaks, height];
}

function paintLabels(pen, frame) {
  for (const lane of frame.lanesInView()) {
    const [x, y] = [12 * Math.min(lane.depth, 8), SHEET.head + Math.max(frame.laneTop(lane), AXIS) + 20];
    const name = fitted(lane.name, SHEET.labels - x - widthOf(lane.note) - 24);
    pen.text(name, x, y, COLOURS.ink, lane.span ? { "font-weight": 600 } : {});
    if (lane.note) pen.text(lane.note, SHEET.labels - 8, y, lane.late ? COLOURS.late : COLOURS.faint, { "text-anchor": "end" });
    const bottom = frame.laneTop(lane) + lane.height;
    if (bottom <= frame.height) pen.box(0, SHEET.head + bottom - 1, SHEET.labels, 1, COLOURS.line);
  }
}

function sheetOf(frame, notes, keys, page) {
  const { chart } = frame.layout;
  const pen = new SvgPen({ viewBox: `0 0 ${SHEET.width} ${SHEET.height}` });
  pen.text(fitted(chart.title, 700), 0, 16, COLOURS.ink, { "font-size": 17, "font-weight": 600 });
  pen.text(page, SHEET.width, 16, COLOURS.faint, { "text-anchor": "end" });
  pen.text((notes.goals ?? chart.goals).map(({ name, value }) => `${name}: ${value}`).join("   ·   "), 0, 36, COLOURS.faint);
  paintLabels(pen, frame);
  const plot = new SvgPen({ x: SHEET.labels, y: SHEET.head, width: frame.width, height: frame.height });
  new Painter(plot, frame, notes).paint();
  pen.svg.append(plot.svg);
  let x = 0;
  for (const { words, draw } of keys) {
    if (x + widthOf(words) + 23 > SHEET.width) break;
    draw(pen, x, SHEET.height - 16);
    pen.text(words, x + 23, SHEET.height - 6, COLOURS.faint);
    x += widthOf(words) + 42;
  }
  return pen.svg;
}

/** The sheets for the time that the frame `onScreen` shows. */
export function sheetsOf(onScreen, notes) {
  const { layout } = onScreen, width = SHEET.width - SHEET.labels;
  const [from, to] = [onScreen.positionAt(MARGIN), onScreen.positionAt(onScreen.width - MARGIN)];
  const pixelsPerTick = (width - 2 * MARGIN) / (to - from);
  const [breaks, keys] = [sheetBreaks(layout), keysOf(layout, notes)];
  const sheets = breaks.slice(1).map((end, index) => {
    const scrolled = breaks[index], height = AXIS + end - scrolled;
    const frame = new Frame(layout, { width, height, pixelsPerTick, left: from * pixelsPerTick, scrolled });
    return sheetOf(frame, { ...notes, selected: null }, keys, `Page ${index + 1} of ${breaks.length - 1}`);
  });
  return make("div", { id: "sheets" }, sheets);
}
