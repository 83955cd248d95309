// A job's times as people know them: as dates, where its clock began on one.

import { digitsWithin, number, withUnit } from "../format.js";
import { dateTicks, onClock } from "../plot/dates.js";
import { range, widen } from "../plot/scale.js";

const DAY = 86400e3;
const MILLISECONDS = [
  [/^(s|secs?|seconds?)$/i, 1e3],
  [/^(mins?|minutes?)$/i, 60e3],
  [/^(h|hrs?|hours?)$/i, 3600e3],
  [/^(d|days?)$/i, DAY],
  [/^(wk|weeks?)$/i, 7 * DAY],
  [/^(a|y|yrs?|years?)$/i, 365.25 * DAY],
];
const ISO_DATE = /^\d{4}-\d\d-\d\d/;

/** Where time 0 lies on the calendar, or NaN. */
function findOrigin({ forecast, release, input, settings }, step) {
  const dated = [forecast, release].find((part) => part?.dates);
  const start = settings?.model?.start;
  const date = [input?.time?.origin, start?.between?.[0] ?? start].find((one) =>
    ISO_DATE.test(one),
  );
  if (date) return onClock(date);
  return dated ? onClock(dated.dates[0]) - dated.times[0] * step : Number.NaN;
}

/** `text(time, span)` names a time finely enough for the span; `axis(times)` is a curve's axis. */
export function clockOf(result, units) {
  const step = MILLISECONDS.find(([pattern]) => pattern.test(units.time))?.[1];
  const origin = findOrigin(result, step);
  const moment = (time) => Math.round((origin + time * step) / 1e3) * 1e3;
  // The calendar's labels hold four digits of a year, and no seconds.
  const isDated = ([low, high]) =>
    [low, high].every((end) => Math.abs(new Date(moment(end)).getUTCFullYear() - 5000) < 5000) &&
    (low === high || (high - low) * step >= 5 * 60e3);

  function text(time, span) {
    const digits = digitsWithin(span) + 1;
    if (!isDated(span))
      return withUnit(`${units.time ? "" : "t = "}${number(time, digits)}`, units.time);
    const full = new Date(moment(time)).toISOString().slice(0, 16).replace("T", " ");
    return (span[1] - span[0]) * step > 30 * DAY ? full.slice(0, 10) : full.replace(" 00:00", "");
  }

  function axis(times) {
    const span = range(times);
    const limits = widen(span, 0.03);
    if (!isDated(span)) return { name: "Time", unit: units.time, limits };
    const ticks = (ends, most) =>
      dateTicks(ends.map(moment), most).map((tick) => ({
        ...tick,
        value: (tick.value - origin) / step,
      }));
    const describe = (time) => [
      ["Date", text(time, span)],
      ["Time", withUnit(number(time, digitsWithin(span) + 1), units.time)],
    ];
    return { name: "Date", limits, ticks, describe };
  }

  return { text, axis };
}
