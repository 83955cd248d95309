// Numbers, units and times as people read them.

const SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹";

const superscript = (power) =>
  String(power)
    .replace("-", "⁻")
    .replace(/\d/g, (digit) => SUPERSCRIPTS[digit]);

const decimals = (value, places) =>
  value.toLocaleString("en-US", { maximumFractionDigits: Math.min(places, 20) }).replace("-", "−");

export const powerOfTen = (power) => `10${superscript(power)}`;

/** Of ten: that of the first digit. */
export const powerOf = (value) => (value ? Math.floor(Math.log10(Math.abs(value))) : 0);

export const count = (value) => value.toLocaleString("en-US");

export const counted = (value, noun) => `${count(value)} ${noun}${value === 1 ? "" : "s"}`;

export function number(value, digits = 3) {
  if (!Number.isFinite(value)) return "–";
  if (value === 0) return "0";
  const [mantissa, exponent] = value
    .toExponential(digits - 1)
    .split("e")
    .map(Number);
  if (exponent >= -3 && exponent < 7) return decimals(value, Math.max(0, digits - 1 - exponent));
  return `${decimals(mantissa, digits - 1)}×${powerOfTen(exponent)}`;
}

/** A value with just the digits that tell it from one `step` away, as map coordinates need. */
export function toStep(value, step) {
  if (Math.abs(value) < step * 1e-6) return "0";
  const magnitude = (of) => Math.floor(Math.log10(Math.abs(of)) + 1e-9);
  const digits = Math.min(15, Math.max(1, magnitude(value) - magnitude(step) + 1));
  if (step >= 1e-4 && Math.abs(value) < 1e8) return decimals(value, Math.max(0, -magnitude(step)));
  return number(value, digits);
}

/** Rounded to a power of ten. Zeros at the end stay, since they tell how well it is known. */
export function toPower(value, power, round = Math.round) {
  const rounded = round(Number((value / 10 ** power).toPrecision(12))) * 10 ** power;
  if (!rounded || power >= 0 || power < -8) return toStep(rounded, 10 ** power);
  const digits = { minimumFractionDigits: -power, maximumFractionDigits: -power };
  return rounded.toLocaleString("en-US", digits).replace("-", "−");
}

/** Four digits, and more where a level's size would hide a change of one `step`. */
export const toLevel = (value, step) =>
  number(value, step > 0 ? Math.min(12, Math.max(4, powerOf(value) - powerOf(step) + 1)) : 4);

/** A value and its band, whose ends are rounded outwards, with the digits that the report gives. */
export function withinBand(value, [low, high]) {
  const power = Math.max(powerOf((high - low) / 6), powerOf(Math.max(-low, high)) - 11);
  const text = (of, round, digits) => {
    // A wide band must not turn what is surely there into a zero.
    const isKept = of !== 0 && (low > 0 || high < 0);
    return toPower(of, isKept ? Math.min(power, powerOf(of) - digits + 1) : power, round);
  };
  return [text(value, Math.round, 2), `${text(low, Math.floor, 1)} to ${text(high, Math.ceil, 1)}`];
}

/** The digits that a value and the ends of its interval need, so that the ends look different. */
export function digitsWithin([low, high] = []) {
  const digits = Math.ceil(Math.log10(Math.max(-low, high) / (high - low))) + 1;
  return Number.isFinite(digits) ? Math.max(3, digits) : 3;
}

export const interval = (ends) => ends.map((end) => number(end, digitsWithin(ends))).join(" to ");

/** Rounded outwards, as the result's sentence has it. */
export function outerInterval(ends) {
  const digits = Math.min(digitsWithin(ends), 12);
  const outwards = (end, round) => {
    const step = 10 ** (Math.floor(Math.log10(Math.abs(end))) - digits + 1);
    return number(end && round(Number((end / step).toPrecision(14))) * step, digits);
  };
  return `${outwards(ends[0], Math.floor)} to ${outwards(ends[1], Math.ceil)}`;
}

/** With its powers raised: m^3/d as m³/d. */
export const unitText = (unit) => unit.replace(/\^(-?\d+)(?![.\d])/g, (_, power) => superscript(power));

export const withUnit = (text, unit) => (unit ? `${text} ${unitText(unit)}` : text);

export const titled = (name, unit) => (unit ? `${name} (${unitText(unit)})` : name);

export function duration(seconds) {
  if (seconds < 1) return `${Math.max(1, Math.round(seconds * 1000))} ms`;
  if (seconds < 90) return `${number(seconds, 2)} s`;
  return `${Math.round(seconds / 60)} min`;
}

export const moment = (stamp) =>
  new Date(stamp).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" });
