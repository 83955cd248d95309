// A curve in miniature, without axes, so that many can be seen side by side.

import { clamp, linear } from "./scale.js";

const [WIDTH, HEIGHT, MARGIN] = [120, 50, 4];
// More would only blacken it.
const MOST_POINTS = 60;

function shape(tag, attributes, ...children) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

/** `values` are the line's. `dots`, the `band`'s two edges and the flags match them one for one. */
export function sketch({ x, values, span, limits, band, level, dots, censored, suspect }) {
  const across = linear(span, [MARGIN, WIDTH - MARGIN]);
  const height = linear(limits, [HEIGHT - MARGIN, MARGIN]);
  const up = (value) => height(clamp(value, ...limits));
  const stride = Math.ceil(x.length / MOST_POINTS);
  const kept = [...x.keys()].filter((index) => index % stride === 0 || suspect?.[index]);
  const trace = (list) => kept.map((index) => `${across(x[index])},${up(list[index])}`);
  const path = (kind, points, end = "") =>
    shape("path", { class: kind, d: `M${points.join("L")}${end}` });
  const mark = (index) => {
    const [cx, cy] = [across(x[index]), up(dots[index])];
    if (censored[index])
      return shape("path", { class: "censored", d: `M${cx},${cy + 3}l-3,-5h6z` });
    return shape("circle", {
      class: suspect[index] ? "suspect" : "dot",
      cx,
      cy,
      r: suspect[index] ? 3.5 : 2.3,
    });
  };
  const parts = [
    band && path("band", [...trace(band[0]), ...trace(band[1]).reverse()], "z"),
    level >= limits[0] &&
      level <= limits[1] &&
      path("level", [`0,${up(level)}`, `${WIDTH},${up(level)}`]),
    // The last step gives a lone point a length, and so its round cap.
    path("line", trace(values), "h0.01"),
    ...(dots ? kept.map(mark) : []),
  ];
  const attributes = { class: "sketch", viewBox: `0 0 ${WIDTH} ${HEIGHT}`, "aria-hidden": true };
  return shape("svg", attributes, ...parts.filter(Boolean));
}
