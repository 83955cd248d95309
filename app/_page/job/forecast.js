// The forecast: each place's course and its chance of passing the threshold, and the state's map.
// The report's _outlook.py words all this alike.

import { byId, element, option, row, say } from "../dom.js";
import {
  count,
  counted,
  number,
  powerOf,
  titled,
  toPower,
  withinBand,
  withUnit,
} from "../format.js";
import { ACCENT, ALERT, sequential, WATER } from "../plot/colors.js";
import { curveDrawing } from "../plot/curve.js";
import { bulkRange, range, roundStep, widen } from "../plot/scale.js";
import { sketch } from "../plot/sketch.js";
import { Surface } from "../plot/surface.js";
import { describeSpot, flatten } from "./grid.js";
import { boundsAround, planeOf } from "./maps.js";

const [POSSIBLE, LIKELY] = [0.05, 0.5];
const CONTOURS = 12;
const TIMED_BY = { groundwater: "storativity", plume: "start", heat: "heat_capacity" };

const [course, chance, map] = ["forecast", "chance", "future"].map(
  (name) => new Surface(byId(`${name}-plot`)),
);
const [picker, slider] = ["forecast-place", "forecast-time"].map(byId);

/** No forecast is certain, so none is rounded to 0 or 100%. */
function percent(share) {
  if (share < 0.01) return "under 1%";
  return share > 0.99 ? "over 99%" : `${Math.round(100 * share)}%`;
}

const isSteady = ({ model, equation } = {}) =>
  model ? model[TIMED_BY[model.type]] === undefined : equation?.type === "steady";

/** Pumping lowers heads, and raises drawdown. The sign of mere noise says nothing. */
function lowers({ settings, source_total: total, warnings }) {
  const polarity = settings?.model?.reading === "drawdown" ? -1 : 1;
  return polarity * total < 0 && !warnings.some(({ code }) => code === "no_signal");
}

/** As it was given, and in the readings' unit too if that makes it another number. */
function thresholdText(given, threshold, unit) {
  if (typeof given !== "string" || Number.isFinite(Number(given)))
    return withUnit(number(threshold, 15), unit);
  const isSame = Math.abs(Number.parseFloat(given) - threshold) <= 1e-9 * Math.abs(threshold);
  return given.trim() + (isSame ? "" : ` (${withUnit(number(threshold, 7), unit)})`);
}

/** Each place with its lists in the order of time; those that may pass soonest come first. */
function gatherPlaces({ forecast, settings }, order, falls, view) {
  const wells = new Map(view.sensors.map((sensor) => [sensor.position.join(), sensor]));
  const places = forecast.places.map((position, index) => {
    const [values, low, high, above] = ["values", "low", "high", "exceedance"].map(
      (key) => forecast[key] && order.map((time) => forecast[key][time][index]),
    );
    const chances = falls ? above?.map((share) => 1 - share) : above;
    const [possible, likely] = [POSSIBLE, LIKELY].map(
      (level) => chances?.findIndex((share) => share >= level) ?? -1,
    );
    const given = settings?.forecast?.names?.[index]?.trim();
    const name = given || wells.get(position.join())?.name || `F${index + 1}`;
    const where = describeSpot(position, view);
    return { name, where, position, values, band: [low, high], chances, possible, likely };
  });
  const soon = (index) => (index < 0 ? order.length : index);
  return places.sort(
    (first, second) =>
      soon(first.likely) - soon(second.likely) || soon(first.possible) - soon(second.possible),
  );
}

/** `places` are in the order of `gatherPlaces`, and `first(index)` words a time of passing. */
function conclusion(places, passing, first, hasCourse) {
  const [likely, possible] = ["likely", "possible"].map((key) =>
    places.filter((place) => place[key] >= 0),
  );
  const subject = `The chance of being ${passing}`;
  const listed = hasCourse ? ", at the times listed" : "";
  const reaches = (found, key, share) => {
    const [{ name, [key]: index }] = found;
    const some = `${count(found.length)} of ${counted(places.length, "place")}`;
    if (!hasCourse) return `${subject} reaches ${share} at ${found.length > 1 ? some : name}.`;
    const where = found.length > 1 ? `${some}, first at ${name}` : name;
    return `${subject} reaches ${share} at ${where}, ${first(index)}.`;
  };
  if (possible.length === 0) {
    const gap = hasCourse ? " It may be higher between them." : "";
    return `${subject} is under 5% at every place${listed || " listed"}.${gap}`;
  }
  if (likely.length === 0)
    return `${reaches(possible, "possible", "5%")} It is under 50% at every place${listed}.`;
  const more = possible.length - likely.length;
  const rest = more ? ` It reaches 5% at ${counted(more, "more place")}.` : "";
  const coming = likely[0].likely === 0 && likely.find((place) => place.likely > 0);
  const next = coming ? ` Next is ${coming.name}, ${first(coming.likely)}.` : "";
  return reaches(likely, "likely", "50%") + next + rest;
}

function showPlace(
  { values, band, chances },
  { axis, times, threshold, stop, level, side, units },
) {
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
        describe: (index) => (chances ? [[`Chance ${side}`, percent(chances[index])]] : []),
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
      quantity: { name: `Chance ${side}`, title: "Chance", unit: "%", color: ALERT },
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
      shown.some(isBeyond) &&
        "The colours end with the site’s map; the figures for each place hold beyond it.",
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
export function showForecast(result, view) {
  const { forecast, settings } = result;
  byId("forecast").hidden = !forecast;
  if (!forecast) return null;
  const { units, clock } = view;
  const { threshold, stop, exceedance } = forecast;
  const [steady, falls] = [isSteady(settings), lowers(result)];
  // Each time once, and of a steady state only one.
  const order = [...new Set(forecast.times)]
    .sort((first, second) => first - second)
    .slice(0, steady ? 1 : undefined)
    .map((time) => forecast.times.indexOf(time));
  const times = order.map((index) => forecast.times[index]);
  const hasCourse = times.length > 1;
  const when = times.map((time) => clock.text(time, range(times)));
  const places = gatherPlaces(result, order, falls, view);
  const states = order.map((index) => flatten(forecast.state[index]));
  const level =
    exceedance && thresholdText(settings?.forecast?.threshold, threshold, units.measurement);
  const side = falls ? "below" : "above";
  const scale = {
    ...sequential(range(...states.map(bulkRange)), WATER),
    reached: range(...states),
  };
  const bounds = boundsAround(view.whole, forecast.places);
  const outlook = {
    axis: clock.axis(times),
    times,
    threshold,
    stop,
    level,
    side,
    units,
    scale,
    bounds,
  };

  const removal =
    stop === undefined
      ? "The source is not removed."
      : `The source is removed at ${clock.text(stop, range(times))}.`;
  const period = hasCourse
    ? `at ${count(times.length)} times from ${when[0]} to ${when.at(-1)}; a peak between them would be missed`
    : `for ${when[0]}`;
  const terms = steady
    ? "The state is steady, so this holds at all times."
    : `Computed ${period}. ${removal}`;
  say(byId("forecast-terms"), `${terms} Under each value is its 95% band.`);
  byId("forecast").classList.toggle("timeless", !hasCourse);
  byId("chance-plot").hidden = !level;
  for (const heading of byId("forecast").querySelectorAll("th[class]"))
    heading.hidden =
      (!level && heading.matches(".chance")) || (!hasCourse && heading.matches(".course"));
  byId("forecast-chance-heading").textContent = `Chance ${side}`;

  const passing = (index) =>
    index ? ["between ", when[index - 1], " and ", when[index]] : ["already at ", when[0]];
  const first = (index) => passing(index).join("");
  say(byId("forecast-note"), level && conclusion(places, `${side} ${level}`, first, hasCourse));
  const firstCell = (index) => {
    if (index < 0) return "–";
    const parts = passing(index).map((part, at) => (at % 2 ? element("time", {}, part) : part));
    return element("span", { className: "passing" }, ...parts);
  };
  const rows = places.map((place, index) => {
    const { name, where, values, band, possible, likely } = place;
    const onclick = () => {
      picker.value = index;
      picker.onchange();
      byId("forecast-plot").scrollIntoView({ block: "nearest" });
    };
    const label = [name, element("small", {}, where)];
    const limits = widen(range(...band, [threshold]));
    return row([
      hasCourse
        ? element("button", { className: "plain", tabIndex: -1, onclick }, ...label)
        : element("span", {}, ...label),
      hasCourse &&
        sketch({ x: times, values, band, limits, span: outlook.axis.limits, level: threshold }),
      element("span", { className: "value" }),
      level && element("span", { className: "chance" }),
      ...(level && hasCourse ? [possible, likely].map(firstCell) : []),
    ]);
  });
  byId("forecast-rows").replaceChildren(...rows);

  picker.replaceChildren(
    ...places.map(({ name, where }, index) => option(index, `${name.slice(0, 40)} at ${where}`)),
  );
  picker.onchange = () => showPlace(places[picker.selectedIndex], outlook);
  if (hasCourse) picker.onchange();

  // Far ahead of a front, the digits mean nothing. A level's size is only its datum's.
  const [least, most] = range(...places.flatMap(({ band }) => band));
  const negligible = Math.min(1e-4 * (most - least), 1e-2 * Math.abs(threshold) || Infinity);
  Object.assign(slider, { max: times.length - 1, hidden: !hasCourse });
  // After a source is removed, the last time may have nothing left to show.
  const mayPass = places.some(({ chances }) => chances?.some(Boolean));
  const weight = ({ values, chances }, time) =>
    mayPass ? chances[time] : values[time] * (falls ? -1 : 1);
  const weights = times.map((_, time) =>
    places.reduce((sum, place) => sum + weight(place, time), 0),
  );
  slider.value = weights.lastIndexOf(Math.max(...weights));
  return (choices) => {
    const time = slider.valueAsNumber;
    say(byId("forecast-when"), steady ? "" : when[time]);
    slider.ariaValueText = when[time];
    const heading = steady ? "Forecast" : `At ${when[time]}`;
    byId("forecast-value-heading").textContent = titled(heading, units.measurement);
    places.forEach(({ values, band, chances }, index) => {
      const [middle, ...ends] = [values, ...band].map((list) =>
        Math.abs(list[time]) < negligible ? 0 : list[time],
      );
      const [value, within] =
        ends[1] - ends[0] > negligible
          ? withinBand(middle, ends)
          : [toPower(middle, negligible ? powerOf(negligible) + 1 : powerOf(middle) - 6)];
      rows[index].querySelector(".value").replaceChildren(value, element("small", {}, within));
      rows[index].querySelector(".chance")?.replaceChildren(percent(chances[time]));
    });
    map.show(stateDrawing(states[time], places, outlook, view, choices));
  };
}
