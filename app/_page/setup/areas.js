// Zones, which each get a total, and the area in which the source is sought.

import { byId, element, say, whileBusy } from "../dom.js";
import { defineControl, labelFields } from "./controls.js";
import { readOutlines } from "./outlines.js";
import { Places } from "./places.js";

const host = byId("zone-list");
const zones = new WeakMap();
let searchArea;

const rows = () => [...host.children].map((row) => zones.get(row));

export const zoneNames = () => rows().map(({ name }) => name.value.trim());

function freshName() {
  const taken = zoneNames();
  let count = taken.length + 1;
  while (taken.includes(`Zone ${count}`)) count++;
  return `Zone ${count}`;
}

/** Errors point at a zone by its place in the list. */
function numberRows() {
  rows().forEach(({ name, corners }, index) => {
    name.parentNode.dataset.errors = `/zones/${index}/name`;
    corners.node.dataset.errors = `/zones/${index}`;
  });
}

function addZone(zone) {
  const name = element("input", { value: zone.name || freshName(), maxLength: 100 });
  const corners = new Places(null, { label: "Corners", mark: "area" });
  const remove = element("button", { type: "button", ariaLabel: "Remove this zone" }, "×");
  const field = element("div", { className: "field" }, element("label", {}, "Name of the zone"), name);
  const row = element("div", { className: "zone" }, field, corners.node);
  corners.button.after(remove);
  corners.fill(zone);
  remove.addEventListener("click", () => {
    row.remove();
    numberRows();
    byId("add-zone").focus();
    host.dispatchEvent(new Event("input", { bubbles: true }));
  });
  zones.set(row, { name, corners });
  labelFields(row);
  host.append(row);
  numberRows();
  return corners;
}

defineControl(host, "/zones", {
  read() {
    const all = rows().map(({ name, corners }) => ({ name: name.value.trim(), ...corners.read() }));
    return all.length > 0 ? all : undefined;
  },
  fill: (given) => Array.isArray(given) && given.map((zone) => addZone(zone ?? {})),
});

export const zoneOmissions = () =>
  rows()
    .map(({ corners }, index) => ({ pointer: `/zones/${index}`, detail: corners.omission() }))
    .filter(({ detail }) => detail);

export function resetAreas() {
  host.replaceChildren();
  say(byId("areas-error"));
  searchArea = new Places("/search_area", {
    label: "Search area",
    mark: "search",
    optional: "Anywhere",
    hint: "The source is sought only here. Corners are x, y; x, y; …, and two make a rectangle.",
  });
  byId("search-area").replaceChildren(searchArea.node);
  labelFields(byId("search-area"));
}

byId("add-zone").addEventListener("click", () => {
  const corners = addZone({});
  host.dispatchEvent(new Event("input", { bubbles: true }));
  // Where there is no map, the corners are typed.
  if (!byId("preview-plot").hidden) corners.button.click();
});

function takeSearchArea(areas) {
  if (areas.length > 1) throw new Error(`It holds ${areas.length} areas, and a search area is one.`);
  searchArea.points = areas[0].points;
}

function takeZones(areas) {
  for (const { name, points } of areas) addZone({ name, outline: points });
  host.dispatchEvent(new Event("input", { bubbles: true }));
}

for (const [id, take] of [
  ["load-search-area", takeSearchArea],
  ["load-zones", takeZones],
]) {
  const picker = element("input", { type: "file" });
  byId(id).addEventListener("click", () => picker.click());
  picker.addEventListener("change", () => {
    const [file] = picker.files;
    picker.value = "";
    say(byId("areas-error"));
    const explain = ({ message }) => say(byId("areas-error"), `${file.name}: ${message}`);
    whileBusy(byId(id), () => readOutlines(file).then(take).catch(explain));
  });
}
