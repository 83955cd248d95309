// The sensors, coloured by their readings, inside the domain as it stands.

import { byId, listWarnings, say } from "../dom.js";
import { count, counted, number, withUnit } from "../format.js";
import { sequential, WATER } from "../plot/colors.js";
import { curveDrawing } from "../plot/curve.js";
import { mapDrawing } from "../plot/map.js";
import { groupByPlace, mean } from "../plot/places.js";
import { range, widen } from "../plot/scale.js";
import { Surface } from "../plot/surface.js";
import { sentence } from "./wording.js";

const surface = new Surface(byId("preview-plot"));
let shown = {};

/** `shape` is the domain's `{bounds}` or `{rings}`, as far as it is known. */
export function showPreview(preview, shape, units) {
  // Most keystrokes in the form change nothing here.
  const look = JSON.stringify([shape, units]);
  if (preview === shown.preview && look === shown.look) return;
  shown = { preview, look };
  const { extent, sensors, values, row_count: rowCount, time_range: timeRange } = preview;
  const drawable = Boolean(extent) && sensors.length > 0;
  byId("preview-plot").hidden = !drawable;
  byId("preview-absent").hidden = drawable;
  listWarnings(
    byId("preview-warnings"),
    preview.warnings.map(({ message }) => sentence(message)),
  );
  const facts = [rowCount && counted(rowCount, "reading"), extent && `${extent.length}D`];
  if (timeRange) facts.push(`times ${timeRange.map((time) => number(time)).join(" to ")}`);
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
  const outline = shape.rings ?? (shape.bounds?.length > 1 ? [rectangle(shape.bounds)] : []);
  const axes = extent.slice(0, 2).map((ends, axis) => {
    const corners = outline.flat().map((corner) => corner[axis]);
    return {
      name: "xy"[axis],
      limits: widen(range(ends, shape.bounds?.[axis] ?? [], corners), 0.03),
    };
  });
  const common = { axisUnit: units.length };
  surface.show(
    extent.length === 1
      ? curveDrawing({
          ...common,
          axis: axes[0],
          quantity,
          dots: { x, y: means, censored, describe },
          ends: shape.bounds?.[0],
        })
      : mapDrawing({
          ...common,
          axes,
          quantity: { ...quantity, scale: sequential(range(means), WATER) },
          dots: { x, y, values: means, censored, describe },
          outline,
          tallest: (width) => Math.min(width, Math.max(260, innerHeight - 380)),
        }),
  );
  const notes = [
    extent.length === 3 && "Seen from above.",
    rowCount > sensors.length && `A sample of ${count(sensors.length)} is shown.`,
    places.some((members) => members.length > 1) && "Each place shows the mean of its readings.",
    preview.input?.projection && sentence(preview.input.projection.description),
  ];
  say(byId("preview-note"), notes.filter(Boolean).join(" "));
}

const rectangle = ([[left, right], [bottom, top]]) => [
  [left, bottom],
  [right, bottom],
  [right, top],
  [left, top],
];
