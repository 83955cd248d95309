// The result in figures: headline tiles, point sources, and how it was computed.

import { byId, element } from "../dom.js";
import { count, counted, number, titled, toStep, withUnit } from "../format.js";

const RULES = {
  "self-consistent": "self-consistent rule",
  fixed: "given λ",
  evidence: "evidence rule",
  gcv: "cross-validation",
  discrepancy: "discrepancy rule",
};

function totalUnit({ source, length }, dimension) {
  return source && length ? `${source} × ${length}${["", "²", "³"][dimension - 1]}` : "";
}

function tile(name, value, unit, note) {
  return element(
    "div",
    { className: "tile" },
    element("dt", {}, name),
    element("dd", { className: "tile-value" }, value, unit && element("small", {}, ` ${unit}`)),
    element("dd", { className: "hint" }, note),
  );
}

export function showSummary(result, job, { grid, units, peak }) {
  const coordinate = (value, axis) => toStep(value, (grid[axis].at(-1) - grid[axis][0]) / 500);
  const place = (position) => withUnit(`(${position.map(coordinate).join("; ")})`, units.length);
  const unitOfTotal = totalUnit(units, grid.length);
  const spread = result.source_total_std;
  const [strongest] = result.point_sources ?? [];
  const settled = result.converged ? "" : ", not converged";
  byId("tiles").replaceChildren(
    strongest
      ? tile("Strongest source", number(strongest.strength), unitOfTotal, `at ${place(strongest.position)}`)
      : tile("Peak of the source", number(peak.value), units.source, `at ${place(peak.position)}`),
    tile(
      "Total source",
      number(result.source_total),
      unitOfTotal,
      Number.isFinite(spread) ? `± ${number(spread, 2)} (standard deviation)` : "over the domain",
    ),
    tile(
      "Noise level",
      number(result.noise_level),
      units.measurement,
      `from ${counted(result.sensor_count, "reading")}`,
    ),
    tile("Smoothing λ", number(result.lambda), "", `${RULES[result.rule] ?? result.rule}${settled}`),
  );

  byId("point-sources").hidden = !strongest;
  byId("strength-heading").textContent = titled("Strength", unitOfTotal);
  byId("point-source-rows").replaceChildren(
    ...(result.point_sources ?? []).map(({ position, strength }, index) => {
      const cells = [String(index + 1), place(position), number(strength)];
      return element("tr", {}, ...cells.map((text) => element("td", {}, text)));
    }),
  );
  byId("details").replaceChildren(
    ...details(result, job, units)
      .filter(([, value]) => value)
      .map(([name, value]) => element("div", {}, element("dt", {}, name), element("dd", {}, value))),
  );
}

function details(result, job, units) {
  const { mesh_size: meshSize, nodes, time_step: timeStep } = result.discretization;
  const columns = Object.entries(job.input?.columns ?? {});
  return [
    ["Penalty", result.penalty],
    ["Residual (root mean square)", withUnit(number(result.residual_rms), units.measurement)],
    ["Degrees of freedom", number(result.effective_dof)],
    ["Mesh", `${count(nodes)} nodes, ${withUnit(number(meshSize), units.length)} apart`],
    ["Time step", timeStep && withUnit(number(timeStep), units.time)],
    ["Columns", columns.map(([role, column]) => `${role}: ${column.name ?? column}`).join(", ")],
    ["Coordinates", result.crs],
    ["Version", `Headwater ${result.version}`],
  ];
}
