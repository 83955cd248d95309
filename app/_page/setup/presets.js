// The equation's terms in each field's own words, with units and typical values to start from.

import { byId } from "../dom.js";
import { control } from "./draft.js";

// `labels` name a, c and v, and `typical` is a value of a. `steady` serves for both forms of the
// equation where `transient` is left out.
const PRESETS = {
  general: {
    units: { length: "", time: "", measurement: "" },
    steady: {
      labels: ["Diffusivity, a", "Decay rate, c", "Flow velocity, v"],
      sourceUnit: "",
      typical: "",
      note: "Finds f in v·∇u − ∇·(a∇u) + c u = f.",
    },
    transient: {
      labels: ["Diffusivity, a", "Decay rate, c", "Flow velocity, v"],
      sourceUnit: "",
      typical: "",
      note: "Finds f in ∂u/∂t + v·∇u − ∇·(a∇u) + c u = f g(t).",
    },
  },
  groundwater: {
    type: "steady",
    boundary: "unknown",
    units: { length: "m", time: "d", measurement: "m" },
    steady: {
      labels: ["Transmissivity (m²/d)", "Leakance (1/d)", "Drift (none for heads)"],
      sourceUnit: "m/d",
      typical: "100",
      note: "The source is recharge; pumping shows as negative.",
    },
    transient: {
      labels: [
        "Transmissivity ÷ storativity (m²/d)",
        "Leakance ÷ storativity (1/d)",
        "Drift (none for heads)",
      ],
      sourceUnit: "m/d",
      typical: "1000",
      note: "The source is recharge ÷ storativity.",
    },
  },
  plume: {
    type: "transient",
    boundary: "dirichlet",
    units: { length: "m", time: "d", measurement: "mg/L" },
    steady: {
      labels: ["Dispersion coefficient (m²/d)", "Decay rate (1/d)", "Pore velocity (m/d)"],
      sourceUnit: "mg/L/d",
      typical: "1",
      note: "The source is the concentration added each day.",
    },
  },
  heat: {
    type: "steady",
    boundary: "unknown",
    units: { length: "m", time: "s", measurement: "K" },
    steady: {
      labels: [
        "Thermal conductivity (W/m/K)",
        "Heat loss (W/m³/K)",
        "Velocity × heat capacity (W/m²/K)",
      ],
      sourceUnit: "W/m³",
      typical: "150",
      note: "The source is the power released per volume.",
    },
    transient: {
      labels: ["Thermal diffusivity (m²/s)", "Cooling rate (1/s)", "Flow velocity (m/s)"],
      sourceUnit: "K/s",
      typical: "9e-5",
      note: "The source is power ÷ heat capacity.",
    },
  },
};

// What a preset has written it may write over; what the user has typed it may not.
let written = new Map();

function suggest(name, value) {
  const input = byId("unit-labels").querySelector(`[name="${name}"]`) ?? control(name);
  if (input.value === "" || input.value === written.get(name)) input.value = value;
  written.set(name, value);
}

const chosen = () => PRESETS[control("preset").value];

export function forgetPreset() {
  written = new Map();
}

/** The form of the equation and the boundary that suit the chosen preset, where it has a view. */
export const presetDefaults = () => ({ type: chosen().type, boundary: chosen().boundary });

export function applyPreset() {
  const preset = chosen();
  const form = preset[control("/equation/type").value] ?? preset.steady;
  ["diffusivity", "decay", "velocity"].forEach((term, index) => {
    byId(`${term}-label`).textContent = form.labels[index];
  });
  const caution = form.typical && " The value filled in below is only typical: put in your own.";
  byId("preset-note").textContent = form.note + caution;
  for (const [name, unit] of Object.entries({ ...preset.units, source: form.sourceUnit })) {
    suggest(`/units/${name}`, unit);
  }
  suggest("/equation/diffusivity", form.typical);
}
