// A curve over one axis, with a band around it, dots, and ticks where the sensors are.

import { element } from "../dom.js";
import { interval, titled, toLevel, toStep, withUnit } from "../format.js";
import { strokeLine } from "./axes.js";
import { ALERT, MUTED } from "./colors.js";
import { censoredKey, circle, drawDots, fittingRadius, nearestDot } from "./dots.js";
import { drawRegions, GREY_KEY, regionKey, seenRows, veilUnseen } from "./doubt.js";
import { drawAdvised, drawPointSource, PIN_KEY, ringSuspects } from "./marks.js";
import { clamp, nearestIndex, range, widen } from "./scale.js";

const DOT_COLOR = [96, 125, 139];
const MOST_STRAYS = 4;

/**
 * A drawing for a `Surface`.
 *
 * `axis` is `{name, limits}`, with `ticks` and `describe(place)` if it holds no plain numbers.
 * `quantity` is `{name, title, unit, color, fromZero}`. `line` is `{x, values, describe(index)}`,
 * with `margins` or a `band` of two edges. `dots` is `{x, y, describe(index)}`; any beyond given
 * `limits` are drawn at the edge. `rug` lists the sensors' places, `ends` the domain's, and
 * `pointSources` and `advised` are lists of `{x, rank, region}`. `seen` has a value for each of
 * the line's. `levels` and `moments` are dashed across and upright. `keys` join the legend.
 */
export function curveDrawing(curve) {
  const { axis, axisUnit, quantity, line, rug = [], ends = [], pointSources = [] } = curve;
  const { levels = [], moments = [], advised = [] } = curve;
  const band =
    line?.band ??
    (line?.margins &&
      [-1, 1].map((side) => line.margins.map((margin, index) => line.values[index] + side * margin)));
  const marks = [...levels, ...(quantity.fromZero ? [0] : [])];
  const spread = range(line?.values ?? [], curve.dots?.y ?? [], ...(band ?? []), marks);
  const limits = curve.limits ?? widen(spread, 0.08);
  const dots = curve.dots && { ...curve.dots, y: curve.dots.y.map((y) => clamp(y, ...limits)) };
  const title = titled(quantity.title ?? quantity.name, quantity.unit);
  const valueText = (value) =>
    withUnit(toStep(value, (limits[1] - limits[0]) / 500), quantity.unit);
  // As a map that is the same at every height.
  const seen = curve.seen && { x: line.x, y: limits, values: [...curve.seen, ...curve.seen] };
  let keys;

  function draw(context, frame) {
    const { left, top, width, height } = frame.area;
    const trace = (values) =>
      Array.from(values, (value, index) => [frame.x(line.x[index]), frame.y(value)]);
    Object.assign(context, { strokeStyle: MUTED, lineWidth: 1 });
    if (quantity.fromZero)
      strokeLine(context, [
        [left, frame.y(0)],
        [left + width, frame.y(0)],
      ]);
    for (const end of ends)
      strokeLine(context, [
        [frame.x(end), top],
        [frame.x(end), top + height],
      ]);
    if (curve.diagonal)
      strokeLine(
        context,
        limits.map((end) => [frame.x(end), frame.y(end)]),
      );
    drawGuides(context, frame, levels, moments);
    context.fillStyle = MUTED;
    for (const pixel of new Set(Array.from(rug, (place) => Math.round(frame.x(place))))) {
      context.fillRect(pixel, top + height - 6, 1, 6);
    }
    if (dots) {
      const radius = clamp(fittingRadius(frame, dots.x.length) / 2, 0.8, 3.5);
      drawDots(context, frame, dots, {
        radius,
        color: () => DOT_COLOR,
        edge: dots.x.length < 150 && "#fff",
      });
      ringSuspects(context, frame, dots);
      labelStrays(context, frame, dots, curve.dots.y);
    }
    if (band) {
      context.beginPath();
      for (const point of [...trace(band[0]), ...trace(band[1]).reverse()])
        context.lineTo(...point);
      context.fillStyle = `${quantity.color}2e`;
      context.fill();
    }
    Object.assign(context, { strokeStyle: quantity.color, lineWidth: 2.25 });
    if (line) strokeLine(context, trace(line.values));
    if (line?.x.length === 1) drawLonePoint(context, trace(line.values)[0], band?.flatMap(trace));
    const veiled = veilUnseen(context, frame, seen);
    const barred = drawRegions(context, frame, pointSources, 5);
    keys = [
      band && "Shaded: the 95% band.",
      veiled && GREY_KEY,
      barred && regionKey("Bar"),
      ...(curve.keys ?? []),
      censoredKey(dots),
      advised.length > 0 && PIN_KEY,
    ].filter(Boolean);
    for (const { x, rank } of advised) drawAdvised(context, frame.x(x), top + height - 18, rank);
    for (const { x, rank } of pointSources) drawPointSource(context, frame.x(x), frame.y(0), rank);
  }

  function probe(left, top, frame) {
    const placeRows = (place) =>
      axis.describe?.(place) ?? [
        [axis.name, withUnit(toStep(place, (axis.limits[1] - axis.limits[0]) / 500), axisUnit)],
      ];
    const dot = dots ? nearestDot(frame, dots, left, top, line ? 5 : Infinity) : -1;
    if (dot >= 0) {
      const rows = [...(curve.diagonal ? [] : placeRows(dots.x[dot])), ...dots.describe(dot)];
      return { left: frame.x(dots.x[dot]), top: frame.y(dots.y[dot]), rows };
    }
    if (!line) return null;
    const index = nearestIndex(line.x, frame.x.invert(left));
    const rows = [[quantity.name, valueText(line.values[index])], ...placeRows(line.x[index])];
    rows.splice(1, 0, ...seenRows(seen, line.x[index], 0));
    if (line.margins) rows.splice(1, 0, ["95% band", `± ${valueText(line.margins[index])}`]);
    if (line.band) rows.splice(1, 0, ["95% band", interval(band.map((edge) => edge[index]))]);
    rows.push(...(line.describe?.(index) ?? []));
    return { left: frame.x(line.x[index]), top: frame.y(line.values[index]), rows };
  }

  return {
    description: `Curve: ${title}, from ${interval(spread)}.`,
    axes: (width) => ({
      x: { limits: axis.limits, title: titled(axis.name, axisUnit), ticks: axis.ticks },
      y: { limits, title },
      tallest: curve.tallest?.(width) ?? clamp(width * 0.6, 180, 320),
    }),
    draw,
    probe,
    legend: () => keys.length ? element("p", { className: "hint" }, keys.join(" ")) : null,
  };
}

/** Beside the first few dots that were moved to the edge, their true values. */
function labelStrays(context, { area, x, y }, dots, values) {
  const [low, high] = range(dots.y);
  const strays = [...values.keys()].filter((index) => values[index] !== dots.y[index]);
  context.save();
  Object.assign(context, { fillStyle: ALERT, textBaseline: "middle" });
  for (const index of strays.slice(0, MOST_STRAYS)) {
    const side = x(dots.x[index]) < area.left + area.width / 2 ? 1 : -1;
    const text = `${toLevel(values[index], (high - low) / 100)} ${values[index] > dots.y[index] ? "↑" : "↓"}`;
    context.textAlign = side > 0 ? "left" : "right";
    context.fillText(text, x(dots.x[index]) + 13 * side, y(dots.y[index]));
  }
  context.restore();
}

function drawGuides(context, { area, x, y }, levels, moments) {
  const [right, bottom] = [area.left + area.width, area.top + area.height];
  context.save();
  context.setLineDash([6, 4]);
  for (const pixel of moments.map(x).filter((pixel) => pixel >= area.left && pixel <= right))
    strokeLine(context, [
      [pixel, area.top],
      [pixel, bottom],
    ]);
  Object.assign(context, { strokeStyle: ALERT, lineWidth: 1.25 });
  for (const pixel of levels.map(y))
    strokeLine(context, [
      [area.left, pixel],
      [right, pixel],
    ]);
  context.restore();
}

/** A line of one point has no length, and its band no width. */
function drawLonePoint(context, point, ends = []) {
  context.save();
  context.fillStyle = context.strokeStyle;
  circle(context, ...point, 4);
  context.fill();
  Object.assign(context, { globalAlpha: 0.2, lineWidth: 16 });
  strokeLine(context, ends);
  context.restore();
}
