// The frame of a plot: where its data goes, and the ticks and titles around it.

import { MUTED, RULE } from "./colors.js";
import { linear, ticks } from "./scale.js";

const TOP = 10;
const BOTTOM = 40;
const TITLE_ROOM = 28;
// A very long and thin domain is stretched past its true shape, so that it can be seen at all.
const THINNEST = 0.12;
// On a map narrower than this, long coordinates are written along the axis, not across it.
const NARROW = 420;
const LINE = 11;

const widest = (context, marks) =>
  Math.max(0, ...marks.map(({ text }) => context.measureText(text).width));

/**
 * Places the axes `x` and `y`, each `{limits, title, ticks?}`, in a canvas `width` wide.
 * The data's area is at most `tallest` high; `trueShape` gives both axes one scale.
 */
export function layOut(context, { x, y, width, tallest, trueShape = false }) {
  const [xTicks, yTicks] = [x.ticks ?? ticks, y.ticks ?? ticks];
  const labelWidth = widest(context, xTicks(x.limits, 6));
  const yLabelWidth = widest(context, yTicks(y.limits, 8));
  const upright = trueShape && width < NARROW && yLabelWidth > 3 * LINE;
  const leftRoom = (upright ? LINE : yLabelWidth) + TITLE_ROOM;
  const rightRoom = upright ? 4 : Math.max(10, labelWidth / 2);
  const room = Math.max(40, width - leftRoom - rightRoom);
  let [across, down] = [room, tallest];
  if (trueShape) {
    const shape = (y.limits[1] - y.limits[0]) / (x.limits[1] - x.limits[0]);
    down = Math.max(Math.min(tallest, room * shape), room * THINNEST);
    across = Math.max(Math.min(room, tallest / shape), tallest * THINNEST);
  }
  const left = Math.round(leftRoom + (room - across) / 2);
  const area = { left, top: TOP, width: Math.round(across), height: Math.round(down) };
  return {
    area,
    height: TOP + area.height + BOTTOM,
    x: linear(x.limits, [left, left + area.width]),
    y: linear(y.limits, [TOP + area.height, TOP]),
    xMarks: xTicks(x.limits, Math.max(2, Math.min(8, across / (labelWidth + 18)))),
    yMarks: yTicks(y.limits, Math.max(2, Math.min(8, down / (upright ? yLabelWidth + 18 : 34)))),
    upright,
    width,
    titles: [x.title, y.title],
    titleLeft: left - leftRoom,
  };
}

export function strokeLine(context, points) {
  context.beginPath();
  for (const [x, y] of points) context.lineTo(x, y);
  context.stroke();
}

export function drawAxes(context, frame) {
  const { area, x, y, xMarks, yMarks, titles, titleLeft, upright, width } = frame;
  const half = (text) => context.measureText(text).width / 2;
  const [right, bottom] = [area.left + area.width, area.top + area.height];
  const crisp = (pixel) => Math.round(pixel) + 0.5;
  context.save();
  Object.assign(context, { strokeStyle: RULE, fillStyle: MUTED, lineWidth: 1 });
  Object.assign(context, { textAlign: "center", textBaseline: "top" });
  for (const { value, text } of xMarks) {
    strokeLine(context, [
      [crisp(x(value)), area.top],
      [crisp(x(value)), bottom + 4],
    ]);
    context.fillText(text, Math.min(x(value), width - half(text)), bottom + 8);
  }
  context.fillText(titles[0], area.left + area.width / 2, bottom + 25);
  Object.assign(context, { textAlign: "right", textBaseline: "middle" });
  for (const { value, text } of yMarks) {
    strokeLine(context, [
      [area.left - 4, crisp(y(value))],
      [right, crisp(y(value))],
    ]);
    context.save();
    if (upright) {
      context.translate(area.left - LINE, Math.max(0, y(value) - half(text)));
      context.rotate(-Math.PI / 2);
    } else context.translate(area.left - 8, y(value));
    context.fillText(text, 0, 0);
    context.restore();
  }
  context.translate(titleLeft + 7, area.top + area.height / 2);
  context.rotate(-Math.PI / 2);
  context.textAlign = "center";
  context.fillText(titles[1], 0, 0, area.height + 2 * TOP);
  context.restore();
}
