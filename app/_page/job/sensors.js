// A job's readings gathered by place, since a logger reports from one place many times.

import { count, number, toLevel, withUnit } from "../format.js";
import { groupByPlace, mean } from "../plot/places.js";
import { clamp, range } from "../plot/scale.js";

/** What words a reading, finely enough to tell it from its fit however far it lies from zero. */
export function levelWriter({ fitted }, noise) {
  const [low, high] = range(fitted);
  const step = clamp(noise / 3, 1e-6 * (high - low), 1e-3 * (high - low));
  return (value) => toLevel(value, step);
}

/**
 * Each place's `position`, `name`, mean `measured`, `fitted` and `residual`, whether any of its
 * readings is `suspect` and all are `censored`, and `describe()`.
 */
export function gatherSensors(readings, units, level) {
  const { sensors, measured, fitted, suspect, rows, names, censored } = readings;
  // A fit below a limit of detection agrees with it.
  const residuals = measured.map((value, index) =>
    Math.min(value - fitted[index], censored?.[index] ? 0 : Infinity),
  );
  const amount = (value) => withUnit(level(value), units.measurement);
  return groupByPlace(sensors, measured).map((members) => {
    const below = members.filter((index) => censored?.[index]).length;
    const sensor = {
      members,
      position: sensors[members[0]],
      name: members.map((index) => names?.[index]).find(Boolean),
      measured: mean(measured, members),
      fitted: mean(fitted, members),
      residual: mean(residuals, members),
      censored: below === members.length,
      suspect: members.some((index) => suspect[index]),
    };
    sensor.describe = () => {
      const single = members.length === 1;
      const faulty = members.filter((index) => suspect[index]).map((index) => rows[index]);
      return [
        ...(sensor.name ? [["Name", sensor.name]] : []),
        single
          ? ["Sensor", `row ${rows[members[0]]}`]
          : ["Sensor", `mean of ${count(members.length)}`],
        ["Measured", `${below ? "< " : ""}${amount(sensor.measured)}`],
        ...(below && !single ? [["Below the limit", `${below} of ${members.length}`]] : []),
        ["Fitted", amount(sensor.fitted)],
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
  censored: sensors.map((sensor) => sensor.censored),
  names: sensors.map((sensor) => sensor.name),
  describe: (index) => sensors[index].describe(),
});
