// Two pens with the same strokes: one for the screen, and one for paper, where text stays text.

import { makeSvg } from "./dom.js";

export const COLOURS = {
  ink: "#1c2430", faint: "#566173", line: "#e8ebf0", rule: "#c4cbd6", wash: "#f5f7fa", closed: "#e4e7ec",
  late: "#d61f33", now: "#1f62d0", float: "#3d9a6a", setup: "#7b8696", load: "#5b87b8", blame: "#e07b00",
  closure: "#f9d3d6", before: "#7a3fc4",
};

const FONT = "system-ui, sans-serif";
const ruler = document.createElement("canvas").getContext("2d");
ruler.font = `12px ${FONT}`;
const textWidths = new Map();

export function widthOf(text) {
  if (!textWidths.has(text)) textWidths.set(text, ruler.measureText(text).width);
  return textWidths.get(text);
}

/** `text`, cut short if it is wider than `room`. */
export function fitted(text, room) {
  if (widthOf(text) <= room) return text;
  const letters = [...text], share = (room - 11) / widthOf(text);
  return `${letters.slice(0, Math.max(Math.floor(letters.length * share), 0)).join("")}…`;
}

export class CanvasPen {
  /** Clears `canvas`, and gives it this size. */
  constructor(canvas, width, height) {
    const [across, down] = [width, height].map((size) => Math.round(size * devicePixelRatio));
    if (canvas.width !== across || canvas.height !== down) Object.assign(canvas, { width: across, height: down });
    Object.assign(canvas.style, { width: `${width}px`, height: `${height}px` });
    this.context = canvas.getContext("2d");
    this.context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    this.context.clearRect(0, 0, width, height);
    this.context.font = `12px ${FONT}`;
  }

  // Parsing a colour costs more than filling a small bar.
  dip(colour) {
    if (colour !== this.colour) this.context.fillStyle = this.colour = colour;
  }

  box(x, y, width, height, colour) {
    this.dip(colour);
    this.context.fillRect(x, y, width, height);
  }

  text(text, x, y, colour) {
    this.dip(colour);
    this.context.fillText(text, x, y);
  }

  /** Fills a path in SVG's notation. */
  shape(path, colour) {
    this.dip(colour);
    this.context.fill(new Path2D(path));
  }

  line(path, colour, thickness = 1, dashes = []) {
    Object.assign(this.context, { strokeStyle: colour, lineWidth: thickness });
    this.context.setLineDash(dashes);
    this.context.stroke(new Path2D(path));
  }
}

export class SvgPen {
  constructor(attributes) {
    this.svg = makeSvg("svg", { "font-family": FONT, "font-size": 12, ...attributes });
  }

  add(tag, attributes) {
    return this.svg.appendChild(makeSvg(tag, attributes));
  }

  box(x, y, width, height, fill) {
    this.add("rect", { x, y, width, height, fill });
  }

  text(text, x, y, fill, attributes = {}) {
    this.add("text", { x, y, fill, ...attributes }).textContent = text;
  }

  shape(d, fill) {
    this.add("path", { d, fill });
  }

  line(d, stroke, thickness = 1, dashes = []) {
    this.add("path", { d, stroke, fill: "none", "stroke-width": thickness, "stroke-dasharray": dashes.join(" ") || "none" });
  }
}
