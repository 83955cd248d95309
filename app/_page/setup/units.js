// The units that the form offers. Each has its size in the first of its family, for the hints alone:
// a value goes to the service with its unit, and is converted there.

const FOOT = 0.3048;
const YEAR = 365.25;
const GALLON = 0.003785411784;
const BTU_AN_HOUR = 0.29307107;

export const BARE = { "": 1 };
export const SHARE = { "": 1, "%": 0.01 };
export const SLOPE = { ...SHARE, "m/km": 0.001, "ft/mi": 1 / 5280 };
export const ANGLE = { deg: 1 };
export const LENGTH = { m: 1, ft: FOOT, cm: 0.01, mm: 0.001, in: FOOT / 12, µm: 1e-6, km: 1000 };
export const DURATION = { d: 1, yr: YEAR, h: 1 / 24, min: 1 / 1440, s: 1 / 86400 };
export const SPEED = {
  "m/d": 1,
  "ft/d": FOOT,
  "m/yr": 1 / YEAR,
  "ft/yr": FOOT / YEAR,
  "m/s": 86400,
  "cm/s": 864,
  "mm/d": 0.001,
};
export const AREA_A_TIME = { "m²/d": 1, "ft²/d": FOOT ** 2, "m²/s": 86400, "cm²/s": 8.64 };
export const TRANSMISSIVITY = { ...AREA_A_TIME, "gpd/ft": GALLON / FOOT };
export const STORAGE = { "": 1, "1/m": null, "1/ft": null };
export const CONCENTRATION = { "µg/L": 1, "mg/L": 1000, "ng/L": 0.001, "g/L": 1e6 };
export const TEMPERATURE = { "°C": 1, "°F": null, K: null };
export const THERMAL_CONDUCTIVITY = {
  "W/(m K)": 1,
  "W/(cm K)": 100,
  "W/(mm K)": 1000,
  "BTU/(h ft °F)": (1.8 * BTU_AN_HOUR) / FOOT,
};
export const HEAT_TRANSFER = {
  "W/(m² K)": 1,
  "W/(cm² K)": 1e4,
  "W/(mm² K)": 1e6,
  "BTU/(h ft² °F)": (1.8 * BTU_AN_HOUR) / FOOT ** 2,
};
export const HEAT_CAPACITY = {
  "J/(cm³ K)": 1,
  "MJ/(m³ K)": 1,
  "J/(m³ K)": 1e-6,
  "J/(mm³ K)": 1000,
  "BTU/(ft³ °F)": (1.8e-6 * 3600 * BTU_AN_HOUR) / FOOT ** 3,
};

/** The family's unit that people would use on a site whose places are in `length`. */
export function unitBeside(family, length = "") {
  const units = Object.keys(family);
  // A gradient is a bare number on any site.
  if ("" in family) return "";
  if (family === LENGTH && units.includes(length)) return length;
  return (/ft|foot|feet/i.test(length) && units.find((unit) => unit.startsWith("ft"))) || units[0];
}

/** A unit that was typed in ASCII, as these lists spell it. */
export const spelled = (unit) =>
  unit
    ?.replace(/\^([23])(?![\d.])/g, (_, power) => "²³"[power - 2])
    .replace(/^deg([CF])$/, "°$1")
    .replace(/^u(?=g\/|m$)/, "µ");
