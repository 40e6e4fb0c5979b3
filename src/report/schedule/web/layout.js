// Where everything is: the lanes of one view, and the frame through which a part of them is seen.
// A spot is one bar in one lane: `{ lane, bar, level }`.

import { countWhile } from "./dom.js";

export const AXIS = 44, LOAD = 34, PAD = 3, MARGIN = 14;
// The height of a level of bars with one line of text, and with two.
const [LOW, TALL] = [26, 44];

const levelsOf = (lane) => Math.max(lane.levels, lane.load ? 0 : 1);
const firstLevelOf = (lane) => PAD + (lane.load ? LOAD : 0);
const heightOf = (lane, level) => firstLevelOf(lane) + levelsOf(lane) * level + PAD;

/** The lanes of `view`, which is "resources", "jobs" or "tasks". They are tall if all then fit in `room`. */
export class Layout {
  constructor(chart, timeline, view, room) {
    Object.assign(this, { chart, timeline, view, height: 0, homes: new Map() });
    this.isTall = view !== "tasks" && chart[view].reduce((sum, lane) => sum + heightOf(lane, TALL), AXIS) <= room;
    this.levelHeight = this.isTall ? TALL : LOW;
    this.barHeight = this.levelHeight - 2;
    for (const bar of chart.bars) {
      bar.from ??= timeline.positionOf(bar.start);
      bar.to ??= timeline.positionOf(bar.end);
    }
    this.lanes = chart[view].map((given) => {
      const lane = { note: "", closed: [], setups: [], load: [], missing: [], depth: 0, ...given, top: this.height };
      lane.spots = given.bars.map(([index, level]) => ({ lane, bar: chart.bars[index], level }));
      lane.longest = lane.spots.reduce((most, { bar }) => Math.max(most, bar.to - bar.from), 0);
      lane.firstLevel = firstLevelOf(given);
      lane.height = heightOf(given, this.levelHeight);
      this.height += lane.height;
      for (const spot of lane.spots) {
        const home = this.homes.get(spot.bar.name);
        if (!home || (home.lane.load.length && !lane.load.length)) this.homes.set(spot.bar.name, spot);
      }
      return lane;
    });
  }

  /** The spot of the task called `name`: on a machine rather than a crew, if it has several. */
  homeOf(name) {
    return this.homes.get(name);
  }
}

export class Frame {
  /** `left` and `scrolled` are the pixels out of sight to the left and above. */
  constructor(layout, { width, height, pixelsPerTick, left, scrolled }) {
    Object.assign(this, { layout, timeline: layout.timeline, width, height, pixelsPerTick, left, scrolled });
  }

  xAt(position) {
    return MARGIN + position * this.pixelsPerTick - this.left;
  }

  xOf(time) {
    return this.xAt(this.timeline.positionOf(time));
  }

  positionAt(x) {
    return (x + this.left - MARGIN) / this.pixelsPerTick;
  }

  timeAt(x) {
    return this.timeline.timeOf(this.positionAt(x));
  }

  /** The first and last times in view. */
  times() {
    return [this.timeAt(0), this.timeAt(this.width)];
  }

  laneTop(lane) {
    return AXIS + lane.top - this.scrolled;
  }

  spotTop({ lane, level }) {
    return this.laneTop(lane) + lane.firstLevel + level * this.layout.levelHeight;
  }

  lanesInView() {
    const { lanes } = this.layout;
    const first = countWhile(lanes, (lane) => this.laneTop(lane) + lane.height <= AXIS);
    return lanes.slice(first, countWhile(lanes, (lane) => this.laneTop(lane) < this.height));
  }

  /** Those of the lane's spots that may reach into `x` to `x + width`. */
  spotsAt(lane, x, width) {
    const [from, to] = [this.positionAt(x) - lane.longest, this.positionAt(x + width)];
    const { spots } = lane;
    return spots.slice(countWhile(spots, (it) => it.bar.from < from), countWhile(spots, (it) => it.bar.from <= to));
  }

  laneUnder(y) {
    return y > AXIS ? this.lanesInView().find((lane) => y < this.laneTop(lane) + lane.height) : undefined;
  }

  spotUnder(x, y) {
    const lane = this.laneUnder(y);
    const near = (lane ? this.spotsAt(lane, x - 6, 12) : []).filter((it) => y >= this.spotTop(it) && y < this.spotTop(it) + this.layout.levelHeight);
    const within = (reach) => near.find(({ bar }) => x >= this.xAt(bar.from) - reach && x <= this.xAt(bar.to) + reach);
    return within(0) ?? within(6) ?? null;
  }
}
