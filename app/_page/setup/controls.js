// Between the form's controls and the settings' JSON. A control's name is its JSON pointer.

import { control, form } from "./draft.js";

const NUMERAL = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;
const AXES = ["x", "y", "z"];
let nextId = 0;

/** A number, samples written as JSON, or else the text itself, for the service to judge. */
export function parseValue(text) {
  const plain = text.trim().replaceAll("−", "-");
  if (NUMERAL.test(plain) && Number.isFinite(Number(plain))) return Number(plain);
  try {
    return plain.startsWith("{") ? JSON.parse(plain) : plain;
  } catch {
    return plain;
  }
}

// Semicolons part the items, because formulas hold commas.
const parseList = (text) => text.split(";").map(parseValue);

const PARSERS = {
  number: parseValue,
  list: parseList,
  axes(text) {
    const items = parseList(text);
    if (items.length === 1) return items[0];
    return Object.fromEntries(items.map((item, axis) => [AXES[axis] ?? axis + 1, item]));
  },
};

export function asText(value) {
  if (value === null || value === undefined) return "";
  if (typeof value !== "object") return String(value);
  if (Array.isArray(value)) return value.map(asText).join("; ");
  const perAxis = AXES.map((axis) => value[axis]).filter((item) => (item ?? null) !== null);
  return perAxis.length ? asText(perAxis) : JSON.stringify(value);
}

const settingControls = () => [...form.elements].filter(({ name }) => name?.startsWith("/"));
const keysOf = (input) => input.name.split("/").slice(1);
const applies = (input) => !input.closest("form [hidden]");

/** The settings that the visible controls hold. An empty control leaves its default in force. */
export function readControls() {
  const settings = {};
  for (const input of settingControls().filter(applies)) {
    const given = input.type === "checkbox" ? input.checked : input.value.trim();
    if (!given) continue;
    const keys = keysOf(input);
    let parent = settings;
    for (const [depth, key] of keys.slice(0, -1).entries()) {
      parent = parent[key] ??= /^\d+$/.test(keys[depth + 1]) ? [] : {};
    }
    parent[keys.at(-1)] = PARSERS[input.dataset.kind]?.(given) ?? given;
  }
  return settings;
}

/** Sets the controls of the settings that are given, and leaves the others. */
export function fillControls(settings) {
  for (const input of settingControls()) {
    const value = keysOf(input).reduce((parent, key) => parent?.[key], settings);
    if (value === undefined || value === null) continue;
    if (input.type === "checkbox") input.checked = value;
    else input.value = asText(value);
    // A list's first choice is the default, which has no value of its own.
    if (input.selectedIndex === -1) input.selectedIndex = 0;
  }
}

/** Shows each `data-when` element only while its condition holds. */
export function showRelevant() {
  for (const node of form.querySelectorAll("[data-when]")) {
    const [, name, negated, values] = node.dataset.when.match(/^(.*?)(!?)=(.*)$/);
    const decider = control(name);
    const idle = decider.closest?.(".field").hidden;
    node.hidden = idle || values.split("|").includes(decider.value) === Boolean(negated);
  }
}

/** Ties each field's label and hint to its control. */
export function labelFields(root) {
  for (const field of root.querySelectorAll(".field")) {
    const input = field.querySelector("input, select");
    input.id ||= `field-${nextId++}`;
    field.querySelector("label").htmlFor = input.id;
    const hint = field.querySelector(".hint");
    if (hint) hint.id ||= `${input.id}-hint`;
    input.setAttribute("aria-describedby", `${input.id}-error ${hint?.id ?? ""}`);
  }
}
