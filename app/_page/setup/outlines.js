// Named areas from a file: GeoJSON, or a table with a row for each corner or for each rectangle.

import { parseValue } from "./controls.js";
import { draft } from "./draft.js";
import { isNearSite, isSound, onSite, ringOf, siteSystem } from "./points.js";

const NAME = /^(name|zone|label|title|block|id)$/i;
const FORMATS = "Give GeoJSON polygons, or a table headed name, x, y or name, xmin, xmax, ymin, ymax.";

function nameIn(properties) {
  const entries = Object.entries(properties ?? {}).filter(([, value]) => value !== null);
  const found =
    entries.find(([key]) => /^name$/i.test(key)) ??
    entries.find(([key]) => NAME.test(key) || /name/i.test(key)) ??
    entries.find(([, value]) => typeof value === "string");
  return found && String(found[1]);
}

function polygonsIn(node, name) {
  const children = node?.features ?? node?.geometries;
  if (children) return children.flatMap((child) => polygonsIn(child, name));
  if (node?.geometry) return polygonsIn(node.geometry, nameIn(node.properties) ?? node.id);
  const parts = { Polygon: [node?.coordinates], MultiPolygon: node?.coordinates }[node?.type] ?? [];
  return parts.map(([ring, ...holes], index) => {
    if (holes.length > 0) throw new Error(`${name ?? "An area"} has a hole; cut it into parts with none.`);
    const numbered = name && parts.length > 1 ? `${name} ${index + 1}` : name;
    return { name: numbered, points: ring.map((corner) => corner.slice(0, 2)) };
  });
}

function fromGeoJson(document) {
  const code = (system) => system?.match(/EPSG\D*(?:[\d.]+:)?(\d+)$/i)?.[1];
  const [own, site] = [code(document.crs?.properties?.name), code(siteSystem())];
  const areas = polygonsIn(document);
  const isProjected = areas.some(({ points }) => points.some(([, y]) => Math.abs(y) > 90));
  if (isProjected && own && site && own !== site) {
    throw new Error(`It is in EPSG:${own}, and the site in EPSG:${site}. Save it in that, or in degrees.`);
  }
  return areas;
}

function fromTable(text) {
  const lines = text.split(/[\r\n]+/).filter((line) => line.trim());
  const mark = ["\t", ";", ","].find((each) => lines[0]?.includes(each));
  const cell = new RegExp(`(?:^|${mark}) *(?:"((?:[^"]|"")*)" *|([^${mark}]*))`, "g");
  const cells = (line) => [...line.matchAll(cell)].map(([, quoted, plain]) => quoted?.replaceAll('""', '"') ?? plain.trim());
  const [header = [], ...rows] = lines.map(cells).filter((row) => row.some(Boolean));
  const units = header.map((heading) => heading.match(/[ _([]+(mm|cm|km|m|ft|in|[µu]m)[)\]]?$/)?.[1]);
  const find = (pattern) => header.findIndex((heading) => pattern.test(heading));
  const box = [/^x.?min/i, /^y.?min/i, /^x.?max/i, /^y.?max/i].map(find);
  const corner = [/^(x|east(ing)?|lon(g|gitude)?)(?![a-z\d])/i, /^(y|north(ing)?|lat(itude)?)(?![a-z\d])/i];
  const columns = box.includes(-1) ? corner.map(find) : box;
  if (columns.includes(-1)) return [];
  const [own, site] = [units[columns[0]], draft.preview.units.length];
  if (own && site && own !== site.replace(/US$/, "")) {
    throw new Error(`Its places are in ${own}, and the readings’ in ${site}.`);
  }
  const named = find(NAME);
  const areas = new Map();
  for (const [index, row] of rows.entries()) {
    const numbers = columns.map((column) => parseValue((row[column] ?? "").replace(",", ".")));
    const key = columns === box ? index : row[named];
    if (!areas.has(key)) areas.set(key, { name: row[named], points: [] });
    areas.get(key).points.push(...(columns === box ? ringOf([numbers.slice(0, 2), numbers.slice(2)]) : [numbers]));
  }
  return [...areas.values()];
}

async function textOf(file) {
  const bytes = new Uint8Array(await file.arrayBuffer());
  try {
    return new TextDecoder(bytes[0] === 0xff ? "utf-16le" : "utf-8", { fatal: true }).decode(bytes);
  } catch {
    return new TextDecoder("windows-1252").decode(bytes);
  }
}

/** The file's areas as `{name, points}`, in the site's coordinates. Throws what to tell the user. */
export async function readOutlines(file) {
  if (!draft.preview.extent) throw new Error("Settle the readings first, so that it can be placed.");
  const text = await textOf(file);
  let areas = [];
  try {
    areas = /^\s*\{/.test(text) ? fromGeoJson(JSON.parse(text)) : fromTable(text);
  } catch (error) {
    if (error.constructor === Error) throw error;
  }
  const isWhole = ({ points }) => points.length > 2 && points.every(isSound);
  if (areas.length === 0 || !areas.every(isWhole)) throw new Error(`It holds no whole areas. ${FORMATS}`);
  const placed = await onSite(areas.map(({ points }) => points));
  if (!isNearSite(placed.flat())) {
    const mend = siteSystem() ? "" : " If they are in degrees, fill in “Coordinate system” below, and load it again.";
    throw new Error(`Its areas lie far from the sensors.${mend}`);
  }
  return areas.map(({ name }, index) => ({ name: name && String(name), points: placed[index] }));
}
