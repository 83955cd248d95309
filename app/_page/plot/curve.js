// A curve over one axis, with a band around it, dots, and ticks where the sensors are.

import { element } from "../dom.js";
import { number, titled, toStep, withUnit } from "../format.js";
import { strokeLine } from "./axes.js";
import { MUTED } from "./colors.js";
import { censoredKey, drawDots, fittingRadius, nearestDot } from "./dots.js";
import { drawRegions, GREY_KEY, regionKey, seenRows, veilUnseen } from "./doubt.js";
import { drawPointSource, ringSuspects } from "./marks.js";
import { clamp, nearestIndex, range, widen } from "./scale.js";

const DOT_COLOR = [96, 125, 139];

/**
 * A drawing for a `Surface`.
 *
 * `axis` is `{name, limits}`; `quantity` is `{name, unit, color, fromZero}`. `line` is
 * `{x, values}`, with `margins` for a band. `dots` is `{x, y, describe(index)}`. `rug` lists
 * the sensors' places, `ends` the domain's, and `pointSources` is a list of `{x, rank, region}`.
 * `seen` has a value for each of the line's.
 */
export function curveDrawing(curve) {
  const { axis, axisUnit, quantity, line, dots, rug = [], ends = [], pointSources = [] } = curve;
  const band = [-1, 1].map(
    (side) => line?.margins?.map((margin, index) => line.values[index] + side * margin) ?? [],
  );
  const spread = range(line?.values ?? [], dots?.y ?? [], ...band, quantity.fromZero ? [0] : []);
  const limits = widen(spread, 0.08);
  const title = titled(quantity.name, quantity.unit);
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
    }
    if (line?.margins) {
      context.beginPath();
      for (const point of [...trace(band[0]), ...trace(band[1]).reverse()])
        context.lineTo(...point);
      context.fillStyle = `${quantity.color}2e`;
      context.fill();
    }
    Object.assign(context, { strokeStyle: quantity.color, lineWidth: 2.25 });
    if (line) strokeLine(context, trace(line.values));
    const veiled = veilUnseen(context, frame, seen);
    const barred = drawRegions(context, frame, pointSources, 5);
    keys = [
      line?.margins && "Shaded: the 95% band.",
      veiled && GREY_KEY,
      barred && regionKey("Bar"),
      censoredKey(dots),
    ].filter(Boolean);
    for (const { x, rank } of pointSources) drawPointSource(context, frame.x(x), frame.y(0), rank);
  }

  function probe(left, top, frame) {
    const placeRow = (place) => [
      axis.name,
      withUnit(toStep(place, (axis.limits[1] - axis.limits[0]) / 500), axisUnit),
    ];
    const dot = dots ? nearestDot(frame, dots, left, top, line ? 5 : Infinity) : -1;
    if (dot >= 0) {
      const rows = [placeRow(dots.x[dot]), ...dots.describe(dot)];
      return { left: frame.x(dots.x[dot]), top: frame.y(dots.y[dot]), rows };
    }
    if (!line) return null;
    const index = nearestIndex(line.x, frame.x.invert(left));
    const rows = [[quantity.name, valueText(line.values[index])], placeRow(line.x[index])];
    rows.splice(1, 0, ...seenRows(seen, line.x[index], 0));
    if (line.margins) rows.splice(1, 0, ["95% band", `± ${valueText(line.margins[index])}`]);
    return { left: frame.x(line.x[index]), top: frame.y(line.values[index]), rows };
  }

  return {
    description: `Curve: ${title}, from ${number(spread[0])} to ${number(spread[1])}.`,
    axes: (width) => ({
      x: { limits: axis.limits, title: titled(axis.name, axisUnit) },
      y: { limits, title },
      tallest: curve.tallest?.(width) ?? clamp(width * 0.6, 180, 320),
    }),
    draw,
    probe,
    legend: () => keys.length ? element("p", { className: "hint" }, keys.join(" ")) : null,
  };
}
