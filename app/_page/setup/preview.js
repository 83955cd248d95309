// The sensors, coloured by their readings, inside the domain as it stands.

import { byId, listWarnings, say } from "../dom.js";
import { count, counted, number, withUnit } from "../format.js";
import { sequential, WATER } from "../plot/colors.js";
import { curveDrawing } from "../plot/curve.js";
import { mapDrawing } from "../plot/map.js";
import { groupByPlace, mean } from "../plot/places.js";
import { clamp, range, widen } from "../plot/scale.js";
import { Surface } from "../plot/surface.js";
import { isPicking, withShapes } from "./picking.js";
import { ringOf } from "./points.js";
import { sentence } from "./wording.js";

const surface = new Surface(byId("preview-plot"));
const ZOOM = { step: 1.6, most: 6 };
let shown = {};
let zoom = 0;
let axes = [];

for (const [id, steps] of [
  ["zoom-out", 1],
  ["zoom-in", -1],
]) {
  byId(id).addEventListener("click", () => {
    zoom = clamp(zoom + steps, 0, ZOOM.most);
    axes = [];
    draw();
  });
}

/**
 * `shape` is the domain's `{bounds}` or `{rings}`, as far as it is known. `marked` are the areas and
 * places that the form holds.
 */
export function showPreview(preview, shape, units, marked) {
  // Most keystrokes in the form change nothing here.
  const look = JSON.stringify([shape, units, marked, isPicking()]);
  if (preview === shown.preview && look === shown.look) return;
  if (String(preview.extent) !== String(shown.preview?.extent)) [zoom, axes] = [0, []];
  shown = { preview, shape, units, marked, look };
  draw();
}

/** An open site is shown with room around it, since its source may lie beyond the sensors. */
function axesFor(outline) {
  const { preview, shape, marked } = shown;
  const extent = preview.extent.slice(0, 2);
  const longest = Math.max(...extent.map(([low, high]) => high - low));
  const margin = (longest * (ZOOM.step ** zoom - 1)) / 2 + (shape.bounds || shape.rings ? 0 : longest / 10);
  const points = [...outline.flat(), ...marked.flatMap((each) => each.points)];
  return extent.map((ends, axis) => {
    const [low, high] = range(ends, shape.bounds?.[axis] ?? []);
    const all = range([low - margin, high + margin], points.map((point) => point[axis]));
    return { name: "xy"[axis], limits: widen(all, 0.03) };
  });
}

function draw() {
  const { preview, shape, units, marked } = shown;
  const { extent, sensors, values, row_count: rowCount, time_range: timeRange } = preview;
  const drawable = Boolean(extent) && sensors.length > 0;
  byId("preview-plot").hidden = !drawable;
  byId("preview-zoom").hidden = !drawable;
  byId("preview-absent").hidden = drawable;
  listWarnings(
    byId("preview-warnings"),
    preview.warnings.map(({ message }) => sentence(message)),
  );
  const facts = [rowCount && counted(rowCount, "reading"), extent && `${extent.length}D`];
  if (timeRange && !units.dated) facts.push(`times ${timeRange.map((time) => number(time)).join(" to ")}`);
  byId("preview-facts").textContent = facts.filter(Boolean).join(" · ");
  if (!drawable) return say(byId("preview-note"));

  const places = groupByPlace(sensors, values);
  const [x, y] = [0, 1].map((axis) => places.map(([first]) => sensors[first][axis]));
  const means = places.map((members) => mean(values, members));
  const below = (index) => preview.censored?.[index];
  const censored = places.map((members) => members.every(below));
  const describe = (index) => {
    const name = preview.names?.[places[index][0]];
    const amount = withUnit(number(means[index], 4), units.measurement);
    const reading = ["Reading", places[index].some(below) ? `< ${amount}` : amount];
    return name ? [["Name", name], reading] : [reading];
  };
  const quantity = { name: "Reading", unit: units.measurement };
  const corners = shape.bounds?.length > 1 && [0, 1].map((end) => shape.bounds.map((ends) => ends[end]));
  const outline = shape.rings ?? (corners ? [ringOf(corners)] : []);
  // The map must hold still under the pointer.
  if (!isPicking() || axes.length === 0) axes = axesFor(outline);
  const common = { axisUnit: units.length };
  const names = preview.names && places.map(([first]) => preview.names[first]);
  const dots = extent.length === 1 ? { x, y: means } : { x, y, values: means, names };
  Object.assign(dots, { censored, describe });
  const drawing =
    extent.length === 1
      ? curveDrawing({ ...common, axis: axes[0], quantity, dots, ends: shape.bounds?.[0] })
      : mapDrawing({
          ...common,
          axes,
          quantity: { ...quantity, scale: sequential(range(means), WATER) },
          dots,
          outline,
          tallest: (width) => Math.min(width, Math.max(260, innerHeight - 380)),
        });
  const positions = places.map(([first]) => sensors[first]);
  surface.show(withShapes(drawing, marked, dots, positions));
  const notes = [
    extent.length === 3 && "Seen from above.",
    rowCount > sensors.length && `A sample of ${count(sensors.length)} is shown.`,
    places.some((members) => members.length > 1) && "Each place shows the mean of its readings.",
    preview.input?.projection && sentence(preview.input.projection.description),
  ];
  say(byId("preview-note"), notes.filter(Boolean).join(" "));
}
