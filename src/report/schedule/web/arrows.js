// The arrows from each task to those that wait for it.

import { AXIS } from "./layout.js";
import { COLOURS } from "./pens.js";

/** Draws those of `links` that have an end in the frame. */
export function paintArrows(pen, frame, links) {
  const { layout } = frame, { barHeight, chart: { bars } } = layout;
  const isInView = (y) => y > AXIS - barHeight && y < frame.height;
  const near = (value, size) => Math.round(Math.min(Math.max(value, -50), size + 50)) + 0.5;
  let [lines, heads] = ["", ""];
  for (const [from, fromEnd, to, toEnd] of links) {
    const [first, second] = [layout.homeOf(bars[from].name), layout.homeOf(bars[to].name)];
    if (!first || !second) continue;
    const [top, nextTop] = [frame.spotTop(first), frame.spotTop(second)];
    if (!isInView(top) && !isInView(nextTop)) continue;
    const [x, y] = [near(frame.xAt(fromEnd ? first.bar.to : first.bar.from), frame.width), near(top + barHeight / 2, frame.height)];
    const [start, end] = [frame.xAt(second.bar.from), frame.xAt(second.bar.to)];
    if (top === nextTop) {
      const tip = near(toEnd ? end : start, frame.width);
      if (tip - x > 6) [lines, heads] = [`${lines}M${x} ${y}H${tip}`, `${heads}M${tip} ${y}l-5 -3.5v7z`];
      continue;
    }
    // It comes down on the top of the other bar, or up to its bottom.
    const inset = Math.min(5, (end - start) / 2), down = Math.sign(nextTop - top);
    const turn = near(toEnd ? end - inset : start + inset, frame.width);
    const tip = near(down > 0 ? nextTop : nextTop + barHeight, frame.height);
    const isUnder = turn > frame.xAt(first.bar.from) && turn < frame.xAt(first.bar.to);
    lines += isUnder ? `M${turn} ${y + down * barHeight / 2}V${tip}` : `M${x} ${y}H${turn}V${tip}`;
    heads += `M${turn} ${tip}l-3.5 ${-5 * down}h7z`;
  }
  pen.line(lines, COLOURS.faint);
  pen.shape(heads, COLOURS.faint);
}
