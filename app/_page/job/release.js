// The source's course in time, and how much it released.

import { byId, element, row } from "../dom.js";
import { digitsWithin, number, outerInterval, titled } from "../format.js";
import { INK, WARM } from "../plot/colors.js";
import { releaseDrawing } from "../plot/release.js";
import { Surface } from "../plot/surface.js";

const COLORS = [WARM, "#3370b0", "#b9820f", "#704ea8", "#2a9d8f"];

const surface = new Surface(byId("release-plot"));

function massRow({ name, color, mass, mass_interval: ends }) {
  const swatch = element("span", { className: "swatch" });
  swatch.style.color = color ?? "transparent";
  return row([element("span", {}, swatch, name), number(mass, digitsWithin(ends)), outerInterval(ends)]);
}

export function showRelease({ release, point_sources: points = [], units }) {
  byId("release").hidden = !release;
  if (!release) return;
  const several = points.length > 1 && points.every((point) => point.release);
  const curves = [
    { ...release, name: "All sources", color: several ? INK : WARM, banded: !several },
    ...(several ? points : []).map((point, index) => ({
      ...point.release,
      name: `Point source ${index + 1}`,
      color: COLORS[index],
      banded: true,
    })),
  ];
  const drawn = curves.filter(({ color }) => color);
  surface.show(releaseDrawing(drawn, units));
  byId("mass-heading").textContent = titled("Amount", units.mass);
  byId("release-rows").replaceChildren(...curves.map(massRow));
}
