// Dates on an axis, as milliseconds on their own clock, whatever the browser's time zone.

import { wholeTicks } from "./scale.js";

const [MINUTE, HOUR, DAY] = [60e3, 3600e3, 86400e3];
const MONTH = 30.44 * DAY;
const MONTH_STEPS = [1, 2, 3, 6];
const CLOCK_STEPS = [
  ...[1, 5, 15, 30].map((minutes) => minutes * MINUTE),
  ...[1, 3, 6, 12].map((hours) => hours * HOUR),
  ...[1, 2, 7, 14].map((days) => days * DAY),
];

export const onClock = (date) =>
  Date.parse(`${date.slice(0, 10)}T${date.match(/\d\d:\d\d(:\d\d)?/)?.[0] ?? "00:00"}Z`);

const tick = (value, length) => ({
  value,
  text: new Date(value).toISOString().slice(0, length).replace("T", " "),
});

/** Up to about `most` round dates in the range, with their labels. */
export function dateTicks([low, high], most) {
  const rough = (high - low) / most;
  const inside = ({ value }) => value >= low && value <= high;
  const step = CLOCK_STEPS.find((each) => each >= rough);
  const length = Math.ceil(most) + 2;
  if (step) {
    const at = (_, index) => tick((Math.floor(low / step) + index) * step, step < DAY ? 16 : 10);
    return Array.from({ length }, at).filter(inside);
  }
  const years = [low, high].map((end) => new Date(end).getUTCFullYear());
  const months = MONTH_STEPS.find((each) => each * MONTH >= rough);
  if (!months)
    return wholeTicks(years, most)
      .map(({ value }) => tick(Date.UTC(value, 0), 4))
      .filter(inside);
  const at = (_, index) => tick(Date.UTC(years[0], index * months), 7);
  return Array.from({ length: length + 12 / months }, at).filter(inside);
}
