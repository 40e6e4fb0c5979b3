// Chooses the marks of the time axis: fine ones such as hours, under coarse ones such as days.

import { DAY, partsOf } from "./timeline.js";

const MONDAY = 4 * DAY;

// Each kind of step gives the seconds since 1970 of its mark number `index`, and the reverse.
const everySeconds = (length) => ({
  at: (index) => MONDAY + index * length,
  indexOf: (date) => Math.floor((date / 1000 - MONDAY) / length),
});
const everyMonths = (count) => ({
  at: (index) => new Date(0).setUTCFullYear(0, index * count) / 1000,
  indexOf: (date) => Math.floor((12 * date.getUTCFullYear() + date.getUTCMonth()) / count),
});

// The words for a mark, longest first.
const DAYS = { ...everySeconds(DAY), words: (it) => [`${it.weekday} ${it.day} ${it.month} ${it.year}`, `${it.wd} ${it.day} ${it.mon}`] };
const WHOLE_MONTHS = { ...everyMonths(1), words: (it) => [`${it.month} ${it.year}`, it.mon] };
const YEARS = { ...everyMonths(12), words: (it) => [`${it.year}`] };

const SCALES = [
  ...[60, 300, 900, 1800, 3600, 7200, 10800, 21600].map((length) => (
    { ...everySeconds(length), length, room: 52, words: (it) => [it.clock], coarse: DAYS })),
  { ...everySeconds(DAY), length: DAY, room: 49, words: (it) => [`${it.wd} ${it.day}`], coarse: WHOLE_MONTHS },
  { ...everySeconds(DAY), length: DAY, room: 22, words: (it) => [`${it.day}`], coarse: WHOLE_MONTHS },
  { ...everySeconds(7 * DAY), length: 7 * DAY, room: 24, words: (it) => [`${it.day} ${it.mon}`, `${it.day}`], coarse: WHOLE_MONTHS },
  ...[1, 3].map((count) => ({ ...everyMonths(count), length: count * 30 * DAY, room: 34, words: (it) => [it.mon], coarse: YEARS })),
  ...[1, 10, 100, 1000].map((count) => ({ ...everyMonths(12 * count), length: count * 365 * DAY, room: 44, words: YEARS.words })),
];

/** The least of 1, 2, 5, 10, 20 and so on that is at least `least`. */
export function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return power * [1, 2, 5, 10].find((factor) => factor * power >= least);
}

function numberMarks({ timeline, pixelsPerTick }, from, to) {
  const room = 7 * timeline.label(timeline.end).length + 36;
  const step = roundStep(Math.max(room / pixelsPerTick, (to - from) / 2000, 1));
  const fine = [];
  for (let round = Math.floor(from / step) * step; round <= to; round += step) {
    const time = timeline.unfolded(round);
    fine.push({ time, words: [timeline.label(time)] });
  }
  return { fine, coarse: [], room };
}

// A mark inside a fold moves to the fold's end.
function dateMarks(timeline, step, from, to) {
  const marks = [];
  for (let index = step.indexOf(timeline.dateOf(from)); timeline.timeAt(step.at(index)) <= to; index++) {
    const time = timeline.unfolded(Math.max(timeline.timeAt(step.at(index)), 0));
    if (time !== marks.at(-1)?.time) marks.push({ time, words: step.words(partsOf(timeline.dateOf(time))) });
  }
  return marks;
}

function calendarMarks({ timeline, pixelsPerTick }, from, to) {
  const open = pixelsPerTick / timeline.secondsPerTick, mean = open * timeline.span / timeline.end;
  const skipsWeekends = timeline.folds.slice(0, 20).some((it) => (it.to - it.from) * timeline.secondsPerTick >= 2 * DAY);
  const day = DAY * mean * (skipsWeekends ? 7 / 5 : 1);
  const fits = ({ length, room }) => length < DAY ? length * open >= room && day >= 100 : (length === DAY ? day : length * mean) >= room;
  const scale = SCALES.find(fits) ?? SCALES.at(-1);
  const coarse = scale.coarse ? dateMarks(timeline, scale.coarse, from, to) : [];
  return { fine: dateMarks(timeline, scale, from, to), coarse, room: scale.room };
}

/** The marks in view, each with its `x`, less those that a fold has pushed too close together. */
export function marksOf(frame) {
  const [from, to] = frame.times();
  const { fine, coarse, room } = (frame.timeline.hasDates ? calendarMarks : numberMarks)(frame, Math.max(from, 0), to);
  const placed = (marks) => marks.map((mark) => ({ ...mark, x: frame.xOf(mark.time) }));
  const kept = [];
  for (const mark of placed(fine).reverse()) {
    if (!kept.length || kept.at(-1).x - mark.x >= 0.72 * room) kept.push(mark);
  }
  return { fine: kept.reverse(), coarse: placed(coarse) };
}
