// One sensor's readings over time, with the fit through them.

import { byId, option } from "../dom.js";
import { number, withUnit } from "../format.js";
import { ACCENT } from "../plot/colors.js";
import { curveDrawing } from "../plot/curve.js";
import { range, widen } from "../plot/scale.js";
import { Surface } from "../plot/surface.js";

const MOST_LISTED = 500;

const surface = new Surface(byId("series-plot"));
const picker = byId("series-sensor");

export function showSeries(readings, { sensors, units, place }) {
  const { times, measured, fitted, suspect, rows, censored } = readings;
  const swing = ({ members }) => {
    const [low, high] = range(members.map((index) => measured[index]));
    return high - low;
  };
  const logged = ({ members }) =>
    times && members.some((index) => times[index] !== times[members[0]]);
  // The sensor that saw the most comes first.
  const loggers = sensors
    .filter(logged)
    .map((sensor) => ({ ...sensor, swing: swing(sensor) }))
    .sort((first, second) => second.swing - first.swing)
    .slice(0, MOST_LISTED);
  byId("series").hidden = loggers.length === 0;
  if (loggers.length === 0) return;

  picker.replaceChildren(
    ...loggers.map(({ name, position }, index) =>
      option(index, `${name?.slice(0, 40) ?? "Sensor"} at ${place(position)}`),
    ),
  );
  picker.onchange = () => {
    const order = loggers[picker.value].members.toSorted(
      (first, second) => times[first] - times[second],
    );
    const [x, y, values] = [times, measured, fitted].map((list) =>
      order.map((index) => list[index]),
    );
    const below = order.map((index) => censored?.[index]);
    const describe = (index) => [
      ["Measured", (below[index] ? "< " : "") + withUnit(number(y[index], 4), units.measurement)],
      ["Fitted", withUnit(number(values[index], 4), units.measurement)],
      ["Row", String(rows[order[index]])],
    ];
    surface.show(
      curveDrawing({
        axis: { name: "Time", limits: widen(range(x), 0.02) },
        axisUnit: units.time,
        quantity: { name: "Fitted", unit: units.measurement, color: ACCENT },
        line: { x, values },
        dots: { x, y, describe, censored: below, suspect: order.map((index) => suspect[index]) },
        tallest: () => 200,
      }),
    );
  };
  picker.onchange();
}
