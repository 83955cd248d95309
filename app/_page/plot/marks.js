// Marks that stand out from the data: point sources, and readings that look faulty.

import { ALERT, INK } from "./colors.js";
import { circle } from "./dots.js";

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

export function ringSuspects(context, frame, dots) {
  Object.assign(context, { strokeStyle: ALERT, lineWidth: 1.75 });
  dots.suspect?.forEach((suspect, index) => {
    if (!suspect) return;
    circle(context, frame.x(dots.x[index]), frame.y(dots.y[index]), 9);
    context.stroke();
  });
}
