// Between the form's controls and the settings' JSON. A control's name is its JSON pointer.

import { option } from "../dom.js";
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
const parseList = (text) => (text === "[]" ? [] : text.split(";").map(parseValue));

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

const defined = new WeakMap();

/**
 * Makes `node` the control of a setting that no single input holds. `parts` has `read()`, and may
 * have `fill(value)` and `omission()`, which says what the user has left unfinished.
 */
export function defineControl(node, pointer, parts) {
  node.dataset.setting = pointer;
  defined.set(node, parts);
}

const settingControls = () => [...form.querySelectorAll('[name^="/"], [data-setting]')];
const pointerOf = (node) => node.dataset.setting ?? node.name;
const keysOf = (node) => pointerOf(node).split("/").slice(1);
const applies = (node) => !node.closest("form [hidden]");

/** Whether any control, shown or not, holds this setting or a part of it. */
export const hasControl = (pointer) =>
  settingControls().some((node) => {
    const own = pointerOf(node);
    return `${own}/`.startsWith(`${pointer}/`) || (defined.get(node)?.fill && pointer.startsWith(`${own}/`));
  });

// The service's default for a switch is off, or on for the questions in its `data-on-for`.
const isOnByDefault = (input) => Boolean(input.dataset.onFor?.includes(control("question").value));

function read(node) {
  if (defined.has(node)) return defined.get(node).read();
  if (node.type === "checkbox") return node.checked === isOnByDefault(node) ? undefined : node.checked;
  const text = node.value.trim();
  return text ? (PARSERS[node.dataset.kind]?.(text) ?? text) : undefined;
}

/** The settings that the visible controls hold. An empty control leaves its default in force. */
export function readControls() {
  const settings = {};
  for (const node of settingControls().filter(applies)) {
    const value = read(node);
    if (value === undefined) continue;
    const keys = keysOf(node);
    let parent = settings;
    for (const [depth, key] of keys.slice(0, -1).entries()) {
      parent[key] ??= /^\d+$/.test(keys[depth + 1]) ? [] : {};
      parent = parent[key];
    }
    parent[keys.at(-1)] = value;
  }
  return settings;
}

export const controlOmissions = () =>
  settingControls()
    .filter(applies)
    .map((node) => ({ pointer: pointerOf(node), detail: defined.get(node)?.omission?.() }))
    .filter(({ detail }) => detail);

/** Chooses `value` in a list, which gains it if need be. */
export function offer(list, value) {
  if (![...list.options].some((each) => each.value === value)) list.append(option(value, value));
  list.value = value;
}

/** Sets the controls of the settings that are given, and leaves the others. */
export function fillControls(settings) {
  for (const node of settingControls()) {
    const value = keysOf(node).reduce((parent, key) => parent?.[key], settings);
    if (value === undefined || value === null) continue;
    if (defined.has(node)) defined.get(node).fill?.(value);
    else if (node.type === "checkbox") node.checked = value;
    else if (node.matches("select")) offer(node, asText(value));
    else node.value = asText(value);
  }
}

export function resetSwitches() {
  for (const input of form.querySelectorAll("[data-on-for]")) input.checked = input.defaultChecked || isOnByDefault(input);
}

function holds(condition) {
  const [, name, negated, values] = condition.match(/^(.*?)(!?)=(.*)$/);
  const decider = control(name);
  const value = decider.type === "checkbox" ? String(decider.checked) : decider.value;
  return !decider.closest?.(".field").hidden && values.split("|").includes(value) !== Boolean(negated);
}

/** Shows each `data-when` element only while its condition holds. */
export function showRelevant() {
  for (const node of form.querySelectorAll("[data-when]")) {
    const alternatives = node.dataset.when.split(" or ");
    node.hidden = !alternatives.some((each) => each.split(" and ").every(holds));
  }
}

/** Ties each field's label and hint to its control. */
export function labelFields(root) {
  for (const field of root.querySelectorAll(".field")) {
    const input = field.querySelector("input, select");
    input.id ||= `field-${nextId++}`;
    field.querySelector("label").htmlFor = input.id;
    const hint = field.querySelector("p.hint");
    if (hint) hint.id ||= `${input.id}-hint`;
    input.setAttribute("aria-describedby", `${input.id}-error ${hint?.id ?? ""}`);
  }
}
