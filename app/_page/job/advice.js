// Where to measure next, and how much of the uncertainty each further place leaves.

import { byId, element, row } from "../dom.js";
import { powerOf, toPower, withUnit } from "../format.js";
import { describeSpot } from "./grid.js";

const TARGETS = { map: "the source’s map", total: "the total", position: "the source’s position" };

function nearestWell(position, { sensors, units, fineness }) {
  const [nearest] = sensors
    .filter(({ name }) => name)
    .map(({ name, position: well }) => ({
      name,
      distance: Math.hypot(...well.map((part, axis) => part - position[axis])),
    }))
    .sort((first, second) => first.distance - second.distance);
  if (!nearest) return "";
  if (nearest.distance === 0) return `at ${nearest.name}`;
  const power = Math.max(powerOf(fineness), powerOf(nearest.distance) - 2);
  return `${withUnit(toPower(nearest.distance, power), units.length)} from ${nearest.name}`;
}

function share(remaining) {
  const filled = element("span");
  filled.style.width = `${100 * Math.min(remaining, 1)}%`;
  const bar = element("span", { className: "track" }, filled);
  return element("span", { className: "share" }, `${Math.round(100 * remaining)}%`, bar);
}

export function showAdvice({ next_sensors: advised = [], settings }, view) {
  byId("advice").hidden = advised.length === 0;
  const target = settings?.next_sensors?.target ?? "map";
  const subject = Object.hasOwn(TARGETS, target) ? TARGETS[target] : `the zone “${target}”`;
  byId("advice-note").textContent =
    `These places teach most about ${subject}, and are numbered on the map. Each share is what ` +
    "is left of today’s uncertainty with that place and those above it.";
  byId("advice-rows").replaceChildren(
    ...advised.map(({ position, remaining }, index) =>
      row([
        element("span", { className: "pin" }, String(index + 1)),
        element(
          "span",
          {},
          describeSpot(position, view),
          element("small", {}, nearestWell(position, view)),
        ),
        share(remaining),
      ]),
    ),
  );
}
