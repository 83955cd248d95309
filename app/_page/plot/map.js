// A map at its true shape: a field or coloured dots, the outline, sensors and point sources.

import { element } from "../dom.js";
import { interval, titled, toStep, withUnit } from "../format.js";
import { colorBar } from "./colorbar.js";
import { INK } from "./colors.js";
import { censoredKey, drawDots, fittingRadius, nearestDot } from "./dots.js";
import { drawRegions, GREY_KEY, regionKey, seenRows, veilUnseen } from "./doubt.js";
import {
  drawAdvised,
  drawNames,
  drawPointSource,
  drawZoneNames,
  PIN_KEY,
  ringSuspects,
} from "./marks.js";
import { interpolate, paintField } from "./raster.js";
import { clamp } from "./scale.js";

const SENSOR_COLOR = [20, 37, 46];

/**
 * A drawing for a `Surface`.
 *
 * `axes` is two of `{name, limits}`; `quantity` is `{name, unit, scale}`. `field` and `seen` are
 * `{x, y, values}`. `dots` is `{x, y, describe(index)}`, coloured by its `values` where there is
 * no field. `outline` and `zones` are lists of rings, which `zoneNames` may name; `pointSources`
 * and `advised` are lists of `{x, y, rank, region}`. `level` is drawn red. `keys` join the legend.
 */
export function mapDrawing(map) {
  const { axes, axisUnit, quantity, field, seen, dots, outline = [], pointSources = [] } = map;
  const { advised = [] } = map;
  const [x, y] = axes.map(({ name, limits }) => ({ limits, title: titled(name, axisUnit) }));
  const title = titled(quantity.name, quantity.unit);
  const [low, high] = quantity.scale.limits;
  const context2d = new OffscreenCanvas(1, 1).getContext("2d");
  let edge;
  let keys;

  function draw(context, frame) {
    edge = outline.length ? outlinePath(outline, frame) : null;
    const { left, top, width, height } = frame.area;
    context.save();
    if (edge) context.clip(edge, "evenodd");
    if (field) context.clip(outlinePath([corners(field)], frame));
    context.fillStyle = "rgb(11 107 125 / 5%)";
    if (field) paintField(context, frame, field, quantity.scale, map.contourStep, map.level);
    else context.fillRect(left, top, width, height);
    const veiled = veilUnseen(context, frame, seen);
    context.restore();
    if (dots) (field ? drawSensors : drawValues)(context, frame, dots, quantity.scale);
    context.save();
    context.beginPath();
    context.rect(left - 1, top - 1, width + 2, height + 2);
    context.clip();
    Object.assign(context, { strokeStyle: INK, lineWidth: 1 });
    if (edge) context.stroke(edge);
    context.setLineDash([5, 3]);
    context.stroke(outlinePath(map.zones ?? [], frame));
    context.restore();
    const ringed = drawRegions(context, frame, pointSources);
    keys = [
      veiled && GREY_KEY,
      ringed && regionKey("Ellipse"),
      map.zones?.length && "Dashed: the zones.",
      censoredKey(dots),
      advised.length > 0 && PIN_KEY,
      ...(map.keys ?? []),
    ].filter(Boolean);
    const named = map.zoneNames?.map((name, index) => ({ name, ring: map.zones[index] }));
    drawZoneNames(context, frame, named ?? []);
    if (field && dots) drawNames(context, frame, dots, [...pointSources, ...advised]);
    for (const { x, y, rank } of advised.toReversed()) drawAdvised(context, frame.x(x), frame.y(y), rank);
    for (const source of pointSources) {
      drawPointSource(context, frame.x(source.x), frame.y(source.y), source.rank);
    }
  }

  function probe(left, top, frame) {
    const index = dots ? nearestDot(frame, dots, left, top, field ? 5 : 24) : -1;
    if (index >= 0) [left, top] = [frame.x(dots.x[index]), frame.y(dots.y[index])];
    const place = [frame.x.invert(left), frame.y.invert(top)];
    const rows = axes.map(({ name, limits }, axis) => [
      name,
      withUnit(toStep(place[axis], (limits[1] - limits[0]) / 500), axisUnit),
    ]);
    if (field) {
      const inside = index >= 0 || !edge || context2d.isPointInPath(edge, left, top, "evenodd");
      const value = inside && covers(field, place) ? interpolate(field, ...place) : NaN;
      const text = withUnit(toStep(value, (high - low) / 500), quantity.unit);
      rows.unshift([quantity.name, Number.isNaN(value) ? `outside the ${edge ? "domain" : "map"}` : text]);
      if (inside) rows.splice(1, 0, ...seenRows(seen, ...place));
    }
    return { left, top, rows: index < 0 ? rows : [...rows, ...dots.describe(index)] };
  }

  return {
    description: `Map: ${title}, from ${interval([low, high])}.`,
    axes: (width) => ({ x, y, trueShape: true, tallest: map.tallest?.(width) ?? 1.05 * width }),
    draw,
    probe,
    legend({ area }) {
      const width = clamp(area.width, 170, 420);
      const bar = colorBar(quantity, width);
      bar.style.marginLeft = `${Math.max(0, area.left + (area.width - width) / 2)}px`;
      const hint = keys.length > 0 && element("p", { className: "hint" }, keys.join(" "));
      return element("div", {}, bar, hint);
    },
  };
}

const corners = ({ x, y }) => [
  [x[0], y[0]],
  [x.at(-1), y[0]],
  [x.at(-1), y.at(-1)],
  [x[0], y.at(-1)],
];

/** Up to half a cell, so that a point on the edge is not lost to rounding. */
const covers = ({ x, y }, place) =>
  [x, y].every(
    (line, axis) =>
      Math.abs(2 * place[axis] - line[0] - line.at(-1)) <= line.at(-1) + line[1] - 2 * line[0],
  );

function outlinePath(rings, frame) {
  const path = new Path2D();
  for (const ring of rings) {
    ring.forEach(([x, y], index) => path[index ? "lineTo" : "moveTo"](frame.x(x), frame.y(y)));
    path.closePath();
  }
  return path;
}

function drawSensors(context, frame, dots) {
  const radius = clamp(fittingRadius(frame, dots.x.length) / 3.5, 0.7, 3);
  const sparse = dots.x.length <= 400;
  context.globalAlpha = sparse ? 0.85 : 0.4;
  drawDots(context, frame, dots, {
    radius: sparse ? Math.max(radius, frame.area.width > 400 ? 2.5 : 1.5) : radius,
    color: () => SENSOR_COLOR,
    edge: "#fff",
  });
  context.globalAlpha = 1;
}

function drawValues(context, frame, dots, scale) {
  drawDots(context, frame, dots, {
    radius: fittingRadius(frame, dots.x.length),
    color: (index) => scale.color(dots.values[index]),
    edge: "rgb(20 37 46 / 35%)",
  });
  ringSuspects(context, frame, dots);
}
