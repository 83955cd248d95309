// The result in figures: headline tiles, point sources, zones, and how it was computed.

import { byId, element, row, terms } from "../dom.js";
import {
  count,
  counted,
  digitsWithin,
  number,
  outerInterval,
  titled,
  unitText,
  withUnit,
} from "../format.js";
import { positionMargins } from "../plot/doubt.js";
import { AXES, describePlace } from "./grid.js";

const RULES = {
  "self-consistent": "self-consistent rule",
  fixed: "given λ",
  evidence: "evidence rule",
  gcv: "cross-validation",
  discrepancy: "discrepancy rule",
};

const PENALTIES = {
  l2: "Size (l2)",
  h1: "Slope (h1)",
  h2: "Curvature (h2)",
  auto: "Smoothness learnt from the readings",
  sparse: "Few point sources",
  tv: "Patches with sharp edges (tv)",
  zones: "Uniform in each zone",
};

function totalUnit({ total, source, length }, dimension) {
  if (total) return total;
  return source && length ? `${source} × ${length}${["", "²", "³"][dimension - 1]}` : "";
}

function tile(name, value, unit, ...notes) {
  return element(
    "div",
    { className: "tile" },
    element("dt", {}, name),
    element("dd", { className: "tile-value" }, value, unit && element("small", {}, ` ${unitText(unit)}`)),
    ...notes.map((note) => note && element("dd", { className: "hint" }, note)),
  );
}

const intervalNote = (ends) => ends && `95% interval: ${outerInterval(ends)}`;

function totalNote({ source_total_interval: ends, source_total_std: spread }) {
  if (ends) return intervalNote(ends);
  if (Number.isFinite(spread)) return `± ${number(spread, 2)} (standard deviation)`;
  return "over the domain";
}

function pointSourceRow(source, index, place) {
  const { position, strength, strength_interval: ends } = source;
  const [where, margins] = place(position, positionMargins(source)).split(" ± ");
  const cells = [
    String(index + 1),
    element("span", {}, where, margins && element("small", {}, `± ${margins}`)),
    number(strength, digitsWithin(ends)),
    ends && outerInterval(ends),
  ];
  return row(cells);
}

function showZones(zones, unitOfTotal, unitOfMean) {
  byId("zones").hidden = zones.length === 0;
  byId("zone-total-heading").textContent = titled("Total", unitOfTotal);
  byId("zone-interval-heading").hidden = !zones[0]?.interval;
  byId("zone-mean-heading").textContent = titled("Mean", unitOfMean);
  byId("zone-rows").replaceChildren(
    ...zones.map(({ name, total, interval: ends, mean }) =>
      row([name, number(total, digitsWithin(ends)), ends && outerInterval(ends), number(mean)]),
    ),
  );
}

function describeChoice({ source, log10_odds: power }) {
  const kinds = source === "points" ? "Point sources over a field" : "A field over point sources";
  return `${kinds}, at odds of ${power < 6 ? number(10 ** power, 2) : "over a million"} to 1`;
}

function leadingTile([strongest, second], unitOfTotal, { grid, units, peak, place }) {
  if (!strongest)
    return tile("Peak of the source", number(peak.value), units.source, `at ${place(peak.position)}`);
  const { position, strength, strength_interval: ends } = strongest;
  // A lone source's strength is the total, which has its own tile.
  if (!second) {
    const lines = position.map((_, axis) => {
      const text = describePlace([position[axis]], [grid[axis]], units.length);
      return element("span", {}, element("small", {}, `${AXES[axis]} `), text);
    });
    return tile("Place of the source", element("div", { className: "coordinates" }, ...lines));
  }
  const value = number(strength, digitsWithin(ends));
  return tile("Strongest source", value, unitOfTotal, `at ${place(position)}`, intervalNote(ends));
}

export function showSummary(result, job, { grid, units, peak, place }) {
  const unitOfTotal = totalUnit(units, grid.length);
  const [strongest] = result.point_sources ?? [];
  const settled = result.converged ? "" : ", not converged";
  byId("tiles").replaceChildren(
    leadingTile(result.point_sources ?? [], unitOfTotal, { grid, units, peak, place }),
    tile(
      result.release ? "Total source, mean over time" : "Total source",
      number(result.source_total, digitsWithin(result.source_total_interval)),
      unitOfTotal,
      totalNote(result),
    ),
  );
  byId("fit-tiles").replaceChildren(
    tile(
      "Noise level",
      number(result.noise_level),
      units.measurement,
      `from ${counted(result.sensor_count, "reading")}`,
    ),
    result.point_sources
      ? tile(
          "Point sources",
          count(result.point_sources.length),
          "",
          `chosen from the readings${settled}`,
        )
      : tile(
          "Smoothing λ",
          number(result.lambda),
          "",
          `${RULES[result.rule] ?? result.rule}${settled}`,
        ),
  );

  byId("point-sources").hidden = !strongest;
  byId("strength-heading").textContent = titled("Strength", unitOfTotal);
  byId("place-heading").textContent = titled("Place", strongest?.position_covariance && "95%");
  byId("interval-heading").hidden = !strongest?.strength_interval;
  byId("point-source-rows").replaceChildren(
    ...(result.point_sources ?? []).map((source, index) => pointSourceRow(source, index, place)),
  );
  showZones(result.zones ?? [], unitOfTotal, units.source);
  byId("details").replaceChildren(...terms(details(result, job, units)));
}

function details(result, job, units) {
  const { mesh_size: meshSize, nodes, time_step: timeStep } = result.discretization;
  const columns = Object.entries(job.input?.columns ?? {});
  return [
    ["Model", result.settings?.model?.type],
    ["Chosen by evidence", result.choice && describeChoice(result.choice)],
    ["Penalty", PENALTIES[result.penalty] ?? result.penalty],
    ["Residual (root mean square)", withUnit(number(result.residual_rms), units.measurement)],
    ["Degrees of freedom", number(result.effective_dof)],
    ["Mesh", `${count(nodes)} nodes, at most ${withUnit(number(meshSize), units.length)} apart`],
    ["Time step", timeStep && withUnit(number(timeStep), units.time)],
    [
      "Columns",
      columns.map(([role, column]) => `${role}: ${column.name ?? column.number}`).join(", "),
    ],
    ["Coordinates", job.input?.projection?.description ?? result.crs?.slice(0, 80)],
    ["Times counted from", job.input?.time?.origin?.toString()],
    ["Version", `Headwater ${result.version}`],
  ];
}
