// What the form starts from, and goes on following until the user decides otherwise.

import { byId } from "../dom.js";
import { groupByPlace } from "../plot/places.js";
import { resetAreas } from "./areas.js";
import { setBoundary } from "./boundary.js";
import { forgetColumns } from "./columns.js";
import { fillControls, resetSwitches } from "./controls.js";
import { followSensors, setDomain } from "./domain.js";
import { control, draft, form } from "./draft.js";
import { chooseFor, isModel, placeModel, removeModels, suggestChoice } from "./model.js";
import { placeOutlook } from "./outlook.js";
import { applyPreset, forgetPreset, presetDefaults } from "./presets.js";
import { QUESTIONS } from "./questions.js";
import { forgetRows } from "./rows.js";

// The `data-part`s that the user or a request has settled.
let settled = new Set();

export const settle = (part) => settled.add(part);

const unitBox = () => ({ bounds: (draft.preview.extent ?? []).map(() => [0, 1]) });

/** Empties the form, but for a model's properties if they are `kept`, and asks `question`. */
export function startAfresh(question, kept = false) {
  removeModels(kept);
  form.reset();
  control("question").value = question;
  settled = new Set();
  forgetColumns();
  forgetRows();
  forgetPreset();
  resetAreas();
  changeQuestion();
}

/** Edges, switches and forecasts mean something else under another question, so they start anew. */
export function changeQuestion() {
  placeModel();
  placeOutlook();
  resetSwitches();
  settled.delete("boundary");
  if (["open", "extent"].includes(control("domain").value)) settled.delete("domain");
  byId("further").open = !isModel();
  control("/regularization/penalty").options[0].text = isModel() ? "Let the readings decide" : "Spread out";
  followDefaults();
}

/** Fills the form from a request's settings, with the API's defaults for those left out. */
export function startFromRequest(settings) {
  const type = settings.model?.type;
  startAfresh(Object.hasOwn(QUESTIONS, type) ? type : "equation");
  settled = new Set(["domain", "equation", "boundary"]);
  const { forecast, next_sensors: advice, release } = settings;
  const model = { release, ...settings.model };
  setDomain(settings.domain ?? (isModel() ? null : unitBox()));
  chooseFor(model);
  fillControls({ uncertainty: isModel(), equation: { type: "transient" } });
  fillControls({ ...settings, boundary: null });
  setBoundary(Array.isArray(settings.boundary) ? settings.boundary : []);
  control("forecast").checked = Boolean(forecast);
  control("advice").checked = Boolean(advice);
  applyPreset();
}

/** A source can be followed in time where places were read again and again. */
function followForModel() {
  const { sensors, values, columns, chosen } = draft.preview;
  if (settled.has("domain")) followSensors();
  else setDomain(null);
  if (!settled.has("boundary")) setBoundary([]);
  if (sensors.length > 0) {
    const isRepeated = groupByPlace(sensors, values).length <= sensors.length / 2;
    suggestChoice("course", chosen.time && isRepeated ? "constant" : "steady");
  }
  const isDrawdown = /drawdown/i.test(columns[chosen.value - 1]?.name);
  suggestChoice("reading", isDrawdown ? "drawdown" : "head");
}

/**
 * Sensors that fill the unit box are taken for the API's default problem. On any other site
 * nothing says that the edge is at zero, so its values are estimated.
 */
function followForEquation() {
  const { extent, time_range: timeRange } = draft.preview;
  const fillsUnitBox = extent?.every(([low, high]) => low >= 0 && high <= 1 && high - low > 0.5);
  const {
    type = fillsUnitBox ? "transient" : "steady",
    boundary = fillsUnitBox ? "dirichlet" : "unknown",
  } = presetDefaults();
  if (settled.has("domain")) followSensors();
  else setDomain(fillsUnitBox ? unitBox() : null);
  if (!settled.has("equation"))
    fillControls({ equation: { type: timeRange ? "transient" : type } });
  if (!settled.has("boundary")) setBoundary([{ type: boundary }]);
  applyPreset();
}

export const followDefaults = () => (isModel() ? followForModel() : followForEquation());
