// A job's readings gathered by place, since a logger reports from one place many times.

import { count, number, withUnit } from "../format.js";
import { groupByPlace, mean } from "../plot/places.js";

/** Each place's `position`, mean `measured` and `residual`, whether `suspect`, and `describe()`. */
export function gatherSensors(readings, units) {
  const { sensors, measured, fitted, suspect, rows } = readings;
  const amount = (value) => withUnit(number(value, 4), units.measurement);
  return groupByPlace(sensors, measured).map((members) => {
    const sensor = {
      members,
      position: sensors[members[0]],
      measured: mean(measured, members),
      residual: mean(measured, members) - mean(fitted, members),
      suspect: members.some((index) => suspect[index]),
    };
    sensor.describe = () => {
      const single = members.length === 1;
      const faulty = members.filter((index) => suspect[index]).map((index) => rows[index]);
      return [
        single
          ? ["Sensor", `row ${rows[members[0]]}`]
          : ["Sensor", `mean of ${count(members.length)}`],
        ["Measured", amount(sensor.measured)],
        ["Fitted", amount(sensor.measured - sensor.residual)],
        ["Residual", withUnit(number(sensor.residual), units.measurement)],
        ...(faulty.length ? [["Looks faulty", `row ${faulty.slice(0, 3).join(", ")}`]] : []),
      ];
    };
    return sensor;
  });
}

/** Sensors as dots for a drawing; `x`, `y` and `value` each take a sensor. */
export const asDots = (sensors, x, y, value) => ({
  x: Float64Array.from(sensors, x),
  y: Float64Array.from(sensors, y),
  values: value && Float64Array.from(sensors, value),
  suspect: sensors.map((sensor) => sensor.suspect),
  describe: (index) => sensors[index].describe(),
});
