// Properties and settings in the field's words. The report's _terms.py words messages alike.

const TERMS = new Map(
  Object.entries({
    search_area: "the search area",
    half_life: "half-life",
    heat_capacity: "heat capacity",
    transfer_coefficient: "heat transfer coefficient",
    longitudinal_dispersivity: "longitudinal dispersivity",
    transverse_dispersivity: "transverse dispersivity",
    vertical_dispersivity: "vertical dispersivity",
    specific_storage: "specific storage",
    outer_head: "head beyond the aquitard",
    time_profile: "course in time",
    final_time: "the final time",
    noise_level: "the given noise level",
    max_iterations: "the limit of steps",
    time_origin: "the origin of time",
    time_unit: "the unit of time",
    "model.heads": "the water-level survey",
    "forecast.stop": "the removal of the source",
    "forecast.times": "the times of the forecast",
    "forecast.places": "the places of the forecast",
    "units.length": "the unit of length",
    "units.measurement": "the unit of the readings",
    "noise.relative": "the noise that grows with the value",
    "noise.robust": "the allowance for faulty readings",
    "noise.offsets": "the estimate of each sensor’s offset",
    "discretization.mesh_size": "the mesh size",
    "discretization.time_step": "the time step",
    "file.missing": "the marks for a missing reading",
    "file.outside": "the rule for sensors outside the domain",
    "file.coordinates": "the kind of coordinates",
    "equation.type": "the equation",
    uncertainty: "the estimate of uncertainty",
    between: "a range",
    crs: "the coordinate system",
    seen: "the sensors’ coverage",
  }),
);
// Those whose key does not say it, even outside a sentence.
const PROPERTIES = new Map([
  ["speed", "speed of the pore water"],
  ["bearing", "direction of flow"],
  ["porosity", "effective porosity"],
  ["retardation", "retardation factor"],
  ["gradient", "hydraulic gradient"],
  ["diffusion", "molecular diffusion"],
  ["background", "background concentration"],
  ["resistance", "resistance of the aquitard"],
  ["ambient", "ambient temperature"],
  ["start", "start of the source"],
  ["stop", "end of the source"],
]);

const VALUE = String.raw`"[^"]*"|\[[^\]]*\]|true|false|null|…|-?\d+(?:\.\d+)?`;
const PAIR = String.raw`"(\w+)": (${VALUE})`;
const SETTING = new RegExp(
  String.raw`(\b[Ss]et )?\{?(?:"(\w+)": \{)?((?:${PAIR}(?:, (?="\w+": ))?)+)\}*`,
  "g",
);
// Only keys that are known, since a well or a file may have a name like one.
const KEYS = [...TERMS.keys()]
  .filter((key) => /[._]/.test(key))
  .join("|")
  .replaceAll(".", "\\.");
const KEY = new RegExp(
  String.raw`(\b(?:an?|no|any|the) (?:small )?)?(?:\x60([\w.]+)\x60|(?<![\w.-])("?)(${KEYS})\3(?![\w-]|\.\w))`,
  "g",
);

const spaced = (key) => key.replaceAll("_", " ");

export const capital = (words) => words[0].toUpperCase() + words.slice(1);

/** Of a key of `estimates`, such as "speed" or "velocity/0". */
export function propertyName(key) {
  const [name, ...rest] = key.split("/");
  const words = PROPERTIES.get(name) ?? TERMS.get(name) ?? spaced(name);
  if (rest.length === 0) return words;
  if (name === "velocity") return `${words} along ${"xyz"[rest[0]]}`;
  return `${words} ${Number(rest[0]) + 1}, ${rest.at(-1)}`;
}

function keyInWords([, article, marked, , bare]) {
  const words = TERMS.get(marked ?? bare) ?? `the ${spaced(marked ?? bare)}`;
  return article ? article + words.replace(/^the /, "") : words;
}

function settingInWords([, isOrder, section, pairs]) {
  const parts = [...pairs.matchAll(new RegExp(PAIR, "g"))].map(([, key, value]) => {
    const name =
      TERMS.get(`${section}.${key}`) ??
      TERMS.get(key) ??
      `the ${spaced(key)}${section === "columns" ? " column" : ""}`;
    const state = { true: "on", false: "off" }[value];
    if (state) return isOrder ? `turn ${state} ${name}` : `${name} turned ${state}`;
    if (value.includes("…")) return isOrder ? `set ${name}` : name;
    const shown = ["null", "[]"].includes(value) ? "none" : value.replace(/^\[|\]$/g, "");
    return isOrder ? `set ${name} to ${shown}` : `${name} set to ${shown}`;
  });
  return parts.join(" and ");
}

const reworded = (message, pattern, inWords) =>
  message.replace(pattern, (...match) => {
    const [words, start] = [inWords(match), match.at(-2)];
    return start === 0 || message.endsWith(". ", start) ? capital(words) : words;
  });

/** A warning, an assumption or a step. */
export const inPlainWords = (message) =>
  reworded(reworded(message, SETTING, settingInWords), KEY, keyInWords);
