// Measured against fitted, for places that were read once or are too many to show one by one.

import { byId, row } from "../dom.js";
import { titled } from "../format.js";
import { ACCENT } from "../plot/colors.js";
import { curveDrawing } from "../plot/curve.js";
import { range, widen } from "../plot/scale.js";
import { Surface } from "../plot/surface.js";
import { asDots } from "./sensors.js";

const MOST_LISTED = 8;

const surface = new Surface(byId("agreement-plot"));

export function showAgreement({ sensors, units, place, level, suspectKey }) {
  const dots = asDots(
    sensors,
    (sensor) => sensor.fitted,
    (sensor) => sensor.measured,
  );
  const sound = sensors.filter(({ suspect }) => !suspect).map(({ measured }) => measured);
  const limits = widen(range(dots.x, sound), 0.05);
  const repeated = sensors.some(({ members }) => members.length > 1);
  surface.show(
    curveDrawing({
      axis: { name: "Fitted", limits },
      axisUnit: units.measurement,
      quantity: { name: "Measured", unit: units.measurement, color: ACCENT },
      limits,
      dots,
      diagonal: true,
      keys: [
        repeated && "The mean at each place.",
        "On the line, the two agree.",
        dots.suspect.includes(true) && suspectKey,
      ],
      tallest: (width) => Math.min(280, 0.75 * width),
    }),
  );
  byId("measured-heading").textContent = titled("Measured", units.measurement);
  byId("agreement-rows").replaceChildren(
    ...sensors
      .toSorted((first, second) => Math.abs(second.residual) - Math.abs(first.residual))
      .slice(0, MOST_LISTED)
      .map(({ name, position, measured, fitted, censored, suspect }) =>
        row([
          (name ?? `At ${place(position)}`) + (suspect ? " (looks faulty)" : ""),
          (censored ? "< " : "") + level(measured),
          level(fitted),
        ]),
      ),
  );
}
