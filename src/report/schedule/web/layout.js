// Where everything is: the lanes of one view, and the frame through which a part of them is seen.
// A spot is one bar in one lane: `{ lane, bar, level }`.

import { countWhile } from "./dom.js";

export const AXIS = 44, LEVEL = 26, BAR = LEVEL - 2, LOAD = 34, PAD = 3, MARGIN = 14;

/** The lanes of `view`, which is "resources", "jobs" or "tasks". */
export class Layout {
  constructor(chart, timeline, view) {
    Object.assign(this, { chart, timeline, view, height: 0, homes: new Map() });
    for (const bar of chart.bars) {
      bar.from ??= timeline.positionOf(bar.start);
      bar.to ??= timeline.positionOf(bar.end);
    }
    this.lanes = chart[view].map((given) => {
      const lane = { note: "", closed: [], setups: [], load: [], missing: [], depth: 0, ...given, top: this.height };
      lane.spots = given.bars.map(([index, level]) => ({ lane, bar: chart.bars[index], level }));
      lane.longest = lane.spots.reduce((most, { bar }) => Math.max(most, bar.to - bar.from), 0);
      lane.firstLevel = PAD + (lane.load.length ? LOAD : 0);
      lane.height = lane.firstLevel + Math.max(lane.levels, lane.load.length ? 0 : 1) * LEVEL + PAD;
      this.height += lane.height;
      for (const spot of lane.spots) if (!this.homes.has(spot.bar.name)) this.homes.set(spot.bar.name, spot);
      return lane;
    });
  }

  /** The first spot of the task called `name`. */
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
    return this.laneTop(lane) + lane.firstLevel + level * LEVEL;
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
    const near = (lane ? this.spotsAt(lane, x - 6, 12) : []).filter((it) => y >= this.spotTop(it) && y < this.spotTop(it) + LEVEL);
    const within = (reach) => near.find(({ bar }) => x >= this.xAt(bar.from) - reach && x <= this.xAt(bar.to) + reach);
    return within(0) ?? within(6) ?? null;
  }
}
