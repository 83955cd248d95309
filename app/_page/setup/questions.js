// The physical models as the form asks for them. Each question has groups of fields:
//
// - a property has a `key` in `model` and a family of `units`, or is a `moment`. `typical` lists
//   [what, low, high] in the family's first unit, and `like` names the table's unit that it follows.
//   `optional` says what holds if it is left empty; `onLine` and `undated` do so only in 1D, or
//   where the times are numbers. A `signed` one has no natural zero, and none is above its `most`;
// - a `choice` is one of its `options`, and decides which others are asked. `of(model)` reads it
//   from settings, and `adds` is what an option itself sets;
// - `when(site)` is given the choices, the `dimension` and `unit(key)`.
//
// Typical values are hints, and much narrower than what solver/_models/nature.py lets pass.

import * as units from "./units.js";

const timed = ({ course }) => course !== "steady";
const layer = ({ dimension }) => dimension < 3;

const course = (label, settled, transientWith) => ({
  choice: "course",
  label,
  options: {
    steady: settled,
    constant: "It began at some time, at a constant rate",
    unknown: "Its rate has changed: estimate its history",
  },
  adds: { unknown: { release: "unknown" } },
  errors: "/model/release",
  of: (model) => (model[transientWith] === undefined ? "steady" : (model.release ?? "constant")),
});

const start = {
  key: "start",
  label: "Start",
  moment: true,
  when: timed,
  hint: "When the source began. For a history, the earliest that it can have begun.",
};
const stop = {
  key: "stop",
  label: "Stop",
  moment: true,
  optional: "It still runs",
  when: timed,
};
const aquiferThickness = {
  key: "thickness",
  label: "Saturated thickness",
  units: units.LENGTH,
  typical: [["", 2, 50]],
  onLine: "Per area of the section",
};
const hydraulicConductivity = {
  key: "conductivity",
  label: "Hydraulic conductivity",
  units: units.SPEED,
  typical: [
    ["silt", 0.01, 1],
    ["sand", 1, 50],
    ["gravel", 50, 1000],
  ],
};

const PLUME = {
  "The aquifer": [
    {
      key: "porosity",
      label: "Effective porosity",
      units: units.SHARE,
      typical: [["sand and gravel", 0.1, 0.35]],
      most: 1,
    },
    {
      ...aquiferThickness,
      label: "Thickness of the plume",
      when: layer,
      hint: "The depth over which it is mixed.",
      typical: [["", 2, 20]],
    },
    {
      key: "longitudinal_dispersivity",
      label: "Longitudinal dispersivity",
      units: units.LENGTH,
      typical: [["", 1, 30]],
      hint: "Up to a tenth of the plume’s length.",
    },
    {
      key: "transverse_dispersivity",
      label: "Transverse dispersivity",
      units: units.LENGTH,
      typical: [["", 0.1, 3]],
      hint: "About a tenth of the longitudinal one.",
      when: ({ dimension }) => dimension > 1,
    },
    {
      key: "vertical_dispersivity",
      label: "Vertical dispersivity",
      units: units.LENGTH,
      typical: [["", 0.01, 0.3]],
      optional: "A tenth of the transverse",
      when: ({ dimension }) => dimension === 3,
    },
  ],
  "The flow": [
    {
      choice: "flow",
      label: "The flow is known from",
      options: {
        speed: "Its speed and direction",
        gradient: "Conductivity, gradient and direction",
        column: "Conductivity and the water levels in the table",
        survey: "Conductivity and the water levels given before",
        velocity: "Its velocity along each axis",
      },
      errors: "/model/heads /model/velocity",
      of({ heads, velocity, gradient, conductivity }) {
        if (heads || velocity) return heads ? "survey" : "velocity";
        if (gradient !== undefined) return "gradient";
        return conductivity ? "column" : "speed";
      },
    },
    {
      key: "speed",
      label: "Groundwater speed",
      units: units.SPEED,
      typical: [["", 0.01, 1]],
      hint: "In the pores, before any retardation.",
      when: ({ flow }) => flow === "speed",
    },
    { ...hydraulicConductivity, when: ({ flow }) => flow !== "speed" && flow !== "velocity" },
    {
      key: "gradient",
      label: "Hydraulic gradient",
      units: units.SLOPE,
      typical: [["", 0.0005, 0.02]],
      when: ({ flow }) => flow === "gradient",
    },
    {
      key: "bearing",
      label: "Direction of the flow",
      units: units.ANGLE,
      hint: "Where the water goes, clockwise from north (+y): 90 is east.",
      onLine: "90: along +x",
      when: ({ flow }) => flow === "speed" || flow === "gradient",
    },
    ...["x", "y", "z"].map((name, axis) => ({
      key: `velocity/${axis}`,
      label: `Velocity along ${name}`,
      units: units.SPEED,
      hint: "In the pores; negative against the axis.",
      when: ({ flow, dimension }) => flow === "velocity" && axis < dimension,
    })),
  ],
  "The leak": [course("Over time", "It has run so long that the plume is steady", "start"), start, stop],
  "The contaminant": [
    {
      key: "retardation",
      label: "Retardation factor",
      units: units.BARE,
      typical: [["solvents and fuels", 1, 5]],
      optional: "1: no sorption",
    },
    {
      key: "half_life",
      label: "Half-life",
      units: units.DURATION,
      unit: "yr",
      typical: [
        ["benzene", 36.5, 730],
        ["TCE", 365, 7300],
      ],
      optional: "No decay",
    },
    {
      key: "background",
      label: "Background concentration",
      units: units.CONCENTRATION,
      like: "measurement",
      hint: "What wells upstream show.",
      optional: "0",
    },
    {
      key: "diffusion",
      label: "Molecular diffusion",
      units: units.AREA_A_TIME,
      unit: "m²/s",
      typical: [["", 8.64e-6, 1.73e-4]],
      hint: "It matters only in nearly still water.",
      optional: "None",
    },
  ],
};

const byConductivity = (site) => !layer(site) || site.aquifer === "conductivity";
const level = { units: units.LENGTH, like: "measurement", signed: true };

const GROUNDWATER = {
  "The aquifer": [
    {
      choice: "reading",
      label: "The readings are",
      options: { head: "Water levels above a datum (heads)", drawdown: "Drawdown" },
      adds: { head: { reading: "head" }, drawdown: { reading: "drawdown" } },
      errors: "/model/reading",
      of: (model) => model.reading ?? "head",
    },
    {
      choice: "aquifer",
      label: "The aquifer is known by",
      options: { transmissivity: "Its transmissivity", conductivity: "Its conductivity and thickness" },
      when: layer,
      of: (model) => (model.conductivity ? "conductivity" : "transmissivity"),
    },
    {
      key: "transmissivity",
      label: "Transmissivity",
      units: units.TRANSMISSIVITY,
      typical: [
        ["fine sand", 5, 100],
        ["coarse sand and gravel", 100, 5000],
      ],
      when: (site) => !byConductivity(site),
    },
    { ...hydraulicConductivity, when: byConductivity },
    {
      ...aquiferThickness,
      when: (site) =>
        layer(site) && (byConductivity(site) || (timed(site) && site.unit("storativity").includes("/"))),
    },
  ],
  "The pumping or recharge": [
    course("Over time", "It has run so long that the levels are steady", "storativity"),
    { ...start, undated: "Time 0" },
    stop,
    {
      key: "storativity",
      label: "Storativity",
      units: units.STORAGE,
      typical: [
        ["confined", 0.00005, 0.005],
        ["unconfined", 0.02, 0.3],
      ],
      hint: "Per length, it is a specific storage.",
      most: 1,
      when: timed,
    },
    {
      ...level,
      key: "initial",
      label: "Water level at the start",
      optional: "Steady, and estimated",
      when: (site) => timed(site) && site.reading === "head",
    },
  ],
  "Leakage through an aquitard": [
    {
      key: "resistance",
      label: "Its resistance",
      units: units.DURATION,
      typical: [["", 100, 10000]],
      hint: "Its thickness over its vertical conductivity.",
      optional: "No leakage",
      when: layer,
    },
    {
      ...level,
      key: "outer_head",
      label: "Water level beyond it",
      optional: "Only with a resistance",
      when: (site) => layer(site) && site.reading === "head",
    },
  ],
};

const temperature = { units: units.TEMPERATURE, like: "measurement", signed: true };

const HEAT = {
  "The part": [
    {
      key: "conductivity",
      label: "Thermal conductivity",
      units: units.THERMAL_CONDUCTIVITY,
      typical: [
        ["circuit board", 0.3, 30],
        ["silicon", 100, 150],
        ["metals", 15, 400],
      ],
    },
    {
      key: "thickness",
      label: "Thickness",
      units: units.LENGTH,
      typical: [
        ["chip", 0.0001, 0.0008],
        ["board", 0.0008, 0.003],
      ],
      hint: "For a rod, its cross-section over its perimeter.",
      onLine: "Per area of the section",
      when: layer,
    },
  ],
  "Its cooling": [
    {
      ...temperature,
      key: "ambient",
      label: "Ambient temperature",
      hint: "Of the air or the heat sink; a room has 20\u00a0°C, or 68\u00a0°F. If the readings are rises, 0.",
    },
    {
      key: "transfer_coefficient",
      label: "Heat transfer coefficient",
      units: units.HEAT_TRANSFER,
      typical: [
        ["still air", 5, 25],
        ["a fan", 25, 250],
        ["a heat sink", 1000, 100000],
      ],
      hint: "The sum for both faces.",
      optional: "No loss",
      when: layer,
    },
  ],
  "The heating": [
    course("Over time", "It has run so long that the temperatures are steady", "heat_capacity"),
    { ...start, undated: "Time 0" },
    stop,
    {
      key: "heat_capacity",
      label: "Heat capacity per volume",
      units: units.HEAT_CAPACITY,
      typical: [["solids", 1, 4]],
      when: timed,
    },
    { ...temperature, key: "initial", label: "Temperature at the start", optional: "Ambient", when: timed },
  ],
};

/** `readings` is the readings' family of units, and `totals` the answer's, its default first. */
export const QUESTIONS = {
  plume: {
    groups: PLUME,
    readings: units.CONCENTRATION,
    totals: ["kg/yr", "kg/d", "g/d", "g/yr", "lb/yr", "lb/d"],
    heading: /[gq]\s*[/_]\s*l(?![a-z])|mol\/l|pp[bm]/i,
  },
  groundwater: {
    groups: GROUNDWATER,
    readings: units.LENGTH,
    totals: ["m³/d", "m³/h", "m³/yr", "L/s", "gpm", "MGD", "ft³/d", "acre-ft/yr"],
    heading: /(head|level|elevation|drawdown).*[^a-z](m|ft|feet)(?![a-z])/i,
  },
  heat: {
    groups: HEAT,
    readings: units.TEMPERATURE,
    totals: ["W", "mW", "kW", "BTU/h"],
    heading: /(°|deg)\s*[CF](?![a-z])|\(K\)/i,
  },
};

/** The question that a column's heading suggests by its unit, or else "equation". */
export const questionFor = (heading) =>
  Object.keys(QUESTIONS).find((name) => QUESTIONS[name].heading.test(heading)) ?? "equation";
