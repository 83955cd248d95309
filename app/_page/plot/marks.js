// Marks that stand out from the data: point sources, advised places, names and faulty readings.

import { ADVICE, ALERT, INK } from "./colors.js";
import { circle } from "./dots.js";

const MOST_NAMED = 60;
const LONGEST_NAME = 16;

const shortened = (name) => (name.length > LONGEST_NAME ? `${name.slice(0, LONGEST_NAME)}…` : name);

export function drawPointSource(context, left, top, rank) {
  context.save();
  for (const [strokeStyle, lineWidth] of [
    ["#fff", 5],
    [INK, 1.75],
  ]) {
    Object.assign(context, { strokeStyle, lineWidth });
    circle(context, left, top, 8);
    for (const [across, down] of [
      [1, 0],
      [-1, 0],
      [0, 1],
      [0, -1],
    ]) {
      context.moveTo(left + 4 * across, top + 4 * down);
      context.lineTo(left + 13 * across, top + 13 * down);
    }
    context.stroke();
  }
  Object.assign(context, { strokeStyle: "#fff", lineWidth: 4, fillStyle: INK });
  context.font = `bold ${context.font}`;
  context.strokeText(rank, left + 11, top + 18);
  context.fillText(rank, left + 11, top + 18);
  context.restore();
}

export const PIN_KEY = "Numbered discs: where to measure next.";

export function drawAdvised(context, left, top, rank) {
  context.save();
  Object.assign(context, { fillStyle: ADVICE, strokeStyle: "#fff", lineWidth: 1.5 });
  circle(context, left, top, 9);
  context.fill();
  context.stroke();
  Object.assign(context, { fillStyle: "#fff", textAlign: "center", textBaseline: "middle" });
  context.font = `bold ${context.font}`;
  context.fillText(rank, left, top + 0.5);
  context.restore();
}

/** The names of zones, each `{name, ring}`, at their highest corner on the left. */
export function drawZoneNames(context, frame, zones) {
  const { area } = frame;
  context.save();
  Object.assign(context, { strokeStyle: "#fffc", lineWidth: 2.5, fillStyle: INK });
  context.font = `italic ${context.font}`;
  for (const { name, ring } of zones.length > MOST_NAMED ? [] : zones) {
    const [x, y] = ring.reduce((best, corner) =>
      (corner[1] - best[1] || best[0] - corner[0]) > 0 ? corner : best,
    );
    const [left, top] = [frame.x(x) + 4, frame.y(y) + 13];
    const text = shortened(name);
    const fits = left + context.measureText(text).width < area.left + area.width;
    if (!fits || left < area.left || top < area.top + 10 || top > area.top + area.height) continue;
    context.strokeText(text, left, top);
    context.fillText(text, left, top);
  }
  context.restore();
}

/** The dots' `names`, if they are few, each where it hides no mark and no other name. */
export function drawNames(context, frame, dots, marks) {
  if (!dots.names || dots.names.length > MOST_NAMED) return;
  const around = (x, y, reach) => [frame.x(x) - reach, frame.y(y) - reach, 2 * reach, 2 * reach];
  const taken = [
    ...dots.names.map((_, index) => around(dots.x[index], dots.y[index], 4)),
    ...marks.map(({ x, y }) => around(x, y, 16)),
  ];
  const { area } = frame;
  const isFree = ([left, top, width, height]) =>
    left >= area.left &&
    left + width <= area.left + area.width &&
    top >= area.top &&
    top + height <= area.top + area.height &&
    !taken.some(([x, y, w, h]) => left < x + w && x < left + width && top < y + h && y < top + height);
  context.save();
  Object.assign(context, { strokeStyle: "#ffffffe6", lineWidth: 3, fillStyle: INK });
  Object.assign(context, { textAlign: "left", textBaseline: "top" });
  dots.names.forEach((name, index) => {
    if (!name) return;
    const text = shortened(name);
    const { width } = context.measureText(text);
    const box = [
      [6, -5],
      [-6 - width, -5],
      [-width / 2, -17],
      [-width / 2, 6],
    ]
      .map(([across, down]) => [
        frame.x(dots.x[index]) + across,
        frame.y(dots.y[index]) + down,
        width,
        11,
      ])
      .find(isFree);
    if (!box) return;
    taken.push(box);
    context.strokeText(text, box[0], box[1]);
    context.fillText(text, box[0], box[1]);
  });
  context.restore();
}

export function ringSuspects(context, frame, dots) {
  Object.assign(context, { strokeStyle: ALERT, lineWidth: 1.75 });
  dots.suspect?.forEach((suspect, index) => {
    if (!suspect) return;
    circle(context, frame.x(dots.x[index]), frame.y(dots.y[index]), 9);
    context.stroke();
  });
}
