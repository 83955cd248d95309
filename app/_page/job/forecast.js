// The forecast: each place's course and its chance of passing the threshold, and the state's map.

import { byId, element, option, row, say } from "../dom.js";
import { count, counted, digitsWithin, interval, number, titled, withUnit } from "../format.js";
import { ACCENT, ALERT, sequential, WATER } from "../plot/colors.js";
import { curveDrawing } from "../plot/curve.js";
import { bulkRange, range, roundStep, widen } from "../plot/scale.js";
import { sketch } from "../plot/sketch.js";
import { Surface } from "../plot/surface.js";
import { flatten } from "./grid.js";
import { boundsAround, planeOf } from "./maps.js";

const [POSSIBLE, LIKELY] = [0.05, 0.5];
const CONTOURS = 12;

const [course, chance, map] = ["forecast", "chance", "future"].map(
  (name) => new Surface(byId(`${name}-plot`)),
);
const [picker, slider] = ["forecast-place", "forecast-time"].map(byId);

/** No forecast is certain, so none is rounded to 0 or 100%. */
function percent(share) {
  if (share < 0.01) return "under 1%";
  return share > 0.99 ? "over 99%" : `${Math.round(100 * share)}%`;
}

/** Each place with its lists in the order of time; those that may pass soonest come first. */
function gatherPlaces(forecast, order, { sensors, place }) {
  const wells = new Map(sensors.map((sensor) => [sensor.position.join(), sensor]));
  const places = forecast.places.map((position, index) => {
    const [values, low, high, chances] = ["values", "low", "high", "exceedance"].map(
      (key) => forecast[key] && order.map((time) => forecast[key][time][index]),
    );
    const [possible, likely] = [POSSIBLE, LIKELY].map(
      (level) => chances?.findIndex((share) => share >= level) ?? -1,
    );
    const name = wells.get(position.join())?.name ?? `F${index + 1}`;
    const where = place(position);
    return { name, where, position, values, band: [low, high], chances, possible, likely };
  });
  const soon = (index) => (index < 0 ? order.length : index);
  return places.sort(
    (first, second) =>
      soon(first.likely) - soon(second.likely) || soon(first.possible) - soon(second.possible),
  );
}

/** `places` are in the order of `gatherPlaces`, and `first(index)` words a time of passing. */
function conclusion(places, level, first) {
  const [likely, possible] = ["likely", "possible"].map((key) =>
    places.filter((place) => place[key] >= 0),
  );
  const subject = `The chance of passing ${level}`;
  const reaches = (found, key, share) => {
    const some = `${count(found.length)} of ${counted(places.length, "place")}, first at `;
    const [{ name, [key]: index }] = found;
    return `${subject} reaches ${share} at ${found.length > 1 ? some : ""}${name}, ${first(index)}.`;
  };
  if (possible.length === 0) return `${subject} stays under 5% at every place listed.`;
  if (likely.length === 0)
    return `${reaches(possible, "possible", "5%")} Nowhere does it reach 50%.`;
  const more = possible.length - likely.length;
  const rest = more ? ` It reaches 5% at ${counted(more, "more place")}.` : "";
  const coming = likely[0].likely === 0 && likely.find((place) => place.likely > 0);
  const next = coming ? ` Next is ${coming.name}, ${first(coming.likely)}.` : "";
  return reaches(likely, "likely", "50%") + next + rest;
}

function showPlace({ values, band, chances }, { axis, times, threshold, stop, level, units }) {
  const shared = { axis, axisUnit: axis.unit, moments: stop === undefined ? [] : [stop] };
  const removed = stop >= axis.limits[0] && stop <= axis.limits[1];
  course.show(
    curveDrawing({
      ...shared,
      quantity: { name: "Forecast", unit: units.measurement, color: ACCENT },
      line: {
        x: times,
        values,
        band,
        describe: (index) => (chances ? [["Chance of passing", percent(chances[index])]] : []),
      },
      levels: chances ? [threshold] : [],
      keys: [
        chances && `Red: the threshold, ${level}.`,
        removed && "Upright: the source is removed.",
      ],
      tallest: (width) => Math.min(chances ? 260 : 380, 0.6 * width),
    }),
  );
  if (!chances) return;
  chance.show(
    curveDrawing({
      ...shared,
      quantity: { name: "Chance of passing", title: "Chance", unit: "%", color: ALERT },
      limits: [-4, 104],
      line: { x: times, values: chances.map((share) => 100 * share) },
      tallest: () => 120,
    }),
  );
}

function stateDrawing(state, places, { scale, threshold, level, bounds }, view, choices) {
  const { grid, units } = view;
  const quantity = { name: "Forecast", unit: units.measurement, color: ACCENT, scale };
  if (grid.length === 1) {
    const [x] = grid;
    return curveDrawing({
      axis: { name: "x", limits: bounds[0] },
      axisUnit: units.length,
      quantity,
      limits: widen(range(scale.reached, [threshold]), 0.08),
      line: { x, values: state },
      levels: level ? [threshold] : [],
      rug: places.map(({ position }) => position[0]),
      keys: ["Ticks: the places."],
    });
  }
  const plane = planeOf(view, choices, bounds);
  const shown = places.filter(plane.holds);
  const isBeyond = ({ position }) =>
    grid.some((line, axis) => position[axis] < line[0] || position[axis] > line.at(-1));
  const [least, most] = range(plane.cut(state).values);
  const crosses = least < threshold && threshold < most;
  return plane.drawing(state, {
    quantity,
    contourStep: roundStep((scale.limits[1] - scale.limits[0]) / CONTOURS),
    level: crosses ? threshold : undefined,
    keys: [
      crosses && `Red line: where the forecast equals ${level}.`,
      shown.some(isBeyond) && "The colours end with the site’s map; the curves hold beyond it.",
    ],
    dots: {
      x: shown.map(plane.x),
      y: shown.map(plane.y),
      names: shown.map(({ name }) => name),
      describe: (index) => [["Name", shown[index].name]],
    },
    pointSources: plane.pointSources.map(({ x, y, rank }) => ({ x, y, rank })),
    tallest: (width) => Math.min(400, width),
  });
}

/** Returns what draws the map again for the slice that is chosen, if there is a forecast. */
export function showForecast({ forecast }, view) {
  byId("forecast").hidden = !forecast;
  if (!forecast) return null;
  const { units, clock } = view;
  const { threshold, stop, exceedance } = forecast;
  const order = [...forecast.times.keys()].sort((a, b) => forecast.times[a] - forecast.times[b]);
  const times = order.map((index) => forecast.times[index]);
  const when = times.map((time) => clock.text(time, range(times)));
  const places = gatherPlaces(forecast, order, view);
  const states = order.map((index) => flatten(forecast.state[index]));
  const level = exceedance && withUnit(number(threshold, 4), units.measurement);
  const scale = {
    ...sequential(range(...states.map(bulkRange)), WATER),
    reached: range(...states),
  };
  const bounds = boundsAround(view.whole, forecast.places);
  const outlook = { axis: clock.axis(times), times, threshold, stop, level, units, scale, bounds };

  const removal =
    stop === undefined
      ? "The source is not removed."
      : `The source is removed at ${clock.text(stop, range(times))}.`;
  const period =
    times.length > 1
      ? `at ${count(times.length)} times from ${when[0]} to ${when.at(-1)}`
      : `for ${when[0]}`;
  say(byId("forecast-terms"), `Computed ${period}. ${removal}`);
  byId("chance-plot").hidden = !level;
  for (const heading of byId("forecast").querySelectorAll(".chance")) heading.hidden = !level;

  const first = (index) => `${index ? "by" : "already at"} ${when[index]}`;
  say(byId("forecast-note"), level && conclusion(places, level, first));
  const firstCell = (index) =>
    index < 0
      ? "–"
      : element("span", {}, index ? "by " : "already at ", element("time", {}, when[index]));
  const rows = places.map((place, index) => {
    const { name, where, values, band, possible, likely } = place;
    const onclick = () => {
      picker.value = index;
      picker.onchange();
      byId("forecast-plot").scrollIntoView({ block: "nearest" });
    };
    const limits = widen(range(...band, [threshold]));
    return row([
      element(
        "button",
        { className: "plain", tabIndex: -1, onclick },
        name,
        element("small", {}, where),
      ),
      sketch({ x: times, values, band, limits, span: outlook.axis.limits, level: threshold }),
      element("span"),
      ...(level ? [element("span"), ...[possible, likely].map(firstCell)] : []),
    ]);
  });
  byId("forecast-rows").replaceChildren(...rows);

  picker.replaceChildren(
    ...places.map(({ name, where }, index) => option(index, `${name.slice(0, 40)} at ${where}`)),
  );
  picker.onchange = () => showPlace(places[picker.selectedIndex], outlook);
  picker.onchange();

  // Far ahead of a front, the digits mean nothing.
  const largest = Math.max(...range(...forecast.values).map(Math.abs));
  const negligible = Math.min(1e-4 * largest, 1e-2 * Math.abs(threshold) || Infinity);
  Object.assign(slider, { max: times.length - 1, hidden: times.length === 1 });
  // After a source is removed, the last time may have nothing left to show.
  const weights = times.map((_, time) =>
    places.reduce((sum, { values, chances }) => sum + Math.abs((chances ?? values)[time]), 0),
  );
  slider.value = weights.lastIndexOf(Math.max(...weights));
  return (choices) => {
    const time = slider.valueAsNumber;
    byId("forecast-when").textContent = when[time];
    slider.ariaValueText = when[time];
    byId("forecast-value-heading").textContent = titled(`At ${when[time]}`, units.measurement);
    places.forEach(({ values, band, chances }, index) => {
      const [middle, ...ends] = [values, ...band].map((list) =>
        Math.abs(list[time]) < negligible ? 0 : list[time],
      );
      const [, , value, share] = rows[index].cells;
      value.replaceChildren(
        number(middle, Math.min(digitsWithin(ends), 6)),
        element("small", {}, ends[0] < ends[1] && interval(ends)),
      );
      share?.replaceChildren(percent(chances[time]));
    });
    map.show(stateDrawing(states[time], places, outlook, view, choices));
  };
}
