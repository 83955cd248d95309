// A field for a number with its unit, or for a moment, which "I am not sure" turns into a range.

import { element, option } from "../dom.js";
import { number } from "../format.js";
import { asText, defineControl, parseValue } from "./controls.js";
import { ANGLE, DURATION, spelled, unitBeside } from "./units.js";

const DATE = "date";
const WITH_UNIT = /^([+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?)(?!e[+-]?\d)\s*((?:[\p{L}°%]|(?<=\s)1\/).*)$/iu;
const UNIT_NAMES = { "": "no unit", deg: "degrees" };
const MOMENT_NAMES = { "": "table’s unit" };
// How far a range first reaches around a value that was typed: a factor, and for a bearing degrees.
const REACH = { factor: 3, degrees: 45 };

const rounded = (value) => Number(value.toPrecision(2));

/** A year or a month as its first day. As a bare number, a year would count days. */
const wholeDate = (text) => text.replace(/^\d{4}$/, "$&-01").replace(/^\d{4}-\d\d$/, "$&-01");

/** A setting as [text, unit]; the unit is null where the text holds all. */
function split(value) {
  if (typeof value === "number") return [String(value), ""];
  if (typeof value?.formula === "string") return [value.formula, value.unit ?? ""];
  if (/^\d{4}-\d\d/.test(value)) return [value, DATE];
  const [, text, unit] = (typeof value === "string" && value.match(WITH_UNIT)) || [];
  return text ? [text, spelled(unit)] : [asText(value), null];
}

function joined(text, unit) {
  if (unit === DATE) return wholeDate(text);
  const value = parseValue(text);
  if (typeof value === "object" || split(value)[1] === DATE) return value;
  if (typeof value === "number") return unit ? `${value} ${unit}` : value;
  if (/\b[xyz]\b/.test(value)) return { formula: value, ...(unit && { unit }) };
  return WITH_UNIT.test(value) ? value : `${value} ${unit}`.trim();
}

/** Takes a property of questions.js. One that is `single` has no range, and a `list` has several. */
export class Quantity {
  #spec;
  #ends;
  #unit;
  #unsure;
  #hint = element("p", { className: "hint" });
  #to = element("span", {}, "to");
  #unitIsChosen = false;
  #optional;

  constructor(pointer, spec) {
    const { label, single, list } = spec;
    const names = spec.units ? Object.keys(spec.units) : [DATE, ...Object.keys(DURATION), ""];
    this.#spec = spec;
    this.#ends = [element("input"), element("input", { ariaLabel: `${label}, at most` })];
    this.#unit = element("select", { ariaLabel: `${label}, unit` });
    this.#unit.append(...names.map((name) => this.#option(name)));
    this.#unsure = element("input", { type: "checkbox", ariaLabel: `I am not sure: ${label}` });
    this.node = element(
      "div",
      { className: "field quantity" },
      element("label", {}, label),
      element("div", { className: "entry" }, this.#ends[0], this.#to, this.#ends[1], this.#unit),
      !(single || list) && element("label", { className: "switch hint" }, this.#unsure, "I am not sure"),
      this.#hint,
    );
    defineControl(this.node, pointer, this);
    this.#unit.addEventListener("input", () => {
      this.#unitIsChosen = true;
    });
    this.#unsure.addEventListener("input", () => this.#toggleRange());
    this.#ends[0].addEventListener("change", () => this.#tidy());
  }

  get unit() {
    return this.#unit.value;
  }

  read() {
    const texts = this.#texts();
    if (texts.includes("")) return undefined;
    const values = texts.map((text) => joined(text, this.unit));
    if (this.#spec.list) return values;
    return this.#unsure.checked ? { between: values } : values[0];
  }

  fill(value) {
    const several = this.#spec.list ? value : value.between;
    const values = Array.isArray(several) ? several : [value];
    const unit = split(values[0])[1];
    const texts = values.map((each) => (split(each)[1] === unit ? split(each)[0] : asText(each)));
    if (unit !== null) this.#setUnit(unit);
    this.#unsure.checked = Boolean(value.between);
    this.#setTexts(this.#spec.list ? [texts.join("; ")] : texts);
  }

  omission() {
    if (this.read() !== undefined) return null;
    if (this.#unsure.checked) return "Give both ends of the range.";
    if (this.#optional) return null;
    return this.#spec.list ? "Give at least one." : "Give a value, or tick “I am not sure” for a range.";
  }

  /** Brings the field up to date. Its unit follows the table's only until there is a number. */
  show({ units, dated, isLine }) {
    const { moment, like, list, optional, onLine, undated } = this.#spec;
    this.#optional = optional || (isLine && onLine) || (!dated && undated);
    this.#unitIsChosen ||= this.#ends.some(({ value }) => value);
    if (!this.#unitIsChosen) {
      if (moment) this.#setUnit(dated ? DATE : (units.time ?? ""));
      else this.#setUnit(spelled(units[like]) ?? this.#spec.unit ?? unitBeside(this.#spec.units, units.length));
    }
    const unsure = this.#unsure.checked;
    const format = this.unit === DATE ? "YYYY-MM-DD" : "";
    this.#to.hidden = this.#ends[1].hidden = !unsure;
    this.#unit.hidden = this.#unit.length === 1 && !this.unit;
    this.#ends[0].placeholder = (!unsure && this.#optional) || (list && format ? `${format}; …` : format);
    this.#ends[1].placeholder = format;
    this.node.classList.toggle("wide", Boolean(list || (unsure && moment)));
    this.#hint.textContent = [this.#typicalText(), this.#spec.hint].filter(Boolean).join("\n");
  }

  #option(unit) {
    return option(unit, (this.#spec.moment ? MOMENT_NAMES : UNIT_NAMES)[unit] ?? unit);
  }

  #lists(unit) {
    return [...this.#unit.options].some(({ value }) => value === unit);
  }

  #setUnit(unit) {
    if (!this.#lists(unit)) this.#unit.append(this.#option(unit));
    this.#unit.value = unit;
  }

  #texts() {
    const [low, high] = this.#ends.map(({ value }) => value.trim());
    if (this.#spec.list) return low.replace(/;$/, "").split(";").map((text) => text.trim());
    return this.#unsure.checked ? [low, high] : [low];
  }

  #setTexts([low = "", high = ""]) {
    this.#ends[0].value = low;
    this.#ends[1].value = high;
  }

  /** Shows a single value as it will be sent: a typed unit moves to the list, and a year gets its day. */
  #tidy() {
    const value = this.read();
    const isListed = (each) => this.#lists(split(each)[1]);
    if (value !== undefined && [value].flat().every(isListed)) this.fill(value);
  }

  /** In the chosen unit, or if that is not of the family, in its first. */
  #typical() {
    const { typical = [], units } = this.#spec;
    const unit = units?.[this.unit] ? this.unit : Object.keys(units ?? {})[0];
    const scaled = (ends) => ends.map((end) => rounded(end / units[unit]));
    return { unit, ranges: typical.map(([what, ...ends]) => [what, ...scaled(ends)]) };
  }

  #typicalText() {
    const { unit, ranges } = this.#typical();
    const parts = ranges.map(([what, low, high]) => `${what} ${number(low)} to ${number(high)}`.trim());
    return parts.length > 0 && `Typical: ${`${parts.join(", ")} ${unit}`.trim()}.`;
  }

  #toggleRange() {
    if (this.#unsure.checked) {
      this.#ends[0].dataset.single = this.#ends[0].value;
      this.#setTexts(this.#firstRange(parseValue(this.#ends[0].value)));
    } else {
      // An end of the range is no guess at the value.
      this.#setTexts([this.#ends[0].dataset.single]);
    }
  }

  /** Around the value, or else over all that is typical. It appears where the user is looking. */
  #firstRange(value) {
    const { units, moment, signed, most = Infinity } = this.#spec;
    const isNumber = typeof value === "number";
    if (units === ANGLE && this.unit === "deg") {
      return isNumber ? [-1, 1].map((side) => (value + side * REACH.degrees + 360) % 360) : [0, 360];
    }
    if (moment || signed) return [this.#ends[0].value];
    if (isNumber && value > 0) {
      const highest = Math.min(value * REACH.factor, most / (units[this.unit] ?? 1));
      return [rounded(value / REACH.factor), rounded(highest)];
    }
    const { unit, ranges } = this.#typical();
    if (unit !== this.unit || ranges.length === 0) return [];
    return [Math.min(...ranges.map((each) => each[1])), Math.max(...ranges.map((each) => each[2]))];
  }
}
