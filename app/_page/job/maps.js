// The panels of a result in two dimensions, or of one slice of a result in three.

import { sequential, signed, VIOLET, WATER } from "../plot/colors.js";
import { positionEllipse, positionMargins } from "../plot/doubt.js";
import { mapDrawing } from "../plot/map.js";
import { bulkRange, range, roundStep } from "../plot/scale.js";
import { AXES, planeAxes, positionAt, slice } from "./grid.js";
import { asDots } from "./sensors.js";

// More marks than this would hide the source under them.
const MOST_MARKED = 2000;
// Sensors and point sources count as in a slice within this part of the domain's depth.
const SLAB = 0.06;
const CONTOURS = 12;
// A close-up keeps all of the source that is above this share of its peak.
const STRONG = 0.1;
// How much further a 95% ellipse reaches than a coordinate's 95% interval.
const REGION_REACH = 1.25;
const TALLEST = 640;

/** One scale a panel, for all slices, so that a colour means the same in each. */
export function colorScales({ fields: { source, state, spread }, sensors }) {
  const residuals = sensors.map((sensor) => sensor.residual);
  // A faulty reading would wash out all the others.
  const sound = sensors.filter(({ suspect }) => !suspect).map((sensor) => sensor.residual);
  const sizes = Float64Array.from(sound.length ? sound : residuals, Math.abs).sort();
  const reach = sizes[Math.floor(0.98 * sizes.length)];
  return {
    source: signed(range(source)),
    state: { ...sequential(bulkRange(state), WATER), reached: range(state) },
    residuals: { ...signed([-reach, reach]), reached: range(residuals) },
    spread: spread && sequential(range(spread), VIOLET),
  };
}

/** The bounds, pushed out as far as leaves room around each of the positions beyond them. */
export const boundsAround = (bounds, positions) =>
  bounds.map(([low, high], axis) => {
    const [least, most] = range([low, high], positions.map((position) => position[axis]));
    const margin = 0.05 * (most - least);
    return [least < low ? least - margin : low, most > high ? most + margin : high];
  });

/** Along each axis, the coordinates of all that the site's map must show. */
function landmarks({ grid, fields, peak, sensors, pointSources, advised, zones }) {
  const strong = pointSources.length
    ? []
    : [...fields.source.keys()].filter(
        (index) => Math.abs(fields.source[index]) >= STRONG * Math.abs(peak.value),
      );
  const positions = [
    ...[...sensors, ...advised].map(({ position }) => position),
    ...strong.map((index) => positionAt(grid, index)),
    ...zones.flatMap(({ outline }) => outline ?? []),
  ];
  return grid.map((_, axis) => [
    ...positions.map((position) => position[axis]),
    ...zones.flatMap(({ bounds }) => bounds?.[axis] ?? []),
    ...pointSources.flatMap((source) => {
      const reach = REGION_REACH * (positionMargins(source)?.[axis] ?? 0);
      return [source.position[axis] - reach, source.position[axis] + reach];
    }),
  ]);
}

/** Bounds around the site itself, if that leaves much of the whole map empty. */
export function closeUp(view) {
  const { whole } = view;
  if (whole.length === 1) return null;
  const spans = landmarks(view).map((coordinates) => range(coordinates));
  const margin = 0.1 * Math.max(...spans.map(([low, high]) => high - low));
  const bounds = spans.map(([low, high], axis) => [
    Math.max(low - margin, whole[axis][0]),
    Math.min(high + margin, whole[axis][1]),
  ]);
  const shares = bounds.map(([low, high], axis) => (high - low) / (whole[axis][1] - whole[axis][0]));
  return margin > 0 && Math.min(...shares) < 0.85 ? bounds : null;
}

/** The plane that is shown: what it `holds`, their `x` and `y`, and a `drawing` of a field in it. */
export function planeOf(view, { normal, index }, bounds) {
  const { grid, units } = view;
  const axes = planeAxes(normal);
  const depths = grid[normal];
  const holds = ({ position }) =>
    !depths ||
    Math.abs(position[normal] - depths[index]) <=
      Math.max(SLAB * (depths.at(-1) - depths[0]), (depths[1] - depths[0]) / 2);
  const [x, y] = axes.map((axis) => (item) => item.position[axis]);
  const ranked = (items) =>
    items
      .map((item, order) => ({
        ...item,
        x: x(item),
        y: y(item),
        rank: order + 1,
        region: positionEllipse(item, axes),
      }))
      .filter(holds);
  const cut = (values) => values && slice(grid, values, normal, index);
  const drawing = (values, parts) =>
    mapDrawing({
      axes: axes.map((axis) => ({ name: AXES[axis], limits: bounds[axis] })),
      axisUnit: units.length,
      field: cut(values),
      outline: view.outline,
      ...parts,
    });
  const [pointSources, advised] = [view.pointSources, view.advised].map(ranked);
  return { axes, holds, x, y, cut, drawing, pointSources, advised };
}

export function mapPanels(view, choices) {
  const { fields, scales, units } = view;
  const plane = planeOf(view, choices, choices.zoomed ? view.closeUp : view.whole);
  const sensors = view.sensors.filter(plane.holds);
  const marked = scatterSample(sensors, MOST_MARKED);
  const zones = view.zones.filter((zone) => zoneRing(zone, plane.axes));

  const panel = (key, name, unit, parts) =>
    plane.drawing(fields[key], { quantity: { name, unit, scale: scales[key] }, ...parts });
  const [low, high] = scales.state.limits;
  const fitted = (parts) =>
    panel("state", "Fitted value", units.measurement, {
      contourStep: roundStep((high - low) / CONTOURS),
      ...parts,
    });
  const site = {
    seen: plane.cut(fields.seen),
    zones: zones.map((zone) => zoneRing(zone, plane.axes)),
    zoneNames: zones.map(({ name }) => name),
    dots: choices.showSensors && asDots(marked, plane.x, plane.y),
    pointSources: plane.pointSources,
    advised: plane.advised,
    keys: [plane.pointSources.length > 0 && "Cross-hairs: a point source."],
    tallest: (width) => Math.min(1.3 * width, TALLEST),
  };
  return {
    marked: marked.length,
    sampled: marked.length < sensors.length,
    source: choices.overState ? fitted(site) : panel("source", "Source", units.source, site),
    state: fitted(),
    residuals: panel("residuals", "Measured − fitted", units.measurement, {
      dots: asDots(sensors, plane.x, plane.y, (sensor) => sensor.residual),
    }),
    spread: fields.spread && panel("spread", "Standard deviation", units.source),
  };
}

/** A zone's edge as it is seen in the plane of two axes. An outline shows only from above. */
function zoneRing({ outline, bounds }, [across, up]) {
  if (outline) return up === 1 && outline;
  if (!bounds[up]) return null;
  const [[left, right], [bottom, top]] = [bounds[across], bounds[up]];
  return [
    [left, bottom],
    [right, bottom],
    [right, top],
    [left, top],
  ];
}

/** Steps of the golden ratio spread evenly; every k-th sensor of a lattice would form stripes. */
function scatterSample(items, most) {
  if (items.length <= most) return items;
  const goldenRatio = (1 + Math.sqrt(5)) / 2;
  return items.filter((_, index) => (index * goldenRatio) % 1 < most / items.length);
}
