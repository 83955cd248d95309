// Marks that stand out from the data: point sources, wells' names, and readings that look faulty.

import { ALERT, INK } from "./colors.js";
import { circle } from "./dots.js";

const MOST_NAMED = 60;
const LONGEST_NAME = 16;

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

/** The dots' `names`, if they are few, each where it hides no mark and no other name. */
export function drawNames(context, frame, dots, pointSources) {
  if (!dots.names || dots.names.length > MOST_NAMED) return;
  const around = (x, y, reach) => [frame.x(x) - reach, frame.y(y) - reach, 2 * reach, 2 * reach];
  const taken = [
    ...dots.names.map((_, index) => around(dots.x[index], dots.y[index], 4)),
    ...pointSources.map(({ x, y }) => around(x, y, 16)),
  ];
  const { area } = frame;
  const isFree = ([left, top, width, height]) =>
    left >= area.left &&
    left + width <= area.left + area.width &&
    top >= area.top &&
    top + height <= area.top + area.height &&
    !taken.some(([x, y, w, h]) => left < x + w && x < left + width && top < y + h && y < top + height);
  context.save();
  Object.assign(context, { strokeStyle: "#fffc", lineWidth: 2.5, fillStyle: INK });
  Object.assign(context, { textAlign: "left", textBaseline: "top" });
  dots.names.forEach((name, index) => {
    if (!name) return;
    const text = name.length > LONGEST_NAME ? `${name.slice(0, LONGEST_NAME)}…` : name;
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
