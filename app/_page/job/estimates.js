// What was estimated beside the source: the model's properties, and the noise with its offsets.

import { byId, element, row, terms } from "../dom.js";
import { digitsWithin, interval, number, titled, withUnit } from "../format.js";
import { onClock } from "../plot/dates.js";
import { clamp } from "../plot/scale.js";
import { capital, propertyName } from "./terms.js";

const MOST_OFFSETS = 500;

const dateText = (date) => date.replace("T", " ");
const isDate = (value) => typeof value === "string";
const span = (ends) => (isDate(ends[0]) ? ends.map(dateText).join(" to ") : interval(ends));

const turnOf = (unit) => (/^rad/i.test(unit) ? 2 * Math.PI : 360);

/** A range that passes north ends beyond a full turn. */
function onCompass([first, last], unit) {
  const turn = turnOf(unit);
  return [first, last > turn ? last - turn : last];
}

/** The range as a track, with the interval and the value on it. */
function rangeBar(name, { value, interval: ends, unit, informed, between }) {
  const isRatio = !["bearing", "start", "stop"].includes(name) && between[0] > 0;
  const plain = isRatio && between[1] >= 10 * between[0] ? Math.log : Number;
  const measure = isDate(value) ? onClock : plain;
  const [low, high] = between.map(measure);
  const turns = name === "bearing" ? Math.round(((low + high) / 2 - value) / turnOf(unit)) : 0;
  const percent = (at) =>
    100 * clamp((measure(at) + turns * turnOf(unit) - low) / (high - low), 0, 1);
  const [held, best] = [element("span"), element("span", { className: "best" })];
  held.style.left = `${percent(ends[0])}%`;
  held.style.width = `${percent(ends[1]) - percent(ends[0])}%`;
  best.style.left = `${percent(value)}%`;
  const labels = name === "bearing" ? onCompass(between, unit) : between;
  const label = (end) => element("span", {}, isDate(end) ? dateText(end) : number(end, 4));
  return element(
    "div",
    { className: informed ? "range" : "range loose" },
    element("span", { className: "track" }, held, best),
    element("small", {}, label(labels[0]), plain === Math.log && "log scale", label(labels[1])),
  );
}

function estimateRow([name, estimate]) {
  const { value, interval: ends, unit, informed } = estimate;
  const remark =
    !informed && element("span", { className: "uninformed" }, "not narrowed by the readings");
  return row([
    capital(propertyName(name)),
    isDate(value) ? dateText(value) : withUnit(number(value, digitsWithin(ends)), unit),
    element("span", {}, span(ends), remark),
    rangeBar(name, estimate),
  ]);
}

export function showEstimates({ estimates = {} }) {
  const rows = Object.entries(estimates).map(estimateRow);
  byId("estimates").hidden = rows.length === 0;
  byId("estimate-rows").replaceChildren(...rows);
}

export function showNoise({ noise, offsets = [] }, { units, place }) {
  const share = (part) => part > 0 && `${number(100 * part, 2)}% of the source’s effect`;
  byId("noise").hidden = !noise && offsets.length === 0;
  byId("noise-parts").replaceChildren(
    ...terms([
      ["In every reading", noise && withUnit(number(noise.constant), units.measurement)],
      ["In each reading on its own", share(noise?.relative)],
      ["Shared by all readings of a place", share(noise?.shared)],
    ]),
  );
  byId("offsets").hidden = offsets.length === 0;
  byId("offset-heading").textContent = titled("Offset, the largest first", units.measurement);
  byId("offset-rows").replaceChildren(
    ...offsets
      .toSorted((first, second) => Math.abs(second.value) - Math.abs(first.value))
      .slice(0, MOST_OFFSETS)
      .map(({ name, position, value, interval: ends }) =>
        row([
          name ? `${name} at ${place(position)}` : place(position),
          number(value, digitsWithin(ends)),
          interval(ends),
        ]),
      ),
  );
}
