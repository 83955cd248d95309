// What was estimated beside the source: the model's properties, and the noise with its offsets.

import { byId, element, row, terms } from "../dom.js";
import { digitsWithin, interval, number, titled, withUnit } from "../format.js";

const MOST_OFFSETS = 500;

const dateText = (date) => date.replace("T", " ");
const isDate = (value) => typeof value === "string";
const span = (ends) => (isDate(ends[0]) ? ends.map(dateText).join(" to ") : interval(ends));

/** A range that passes north ends beyond a full turn. */
function onCompass([first, last], unit) {
  const turn = /^rad/i.test(unit) ? 2 * Math.PI : 360;
  return [first, last > turn ? last - turn : last];
}

function estimateRow([name, { value, interval: ends, unit, informed, between }]) {
  const remark =
    !informed && element("span", { className: "uninformed" }, "not narrowed by the readings");
  return row([
    name.replaceAll("_", " "),
    isDate(value) ? dateText(value) : withUnit(number(value, digitsWithin(ends)), unit),
    element("span", {}, span(ends), remark),
    span(name === "bearing" ? onCompass(between, unit) : between),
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
