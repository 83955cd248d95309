// The colour bar under a map.

import { element } from "../dom.js";
import { css } from "./colors.js";
import { linear, ticks } from "./scale.js";

const STOPS = 48;
const CHARACTER_WIDTH = 8;

export function colorBar(scale, title, width) {
  const percent = linear(scale.limits, [0, 100]);
  const stops = Array.from({ length: STOPS + 1 }, (_, stop) =>
    css(scale.color(percent.invert((100 * stop) / STOPS))),
  );
  const strip = element("div", { className: "colorbar-strip" });
  strip.style.background = `linear-gradient(to right, ${stops.join(",")})`;

  const longest = Math.max(...ticks(scale.limits, 6).map(({ text }) => text.length));
  const room = Math.max(2, Math.min(7, width / (longest * CHARACTER_WIDTH + 10)));
  const labels = ticks(scale.limits, room).map(({ value, text }) => {
    const label = element("span", {}, text);
    label.style.left = `${percent(value)}%`;
    return label;
  });
  const bar = element(
    "div",
    { className: "colorbar" },
    strip,
    element("div", { className: "colorbar-ticks" }, ...labels),
    element("div", { className: "colorbar-title" }, title),
  );
  bar.style.width = `${width}px`;
  return bar;
}
