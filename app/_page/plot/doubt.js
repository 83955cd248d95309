// What is in doubt on a plot: grey over what the sensors do not see, and where a point may lie.

import { strokeLine } from "./axes.js";
import { INK } from "./colors.js";
import { interpolate, rasterize } from "./raster.js";

// Below this, a source there would move the readings by less than their noise.
const UNSEEN_BELOW = 0.5;
// Thin enough to leave the source faintly legible.
const VEIL = [168, 173, 178, 178];
// In standard deviations, the radius that holds 95% of a Gaussian: on a line, and in a plane.
export const LINE_RADIUS = 1.96;
const PLANE_RADIUS = Math.sqrt(-2 * Math.log(0.05));
const CORNERS = 120;

export const GREY_KEY = "Grey: the readings say little about the source there.";

export const regionKey = (shape) => `${shape}: where a point source lies, with 95% probability.`;

/** Greys out where the field `seen` is low. Returns whether any such place is in view. */
export function veilUnseen(context, frame, seen) {
  if (!seen?.values.some((value) => value < UNSEEN_BELOW)) return false;
  const { area, density } = frame;
  let veiled = false;
  rasterize(context, frame, (pixels, width, height) => {
    for (let row = 0; row < height; row++) {
      const y = frame.y.invert(area.top + (row + 0.5) / density);
      for (let column = 0; column < width; column++) {
        const x = frame.x.invert(area.left + (column + 0.5) / density);
        if (!(interpolate(seen, x, y) < UNSEEN_BELOW)) continue;
        pixels.set(VEIL, 4 * (row * width + column));
        veiled = true;
      }
    }
  });
  return veiled;
}

/** The read-out's row for `seen`, as a list that is empty where there is none. */
export function seenRows(seen, x, y) {
  const value = seen ? interpolate(seen, x, y) : NaN;
  return Number.isNaN(value) ? [] : [["Seen by the sensors", `${Math.floor(100 * value)}%`]];
}

/** Half the 95% interval of each coordinate of a point source, if it has a covariance. */
export const positionMargins = ({ position_covariance: covariance }) =>
  covariance?.map((row, axis) => LINE_RADIUS * Math.sqrt(row[axis]));

/** A closed line around 95% of its position, as that is seen in the plane of two axes. */
export function positionEllipse({ position, position_covariance: covariance }, [across, up]) {
  if (!covariance) return undefined;
  // Cholesky's factor of the covariance takes a circle to the ellipse.
  const width = Math.sqrt(covariance[across][across]);
  const shear = width && covariance[across][up] / width;
  const height = Math.sqrt(Math.max(0, covariance[up][up] - shear ** 2));
  return Array.from({ length: CORNERS + 1 }, (_, corner) => {
    const angle = (2 * Math.PI * corner) / CORNERS;
    const [first, second] = [PLANE_RADIUS * Math.cos(angle), PLANE_RADIUS * Math.sin(angle)];
    return [position[across] + width * first, position[up] + shear * first + height * second];
  });
}

/** Draws the `region` of each point source that has one. Returns whether any has. */
export function drawRegions(context, frame, pointSources, lineWidth = 1.75) {
  const regions = pointSources.map(({ region }) => region).filter(Boolean);
  const { left, top, width, height } = frame.area;
  context.save();
  context.beginPath();
  context.rect(left, top, width, height);
  context.clip();
  for (const region of regions) {
    const points = region.map(([x, y]) => [frame.x(x), frame.y(y)]);
    Object.assign(context, { strokeStyle: "#fff", lineWidth: lineWidth + 2 });
    strokeLine(context, points);
    Object.assign(context, { strokeStyle: INK, lineWidth });
    strokeLine(context, points);
  }
  context.restore();
  return regions.length > 0;
}
