// Rates over time, with their bands.

import { element } from "../dom.js";
import { interval, number, titled, withUnit } from "../format.js";
import { strokeLine } from "./axes.js";
import { dateTicks, onClock } from "./dates.js";
import { clamp, nearestIndex, range, widen } from "./scale.js";

// In peaks of the rate. Where no reading has seen the release, its band would flatten the rest.
const HEADROOM = 2;

const timesOf = ({ times, dates }) => dates?.map(onClock) ?? times;

/** A drawing for a `Surface`. Each curve is a result's `release` with `{name, color, banded}`. */
export function releaseDrawing(curves, units) {
  const [total] = curves;
  const banded = curves.filter((curve) => curve.banded);
  const reach = HEADROOM * Math.max(...total.rate.map(Math.abs)) || Infinity;
  const spread = range([0], total.rate, ...banded.flatMap(({ low, high }) => [low, high]));
  const limits = widen(
    spread.map((end) => clamp(end, -reach, reach)),
    0.04,
  );
  const title = titled("Rate", units.total);

  function draw(context, frame) {
    const { left, top, width, height } = frame.area;
    const trace = (curve, key) =>
      timesOf(curve).map((time, index) => [frame.x(time), frame.y(curve[key][index])]);
    context.save();
    context.beginPath();
    context.rect(left, top, width, height);
    context.clip();
    for (const curve of banded) {
      context.beginPath();
      for (const point of [...trace(curve, "low"), ...trace(curve, "high").reverse()])
        context.lineTo(...point);
      context.fillStyle = `${curve.color}2e`;
      context.fill();
    }
    for (const curve of curves.toReversed()) {
      Object.assign(context, { strokeStyle: curve.color, lineWidth: curve.banded ? 2.25 : 1 });
      strokeLine(context, trace(curve, "rate"));
    }
    context.restore();
  }

  function probe(left, _, frame) {
    const times = timesOf(total);
    const index = nearestIndex(times, frame.x.invert(left));
    const rows = curves.map((curve) => {
      const own = nearestIndex(curve.times, total.times[index]);
      const band = interval([curve.low[own], curve.high[own]]);
      return [curve.name, `${withUnit(number(curve.rate[own]), units.total)} (${band})`];
    });
    const when = total.dates
      ? ["Date", total.dates[index].replace("T", " ")]
      : ["Time", withUnit(number(times[index], 4), units.time)];
    return { left: frame.x(times[index]), top: frame.y(total.rate[index]), rows: [when, ...rows] };
  }

  return {
    description: `Curve: ${title} over time, from ${interval(range(total.rate))}.`,
    axes: () => ({
      x: {
        limits: widen(range(timesOf(total))),
        ...(total.dates
          ? { title: "Date", ticks: dateTicks }
          : { title: titled("Time", units.time) }),
      },
      y: { limits, title },
      tallest: 220,
    }),
    draw,
    probe,
    legend: () => element("p", { className: "hint" }, "Shaded: the 95% band."),
  };
}
