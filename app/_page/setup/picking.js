// Picking places on the preview, and drawing those that the form holds.

import { byId } from "../dom.js";
import { INK } from "../plot/colors.js";
import { nearestDot } from "../plot/dots.js";
import { drawNames } from "../plot/marks.js";
import { range, roundStep } from "../plot/scale.js";
import { draft } from "./draft.js";
import { ringOf } from "./points.js";

const COLORS = { area: "#b45309", search: "#0b6b7d", place: "#b4232a", candidate: "#6d28d9" };
const SNAP_PIXELS = 7;
const HINTS = {
  area: "Click the corners in turn, or two opposite ones for a rectangle.",
  places: "Click each place. A click on a well takes that well.",
};

const bar = byId("picking");
const plot = byId("preview-plot");
let picking = null;
let drawn = null;

export const isPicking = () => picking !== null;

export function startPicking(field, isArea) {
  // An area is drawn afresh, and comes back if the drawing is given up. Places are added to.
  picking = { field, isArea, before: field.points, points: isArea ? [] : field.points };
  byId("picking-hint").textContent = isArea ? HINTS.area : HINTS.places;
  bar.hidden = false;
  byId("picking-done").focus({ preventScroll: true });
  plot.closest(".preview").scrollIntoView({ block: "nearest" });
}

export function stopPicking({ undo = false } = {}) {
  if (!picking) return;
  const { field, isArea, before, points } = picking;
  picking = null;
  bar.hidden = true;
  // In 3D two corners would be a box that lacks its height; an outline holds at every one.
  const isFlatBox = isArea && points.length === 2 && draft.preview.extent?.length === 3;
  field.points = undo ? before : isFlatBox ? ringOf(points) : field.points;
  field.button.focus();
}

function placeAt({ offsetX, offsetY }) {
  const { frame, dots, places } = drawn;
  const { left, top, width, height } = frame.area;
  if (offsetX < left || offsetX > left + width || offsetY < top || offsetY > top + height) return null;
  const well = picking.isArea ? -1 : nearestDot(frame, dots, offsetX, offsetY, SNAP_PIXELS);
  if (well >= 0) return places[well];
  // Digits finer than a pixel would only be noise.
  const step = roundStep(frame.x.invert(1) - frame.x.invert(0));
  const tidy = (value) => Number((Math.round(value / step) * step).toPrecision(13));
  const place = [frame.x.invert(offsetX), frame.y.invert(offsetY)].map(tidy);
  const { extent } = draft.preview;
  if (extent.length < 3) return place.slice(0, extent.length);
  // The map has no height, so a place lies midway up the sensors; the field shows that.
  return picking.isArea ? place : [...place, tidy((extent[2][0] + extent[2][1]) / 2)];
}

plot.addEventListener("click", (event) => {
  const place = picking && event.target.matches("canvas") && placeAt(event);
  if (!place || picking.points.at(-1)?.join() === place.join()) return;
  picking.points.push(place);
  picking.field.points = picking.points;
});
plot.addEventListener("dblclick", () => stopPicking());
byId("picking-undo").addEventListener("click", () => {
  picking.points.pop();
  picking.field.points = picking.points;
});
byId("picking-done").addEventListener("click", () => stopPicking());
addEventListener("keydown", ({ key }) => key === "Escape" && stopPicking({ undo: true }));

function drawShape(context, frame, { mark, name, points }) {
  const { top, height } = frame.area;
  const pixel = ([x, y]) => [frame.x(x), y === undefined ? top + height / 2 : frame.y(y)];
  const isArea = mark === "area" || mark === "search";
  Object.assign(context, { strokeStyle: COLORS[mark], lineWidth: 1.5, fillStyle: `${COLORS[mark]}14` });
  if (isArea && points.length > 1) {
    const isBand = draft.preview.extent.length === 1;
    const ends = points.map((point, end) => [frame.x(point[0]), top + end * height]);
    const corners = isBand ? ringOf(ends) : ringOf(points).map(pixel);
    context.beginPath();
    for (const corner of corners) context.lineTo(...corner);
    context.closePath();
    context.setLineDash(mark === "area" ? [5, 3] : []);
    context.fill();
    context.stroke();
    context.setLineDash([]);
    const highest = range(corners.map(([, y]) => y))[0];
    const middle = corners.reduce((sum, [x]) => sum + x / corners.length, 0);
    Object.assign(context, { fillStyle: INK, textAlign: "center" });
    context.fillText(name ?? "Search area", middle, highest + (mark === "area" || isBand ? 14 : -5), 160);
  }
  if (isArea && !picking && points.length > 1) return;
  for (const [x, y] of points.map(pixel)) {
    const reach = isArea ? 2 : 6;
    context.strokeRect(x - reach, y - reach, 2 * reach, 2 * reach);
  }
}

/** The drawing with `shapes` over it. `places` are the whole positions of its `dots`. */
export function withShapes(drawing, shapes, dots, places) {
  return {
    ...drawing,
    draw(context, frame) {
      drawn = { frame, dots, places };
      drawing.draw(context, frame);
      drawNames(context, frame, dots, []);
      const { left, top, width, height } = frame.area;
      context.save();
      context.beginPath();
      context.rect(left, top, width, height);
      context.clip();
      for (const shape of shapes) drawShape(context, frame, shape);
      context.restore();
    },
  };
}
