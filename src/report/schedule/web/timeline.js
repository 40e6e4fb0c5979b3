// The time axis. A time is in ticks. Its position is the same, but for the folds before it: long
// times in which everything is closed, which are drawn narrow.

import { countWhile } from "./dom.js";

export const DAY = 86400;
const WEEKDAYS = "Sunday Monday Tuesday Wednesday Thursday Friday Saturday".split(" ");
const MONTHS = "January February March April May June July August September October November December".split(" ");

/** A date's parts in words. Wall-clock dates are worked out as if in UTC, which has no clock changes. */
export function partsOf(date) {
  const [weekday, month] = [WEEKDAYS[date.getUTCDay()], MONTHS[date.getUTCMonth()]];
  const clock = date.toISOString().slice(-13, -8);
  return { weekday, month, clock, day: date.getUTCDate(), year: date.getUTCFullYear(), wd: weekday.slice(0, 3), mon: month.slice(0, 3) };
}

export class Timeline {
  constructor(axis) {
    Object.assign(this, { end: axis.end, folds: axis.folds, foldWidth: axis.fold_width, unit: axis.unit });
    this.ticksPerUnit = 10 ** axis.decimals;
    this.span = this.positionOf(axis.end);
    if (axis.dates) [this.origin, this.secondsPerTick] = [Date.parse(`${axis.dates[0]}Z`) / 1000, axis.dates[1]];
    // An axis that runs past the year 9999 has numbers.
    this.hasDates = Boolean(axis.dates) && this.dateOf(axis.end).getUTCFullYear() < 10000;
  }

  foldBefore(key, value) {
    return this.folds[countWhile(this.folds, (fold) => fold[key] <= value) - 1];
  }

  positionOf(time) {
    const fold = this.foldBefore("from", time);
    if (!fold) return time;
    const share = Math.min((time - fold.from) / (fold.to - fold.from), 1);
    return fold.position + share * this.foldWidth + Math.max(time - fold.to, 0);
  }

  /** The time at a position, or the end of the fold that it is in. */
  timeOf(position) {
    const fold = this.foldBefore("position", position);
    return fold ? fold.to + Math.max(position - fold.position - this.foldWidth, 0) : position;
  }

  unfolded(time) {
    return Math.max(time, this.foldBefore("from", time)?.to ?? time);
  }

  dateOf(time) {
    return new Date(Math.round(this.origin + time * this.secondsPerTick) * 1000);
  }

  /** The time that is `seconds` after 1970 began. */
  timeAt(seconds) {
    return (seconds - this.origin) / this.secondsPerTick;
  }

  label(time) {
    if (!this.hasDates) return `${Math.round(time) / this.ticksPerUnit} ${this.unit ?? ""}`.trim();
    const { wd, day, mon, clock } = partsOf(this.dateOf(time));
    return `${wd} ${day} ${mon} ${clock}`;
  }
}
