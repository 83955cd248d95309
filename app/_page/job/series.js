// Each place's readings over time, with the fit through them: all in small, and one in full.

import { byId, element, option, say } from "../dom.js";
import { count, digitsWithin, number, withUnit } from "../format.js";
import { ACCENT } from "../plot/colors.js";
import { curveDrawing } from "../plot/curve.js";
import { range, widen } from "../plot/scale.js";
import { sketch } from "../plot/sketch.js";
import { Surface } from "../plot/surface.js";

const MOST_LISTED = 500;
const MOST_SKETCHED = 40;
// In deviations of the noise. On a tighter scale a quiet well's scatter would look like a misfit.
const LEAST_SPAN = 8;

const surface = new Surface(byId("series-plot"));
const picker = byId("series-sensor");

/** The noise at one place, which may grow with the value, from its standardized residuals. */
function noiseAt({ members }, { measured, fitted, censored, standardized_residuals: scaled }) {
  const deviations = members
    .filter((index) => scaled?.[index] && !censored?.[index])
    .map((index) => Math.abs((measured[index] - fitted[index]) / scaled[index]))
    .sort((first, second) => first - second);
  return deviations[Math.floor((deviations.length - 1) / 2)];
}

function rangeText({ dots, censored }, level) {
  const ends = range(dots);
  if (censored.every(Boolean)) return `all < ${number(ends[1])}`;
  const below = (end) => (censored[dots.indexOf(end)] ? "< " : "");
  if (ends[0] === ends[1]) return below(ends[0]) + level(ends[0]);
  return ends.map((end) => below(end) + number(end, digitsWithin(ends))).join(" to ");
}

function seriesOf(sensor, readings, usualNoise) {
  const { times, measured, fitted, suspect, rows, censored } = readings;
  const noise = noiseAt(sensor, readings) ?? usualNoise;
  const [least, most] = range(sensor.members.map((index) => fitted[index]));
  const order = sensor.members.toSorted((first, second) => times[first] - times[second]);
  const pick = (list) => order.map((index) => list?.[index]);
  const [x, dots, values, faulty] = [times, measured, fitted, suspect].map(pick);
  // A slip of the pen would flatten the rest, and is drawn at the edge instead.
  const [low, high] = range(values, dots.filter((_, index) => !faulty[index]));
  const margin = Math.max(0, LEAST_SPAN * noise - (high - low)) / 2;
  const bottom = low >= 0 ? Math.max(0, low - margin) : low - margin;
  return {
    sensor,
    x,
    dots,
    values,
    suspect: faulty,
    censored: pick(censored),
    rows: pick(rows),
    swing: most - least,
    limits: widen([bottom, bottom + high - low + 2 * margin], 0.08),
  };
}

/** Returns whether every place has its series on the page. */
export function showSeries(readings, { sensors, units, place, clock, level, noise, suspectKey }) {
  const { times } = readings;
  const logged = ({ members }) => members.some((index) => times[index] !== times[members[0]]);
  byId("series").hidden = !times || !sensors.some(logged);
  if (byId("series").hidden) return false;

  // Those with a faulty reading come first, and then those whose fit changes most.
  const listed = (sensors.length > MOST_SKETCHED ? sensors.filter(logged) : sensors)
    .map((sensor) => seriesOf(sensor, readings, noise))
    .sort((first, second) => second.sensor.suspect - first.sensor.suspect || second.swing - first.swing)
    .slice(0, MOST_LISTED);
  const axis = clock.axis(times);
  const buttons = listed.slice(0, MOST_SKETCHED).map((series, index) => {
    const label = series.sensor.name ?? place(series.sensor.position);
    const onclick = () => {
      picker.value = index;
      picker.onchange();
      byId("series-plot").scrollIntoView({ block: "nearest" });
    };
    // The list does the same for the keyboard, in one stop.
    return element(
      "button",
      { tabIndex: -1, title: label, onclick },
      element("b", {}, label),
      sketch({ ...series, span: axis.limits }),
      element("small", {}, rangeText(series, level)),
    );
  });
  byId("series-sketches").replaceChildren(...buttons);
  const some = buttons.length < sensors.length;
  say(
    byId("series-note"),
    (some
      ? `${buttons.length} of ${count(sensors.length)} places: those that look faulty, and those whose fit changes most. `
      : "") + "Each has its own scale; under it is the range of its readings.",
  );

  picker.replaceChildren(
    ...listed.map(({ sensor: { name, position } }, index) =>
      option(index, `${name?.slice(0, 40) ?? "Sensor"} at ${place(position)}`),
    ),
  );
  picker.onchange = () => {
    const { x, dots: y, values, censored, suspect, rows, limits } = listed[picker.value];
    buttons.forEach((button, index) => {
      button.ariaPressed = index === picker.selectedIndex;
    });
    const amount = (value) => withUnit(level(value), units.measurement);
    const describe = (index) => [
      ["Measured", (censored[index] ? "< " : "") + amount(y[index])],
      ["Fitted", amount(values[index])],
      ["Row", `${rows[index]}${suspect[index] ? ", looks faulty" : ""}`],
    ];
    surface.show(
      curveDrawing({
        axis,
        axisUnit: axis.unit,
        quantity: { name: "Fitted", title: "Reading", unit: units.measurement, color: ACCENT },
        limits,
        line: { x, values },
        dots: { x, y, describe, censored, suspect },
        keys: ["Dots: measured. Line: fitted.", suspect.includes(true) && suspectKey],
        tallest: (width) => Math.min(300, Math.max(180, 0.6 * width)),
      }),
    );
  };
  picker.onchange();
  return !some;
}
