// The colour bar under a map.

import { element } from "../dom.js";
import { powerOfTen, titled, withUnit } from "../format.js";
import { css } from "./colors.js";
import { clamp, linear, ticks } from "./scale.js";

const STOPS = 48;
const CHARACTER_WIDTH = 8;

/** An end is pointed where the values, `scale.reached`, go past it. */
export function colorBar({ name, unit, scale }, width) {
  const percent = linear(scale.limits, [0, 100]);
  const stops = Array.from({ length: STOPS + 1 }, (_, stop) =>
    css(scale.color(percent.invert((100 * stop) / STOPS))),
  );
  const strip = element("div", { className: "colorbar-strip" });
  strip.style.background = `linear-gradient(to right, ${stops.join(",")})`;

  strip.classList.toggle("open-below", scale.reached?.[0] < scale.limits[0]);
  strip.classList.toggle("open-above", scale.reached?.[1] > scale.limits[1]);

  // A power of ten that all labels share is written once, in the title.
  const magnitude = Math.floor(Math.log10(Math.max(...scale.limits.map(Math.abs))));
  const power = magnitude < -2 || magnitude > 4 ? magnitude : 0;
  const limits = scale.limits.map((limit) => limit / 10 ** power);
  const longest = Math.max(...ticks(limits, 6).map(({ text }) => text.length));
  const room = clamp(width / (longest * CHARACTER_WIDTH + 10), 2, 7);
  const labels = ticks(limits, room).map(({ value, text }) => {
    const label = element("span", {}, text);
    label.style.left = `${percent(value * 10 ** power)}%`;
    return label;
  });
  const factor = power ? `×${powerOfTen(power)}` : "";
  const bar = element(
    "div",
    { className: "colorbar" },
    strip,
    element("div", { className: "colorbar-ticks" }, ...labels),
    element("div", { className: "colorbar-title" }, titled(name, withUnit(factor, unit).trim())),
  );
  bar.style.width = `${width}px`;
  return bar;
}
