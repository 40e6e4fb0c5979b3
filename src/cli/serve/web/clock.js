// Turns times on the chart into the server's text and back.

export class Clock {
  /** `now` is the plan's, as text or null. */
  constructor(timeline, now) {
    Object.assign(this, { timeline, hasDates: timeline.hasDates, unit: timeline.unit, now: now ?? null });
    this.now ??= this.written(0);
  }

  written(time) {
    if (!this.hasDates) return this.timeline.label(time);
    return this.timeline.dateOf(time).toISOString().slice(0, 19).replace("T", " ").replace(/(:\d\d):00$/, "$1");
  }

  timeOf(text) {
    if (!this.hasDates) return Number.parseFloat(text) * this.timeline.ticksPerUnit;
    return this.timeline.timeAt(Date.parse(`${text.replace(" ", "T")}${text.includes(" ") ? "" : "T00:00"}Z`) / 1000);
  }

  /** A fair guess at the end of something that begins at `text`, for a form to start from. */
  soonAfter(text) {
    const { secondsPerTick, span } = this.timeline;
    const isLong = this.hasDates && span * secondsPerTick > 200 * 3600;
    const length = this.hasDates ? (isLong ? 24 : 2) * 3600 / secondsPerTick : Math.ceil(span / 10);
    return this.written(this.timeOf(text) + length);
  }

  /** What a form offers as the present: the computer's time, if that is within the plan. */
  present() {
    const today = new Date(), seconds = Math.floor(today / 300000) * 300 - today.getTimezoneOffset() * 60;
    const time = this.hasDates ? this.timeline.timeAt(seconds) : -1;
    return time > this.timeOf(this.now) && time < this.timeline.end ? this.written(time) : this.now;
  }
}
