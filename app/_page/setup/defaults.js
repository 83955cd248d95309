// What the form starts from, and goes on following until the user decides otherwise.

import { setBoundary } from "./boundary.js";
import { fillControls } from "./controls.js";
import { followSensors, setDomain } from "./domain.js";
import { draft } from "./draft.js";
import { applyPreset, forgetPreset, presetDefaults } from "./presets.js";

// Of "domain", "equation" and "boundary", those that the user or a request has settled.
let settled = new Set();

export const settle = (part) => settled.add(part);

const unitBox = () => ({ bounds: (draft.preview.extent ?? []).map(() => [0, 1]) });

/** Fills the form from a request's settings, with the API's defaults for those left out. */
export function startFromRequest(settings) {
  settled = new Set(["domain", "equation", "boundary"]);
  forgetPreset();
  setDomain(settings.domain ?? unitBox());
  fillControls({ uncertainty: false, ...settings, boundary: null });
  setBoundary(settings.boundary ?? []);
  applyPreset();
}

export function startFromTable() {
  settled = new Set();
  forgetPreset();
  followDefaults();
}

/**
 * Sensors that fill the unit box are taken for the API's default problem. On any other site
 * nothing says that the edge is at zero, so its values are estimated.
 */
export function followDefaults() {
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
