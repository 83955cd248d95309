// Places as text, "x, y; x, y", and places in degrees on a site that is projected.

import { postFiles, ROOT } from "../api.js";
import { parseValue } from "./controls.js";
import { control, draft } from "./draft.js";

// A preview gives a sample of any more.
const MOST_AT_ONCE = 5000;

// A name that holds a semicolon, or begins with a quotation mark, is written as in JSON.
const ITEM = /\s*"(?:[^"\\]|\\.)*"\s*:[^;\n]*|[^;\n]+/g;

function pointText(point) {
  const place = point?.well ?? [point].flat().join(", ");
  if (!point?.label) return place;
  return `${/^"|[;\n]/.test(point.label) ? JSON.stringify(point.label) : point.label}: ${place}`;
}

export const pointsText = (points) => points.map(pointText).join("; ");

function parsePlace(text) {
  const { names, sensors } = draft.preview;
  const numbers = text.split(/\s*,\s*|\s+/).map(parseValue);
  if (numbers.length === sensors[0]?.length && isSound(numbers)) return numbers;
  const sensor = sensors[names?.findIndex((name) => name.toLowerCase() === text.toLowerCase())];
  return sensor ? Object.assign([...sensor], { well: text }) : numbers;
}

function parseLabel(text) {
  try {
    return text.startsWith('"') ? JSON.parse(text) : text;
  } catch {
    return text;
  }
}

/**
 * A well's name stands for its place, which keeps it as `well`. A text before a colon is the
 * place's `label`. What is no number stays text, for the service to refuse.
 */
export function parsePoints(text) {
  const items = (text.match(ITEM) ?? []).map((item) => item.trim());
  return items.filter(Boolean).map((item) => {
    const [whole, colon] = [parsePlace(item), item.lastIndexOf(":")];
    if (whole.well || colon < 0) return whole;
    const label = parseLabel(item.slice(0, colon).trim());
    return Object.assign(parsePlace(item.slice(colon + 1).trim()), { label });
  });
}

export const isSound = (point) => point.every(Number.isFinite);

/** Two points are opposite corners of a box. */
export function areaOf(points) {
  if (points.length !== 2) return { outline: points };
  const [first, second] = points;
  return { bounds: first.map((end, axis) => [end, second[axis]].sort((a, b) => a - b)) };
}

/** Of an area or a list of places. A request's may be malformed, which the service then says. */
export function pointsOf(area) {
  if (Array.isArray(area.bounds)) return [0, 1].map((end) => area.bounds.map((ends) => ends?.[end]));
  return [area, area.outline].find(Array.isArray) ?? [];
}

/** The corners of the area that `points` stand for, as seen from above. */
export function ringOf(points) {
  if (points.length !== 2) return points;
  const [[left, bottom], [right, top]] = points;
  return [
    [left, bottom],
    [right, bottom],
    [right, top],
    [left, top],
  ];
}

/** The projected system of the site's places, if it has one. */
export const siteSystem = () => draft.preview.input?.projection?.to ?? control("/crs").value.trim();

/** Whether the points' box comes within ten of the site's widths of it. */
export function isNearSite(points) {
  const extent = draft.preview.extent.slice(0, 2);
  const reach = 10 * Math.max(...extent.map(([low, high]) => high - low));
  return extent.every(
    ([low, high], axis) =>
      points.some((point) => point[axis] > low - reach) &&
      points.some((point) => point[axis] < high + reach),
  );
}

export const isDegrees = ([x, y]) => Math.abs(x) <= 360 && Math.abs(y) <= 90;

async function projected(points) {
  // A preview wants two places at least.
  const sensors = [...points, points[0].map((value) => value - 1e-4)];
  const request = { sensors, measurements: sensors.map(() => 0), crs: siteSystem() };
  const data = new File([JSON.stringify(request)], "places.json");
  const settings = { file: { coordinates: "degrees" } };
  const found = await postFiles(`${ROOT}/v1/preview`, { data, settings });
  return found.sensors.slice(0, -1).map((point) => point.map((value) => Number(value.toFixed(2))));
}

/**
 * The lists of points in the site's coordinates. They are longitudes and latitudes if as such they
 * lie by the sensors; the service projects them, as it did the sensors.
 */
export async function onSite(lists) {
  const points = lists.flat();
  if (!siteSystem() || !draft.preview.extent || !points.every(isDegrees)) return lists;
  const moved = [];
  for (let first = 0; first < points.length; first += MOST_AT_ONCE - 1) {
    moved.push(...(await projected(points.slice(first, first + MOST_AT_ONCE - 1))));
  }
  if (moved.length !== points.length || !isNearSite(moved)) return lists;
  return lists.map((list) => moved.splice(0, list.length));
}
