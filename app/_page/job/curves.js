// The panels of a result in one dimension.

import { ACCENT, WARM } from "../plot/colors.js";
import { curveDrawing } from "../plot/curve.js";
import { LINE_RADIUS, positionMargins } from "../plot/doubt.js";
import { asDots } from "./sensors.js";

export function curvePanels(view, { showSensors }) {
  const { fields, sensors, pointSources, zones, units } = view;
  const [x] = view.grid;
  const along = (sensor) => sensor.position[0];
  const panel = (quantity, parts) =>
    curveDrawing({
      axis: { name: "x", limits: [x[0], x.at(-1)] },
      axisUnit: units.length,
      quantity,
      ...parts,
    });
  const { source, state, spread, seen } = fields;
  return {
    source: panel(
      { name: "Source", unit: units.source, color: WARM, fromZero: true },
      {
        line: { x, values: source, margins: spread?.map((value) => LINE_RADIUS * value) },
        seen,
        ends: zones.flatMap(({ bounds }) => bounds[0]),
        rug: showSensors ? sensors.map(along) : [],
        pointSources: pointSources.map((point, index) => ({
          x: along(point),
          rank: index + 1,
          region: positionMargins(point)?.flatMap((margin) =>
            [-margin, margin].map((offset) => [along(point) + offset, 0]),
          ),
        })),
        advised: view.advised.map((place, index) => ({ x: along(place), rank: index + 1 })),
        tallest: (width) => Math.max(220, width * 0.6),
      },
    ),
    state: panel(
      { name: "Fitted", unit: units.measurement, color: ACCENT },
      { line: { x, values: state }, dots: asDots(sensors, along, (sensor) => sensor.measured) },
    ),
    residuals: panel(
      { name: "Residual", unit: units.measurement, fromZero: true },
      { dots: asDots(sensors, along, (sensor) => sensor.residual) },
    ),
    spread:
      spread &&
      panel(
        { name: "Standard deviation", unit: units.source, color: "#704ea8", fromZero: true },
        { line: { x, values: spread } },
      ),
  };
}
