// Sensors as dots `{x, y}`: drawing them, and finding the one under the pointer.

import { css, INK } from "./colors.js";
import { rasterize, setPixel } from "./raster.js";
import { clamp } from "./scale.js";

const MOST_CIRCLES = 5000;

/** The radius at which `length` dots fill a fair part of the area. */
export const fittingRadius = ({ area }, length) =>
  clamp(0.36 * Math.sqrt((area.width * area.height) / length), 0.8, 6);

export function circle(context, left, top, radius) {
  context.beginPath();
  context.arc(left, top, radius, 0, 2 * Math.PI);
}

const CENSORED_KEY = "Triangle: below the limit of detection.";

/** Of about the circle's area, and pointing down to where the value lies. */
function triangle(context, left, top, radius) {
  context.beginPath();
  context.lineTo(left - 1.4 * radius, top - radius);
  context.lineTo(left + 1.4 * radius, top - radius);
  context.lineTo(left, top + 1.5 * radius);
  context.closePath();
}

/**
 * `color(index)` gives [red, green, blue]; `edge` is a CSS colour for larger dots' rims.
 * Those that are `censored` are triangles, and empty unless their colour shows `values`.
 */
export function drawDots(context, frame, dots, { radius, color, edge }) {
  if (dots.x.length > MOST_CIRCLES) return stampDots(context, frame, dots, radius, color);
  context.lineWidth = 0.75;
  for (let index = 0; index < dots.x.length; index++) {
    const below = dots.censored?.[index];
    (below ? triangle : circle)(context, frame.x(dots.x[index]), frame.y(dots.y[index]), radius);
    context.fillStyle = below && !dots.values ? "#fff" : css(color(index));
    context.strokeStyle = below ? INK : edge;
    context.fill();
    if (below || (edge && radius >= 2)) context.stroke();
  }
}

function stampDots(context, frame, dots, radius, color) {
  // Stamps have hard edges; painting them at double resolution smooths those.
  const [area, density] = [frame.area, 2];
  const reach = radius * density;
  const stamp = [];
  for (let down = -Math.ceil(reach); down <= reach; down++) {
    for (let across = -Math.ceil(reach); across <= reach; across++) {
      if (Math.hypot(across, down) <= reach + 0.25) stamp.push({ across, down });
    }
  }
  rasterize(context, { area, density }, (pixels, width, height) => {
    for (let index = 0; index < dots.x.length; index++) {
      const left = Math.floor((frame.x(dots.x[index]) - area.left) * density);
      const top = Math.floor((frame.y(dots.y[index]) - area.top) * density);
      const fill = color(index);
      for (const { across, down } of stamp) {
        const column = left + across;
        const row = top + down;
        if (column < 0 || column >= width || row < 0 || row >= height) continue;
        setPixel(pixels, row * width + column, fill);
      }
    }
  });
}

export const censoredKey = (dots) =>
  dots?.x.length <= MOST_CIRCLES && dots.censored?.includes(true) && CENSORED_KEY;

/** The index of the nearest dot within `reach` pixels, or −1. A plain scan is quick enough. */
export function nearestDot(frame, dots, left, top, reach) {
  let best = -1;
  let least = reach * reach;
  for (let index = 0; index < dots.x.length; index++) {
    const distance = (frame.x(dots.x[index]) - left) ** 2 + (frame.y(dots.y[index]) - top) ** 2;
    if (distance < least) {
      best = index;
      least = distance;
    }
  }
  return best;
}
