// A finished job's panels, and the controls that choose what they show.

import { byId, say } from "../dom.js";
import { count, counted, toStep, withUnit } from "../format.js";
import { convergenceDrawing } from "../plot/convergence.js";
import { nearestIndex } from "../plot/scale.js";
import { Surface } from "../plot/surface.js";
import { showAdvice } from "./advice.js";
import { showAgreement } from "./agreement.js";
import { showAnswer, showGrounds, suspectKey } from "./answer.js";
import { clockOf } from "./clock.js";
import { curvePanels } from "./curves.js";
import { showEstimates, showNoise } from "./estimates.js";
import { showForecast } from "./forecast.js";
import { AXES, describePlace, findPeak, finenessOf, flatten } from "./grid.js";
import { boundsAround, closeUp, colorScales, mapPanels } from "./maps.js";
import { showRelease } from "./release.js";
import { gatherSensors, levelWriter } from "./sensors.js";
import { showSeries } from "./series.js";
import { showSummary } from "./summary.js";

const PANELS = ["source", "state", "residuals", "spread"];
const surfaces = Object.fromEntries(
  [...PANELS, "history"].map((name) => [name, new Surface(byId(`${name}-plot`))]),
);
const [sliceAxis, slicePlace] = ["slice-axis", "slice-place"].map(byId);
const [sensorSwitch, zoomSwitch, backdrop] = ["show-sensors", "zoom", "backdrop"].map(byId);
let view;
let drawForecast;
let pendingFrame;

function drawSoon() {
  cancelAnimationFrame(pendingFrame);
  pendingFrame = requestAnimationFrame(draw);
}
for (const input of [sensorSwitch, zoomSwitch, backdrop, slicePlace])
  input.addEventListener("input", drawSoon);
byId("forecast-time").addEventListener("input", () => drawForecast(chosen()));
sliceAxis.addEventListener("change", () => {
  sliceThroughPeak();
  drawSoon();
});

export function showResult(result, readings, job) {
  const grid = AXES.map((name) => result.grid[name]).filter(Boolean);
  const units = readings.units ?? {};
  const source = flatten(result.source);
  const spread = result.source_std && flatten(result.source_std);
  const seen = result.seen && flatten(result.seen);
  const noise = result.noise?.constant ?? result.noise_level;
  const level = levelWriter(readings, noise);
  view = {
    grid,
    units,
    fields: { source, state: flatten(result.state), spread, seen },
    sensors: gatherSensors(readings, units, level),
    pointSources: result.point_sources ?? [],
    advised: result.next_sensors ?? [],
    noise,
    level,
    suspectKey: suspectKey(result),
    clock: clockOf(result, units),
    outline: readings.outline ?? [],
    zones: result.settings?.zones ?? [],
    peak: findPeak(grid, source),
    place: (position, margins) => describePlace(position, grid, units.length, margins),
    thinned: readings.sensors.length < readings.count,
  };
  view.whole = boundsAround(
    grid.map((line) => [line[0], line.at(-1)]),
    [...view.sensors, ...view.advised].map(({ position }) => position),
  );
  view.fineness = finenessOf(view);
  view.scales = colorScales(view);
  view.closeUp = closeUp(view);

  byId("result").hidden = false;
  byId("slicer").hidden = grid.length < 3;
  byId("spread-plot").hidden = !spread;
  const reason = result.source_total_interval
    ? "Point sources have no map of it. Their 95% intervals are in their table, above."
    : "Not estimated for this job. Tick “Estimate the uncertainty” to get it.";
  say(byId("spread-absent"), !spread && reason);
  byId("zoom-choice").hidden = !view.closeUp;
  zoomSwitch.checked = Boolean(view.closeUp);
  // A map of points is empty but for their marks, and the field shows what they account for.
  backdrop.hidden = grid.length === 1;
  backdrop.value = result.settings?.model && view.pointSources.length ? "state" : "source";
  const [across, up] = (view.closeUp ?? view.whole).map(([low, high]) => high - low);
  byId("site").classList.toggle("landscape", grid.length === 1 || across > 1.15 * up);
  showAnswer(result);
  showGrounds(result);
  showSummary(result, job, view);
  showRelease(result);
  showEstimates(result);
  showNoise(result, view);
  byId("agreement").hidden = showSeries(readings, view);
  showAgreement(view);
  drawForecast = showForecast(result, view);
  showAdvice(result, view);
  say(byId("residuals-note"), residualsNote(readings));
  surfaces.history.show(convergenceDrawing(result.history));
  sliceAxis.value = "2";
  if (grid.length === 3) sliceThroughPeak();
  draw();
}

function residualsNote(readings) {
  const repeated = view.sensors.some(({ members }) => members.length > 1);
  return [
    view.thinned && `${count(readings.sensors.length)} of ${count(readings.count)} readings.`,
    repeated && "The mean at each place.",
    readings.censored?.includes(true) &&
      "A reading below its limit counts only where the fit is above that.",
    view.sensors.some(({ suspect }) => suspect) && view.suspectKey,
  ]
    .filter(Boolean)
    .join(" ");
}

function sliceThroughPeak() {
  const axis = Number(sliceAxis.value);
  const { position } = view.pointSources[0] ?? view.peak;
  slicePlace.max = view.grid[axis].length - 1;
  slicePlace.value = nearestIndex(view.grid[axis], position[axis]);
}

function chosen() {
  const solid = view.grid.length === 3;
  return {
    normal: solid ? Number(sliceAxis.value) : 2,
    index: solid ? slicePlace.valueAsNumber : 0,
    showSensors: sensorSwitch.checked,
    zoomed: zoomSwitch.checked,
    overState: backdrop.value === "state",
  };
}

function draw() {
  const { grid, units } = view;
  const solid = grid.length === 3;
  const choices = chosen();
  const { normal, index } = choices;
  drawForecast?.(choices);
  const panels = (grid.length === 1 ? curvePanels : mapPanels)(view, choices);
  for (const name of PANELS) if (panels[name]) surfaces[name].show(panels[name]);

  const sampled = view.thinned || panels.sampled;
  const shown = sampled
    ? "Some of the sensors"
    : counted(panels.marked ?? view.sensors.length, "sensor");
  byId("sensors-label").textContent = solid ? `${shown} near the slice` : shown;
  if (!solid) return;
  const line = grid[normal];
  const place = withUnit(toStep(line[index], (line[1] - line[0]) / 10), units.length);
  byId("slice-value").textContent = slicePlace.ariaValueText = `${AXES[normal]} = ${place}`;
}
