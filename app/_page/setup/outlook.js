// What is asked beyond the source: a forecast, and where to measure next.

import { byId, option } from "../dom.js";
import { zoneNames } from "./areas.js";
import { defineControl, labelFields, offer } from "./controls.js";
import { control } from "./draft.js";
import { isDated, isModel, question } from "./model.js";
import { Places } from "./places.js";
import { Quantity } from "./quantity.js";
import { QUESTIONS } from "./questions.js";
import { BARE } from "./units.js";

const target = control("/next_sensors/target");
const FIXED_TARGETS = target.length;
const PLACES_HINT = "Type x, y; x, y; … or wells’ names. To name a place: Town well: x, y.";
let quantities = [];

const isSteady = () => control(isModel() ? "course" : "/equation/type").value === "steady";

// A steady state is the same at every time, so any one will do.
defineControl(byId("forecast-fields"), "/forecast", { read: () => (isSteady() ? { times: [0] } : {}) });
// With every field at its default, advice is still asked for.
defineControl(byId("advice-fields"), "/next_sensors", { read: () => ({}) });

/** Builds the fields afresh, since their units are the question's. */
export function placeOutlook() {
  // Only a model has dates and real units.
  const moment = { single: true, ...(isModel() ? { moment: true } : { units: BARE }) };
  quantities = [
    new Quantity("/forecast/times", {
      ...moment,
      label: "Forecast for",
      list: true,
      hint: "One time or several, parted by semicolons.",
    }),
    new Quantity("/forecast/threshold", {
      label: "Threshold",
      units: QUESTIONS[question()]?.readings ?? BARE,
      like: isModel() && "measurement",
      single: true,
      optional: "None",
      hint: "You get the chance that it is passed.",
    }),
    new Quantity("/forecast/stop", { ...moment, label: "The source is removed", optional: "Never" }),
  ];
  const places = new Places("/forecast/places", {
    label: "Places of the forecast",
    mark: "place",
    optional: "At the sensors",
    hint: PLACES_HINT,
    namesPointer: "/forecast/names",
  });
  const candidates = new Places("/next_sensors/candidates", {
    label: "Places to choose among",
    mark: "candidate",
    optional: "Anywhere on the site",
  });
  const [times, ...others] = quantities.map(({ node }) => node);
  byId("forecast-fields").replaceChildren(times, places.node, ...others);
  byId("candidates").replaceChildren(candidates.node);
  labelFields(byId("outlook-section"));
}

export function showOutlook(units) {
  for (const quantity of quantities) quantity.show({ units, dated: isDated() });
  const [times, , stop] = quantities;
  times.node.hidden = stop.node.hidden = isSteady();
  const names = zoneNames().filter(Boolean);
  const offered = [...target.options].slice(FIXED_TARGETS).map(({ value }) => value);
  if (names.join("\n") === offered.join("\n")) return;
  const { value, selectedIndex } = target;
  const wasRenamed = offered.length === names.length && !names.includes(value);
  target.length = FIXED_TARGETS;
  target.append(...names.map((name) => option(name, `The total of ${name}`)));
  // A zone that is gone stays chosen, so that the service says so.
  if (wasRenamed) target.selectedIndex = selectedIndex;
  else offer(target, value);
}
