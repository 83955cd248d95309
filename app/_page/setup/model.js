// The fields of a physical model, built from questions.js, and the units that go with it.

import { byId, element, option } from "../dom.js";
import { defineControl, labelFields, offer } from "./controls.js";
import { control, draft } from "./draft.js";
import { Quantity } from "./quantity.js";
import { QUESTIONS } from "./questions.js";
import { DURATION, LENGTH } from "./units.js";

const host = byId("model-fields");
// For each question that was looked at, its fields, so that a look at another loses nothing.
let built = {};
// Water levels that came as samples. The form keeps them, and has no field for them.
let survey;
// The choices that the user or given settings have made.
const settled = new WeakSet();

export const question = () => control("question").value;

export const isModel = () => question() !== "equation";

const current = () => built[question()];

/** Whether moments are dates, and not numbers. */
export function isDated() {
  const { columns, chosen, dated } = draft.preview;
  const start = current()?.fields.find(({ spec }) => spec.key === "start").quantity;
  const startsOnDate = start?.unit === "date" && start.read() !== undefined;
  return startsOnDate || (dated ?? columns[chosen.time - 1]?.kind === "date");
}

function choiceField({ choice, label, options, errors }) {
  const entries = Object.entries(options).map(([value, text]) => option(value, text));
  const list = element("select", { name: choice }, ...entries);
  list.addEventListener("input", () => settled.add(list));
  const field = element("div", { className: "field wide" }, element("label", {}, label), list);
  if (errors) field.dataset.errors = errors;
  return { node: field, list };
}

function build({ groups }) {
  const fields = [];
  const nodes = Object.entries(groups).map(([title, specs]) => {
    const members = specs.map((spec) => {
      if (spec.choice) return { spec, ...choiceField(spec) };
      const quantity = new Quantity(`/model/${spec.key}`, spec);
      return { spec, node: quantity.node, quantity };
    });
    fields.push(...members);
    const grid = element("div", { className: "fields" }, ...members.map(({ node }) => node));
    return element("fieldset", { className: "group" }, element("legend", {}, title), grid);
  });
  return { fields, nodes };
}

const choices = () => (current()?.fields ?? []).filter(({ list }) => list);

/** Takes the fields out of the form. They come back as they were if they are `kept`. */
export function removeModels(kept) {
  host.replaceChildren();
  if (!kept) [built, survey] = [{}, undefined];
}

/** Puts the chosen question's fields into the form. */
export function placeModel() {
  const asked = QUESTIONS[question()];
  if (asked) built[question()] ??= build(asked);
  host.replaceChildren(...(current()?.nodes ?? []));
  labelFields(host);
  const units = {
    length: [...Object.keys(LENGTH), "ftUS"],
    time: Object.keys(DURATION),
    measurement: Object.keys(asked?.readings ?? {}),
    total: asked?.totals.slice(1) ?? [],
  };
  for (const list of document.querySelectorAll("[data-unit]")) {
    const { unit } = list.dataset;
    const kept = unit === "length" || unit === "time" ? list.value : "";
    const first = unit === "total" ? `The usual: ${asked?.totals[0]}` : "";
    list.replaceChildren(option("", first), ...units[unit].map((name) => option(name, name)));
    offer(list, kept);
  }
}

/** Sets the choices that suit a model's settings. Its properties are filled like any control. */
export function chooseFor(model = {}) {
  survey = model.heads;
  for (const { spec, list } of choices()) {
    offer(list, spec.of(model));
    settled.add(list);
  }
}

/** Sets a choice, if this question has it and it is still open. */
export function suggestChoice(name, value) {
  const choice = choices().find(({ spec }) => spec.choice === name);
  if (choice && !settled.has(choice.list)) choice.list.value = value;
}

export function showModel(units) {
  const { fields = [], nodes = [] } = current() ?? {};
  const site = {
    ...Object.fromEntries(choices().map(({ spec, list }) => [spec.choice, list.value])),
    dimension: draft.preview.extent?.length ?? 2,
    unit: (key) => fields.find(({ spec }) => spec.key === key).quantity.unit,
  };
  for (const { spec, node, quantity } of fields) {
    node.hidden = spec.when ? !spec.when(site) : false;
    quantity?.show({ units, dated: isDated(), isLine: site.dimension === 1 });
  }
  for (const group of nodes) group.hidden = !group.querySelector(".field:not([hidden])");
  for (const entry of control("flow")?.options ?? []) {
    const lacks = { survey: !survey, column: draft.preview.columns.length === 0 }[entry.value];
    entry.hidden = entry.disabled = Boolean(lacks);
  }
  byId("head-column").hidden = site.flow !== "column";
  for (const list of byId("readings-section").querySelectorAll("[data-unit]")) {
    const found = !list.value && units[list.dataset.unit];
    list.options[0].text = found ? `${found}, as in the table` : "As in the table";
  }
  const timeUnit = byId("time-unit");
  timeUnit.hidden = site.course === "steady" && !timeUnit.querySelector("select").value;
  byId("solid-note").hidden = site.dimension < 3;
}

/** All of the model that its properties' own fields do not hold. */
defineControl(host, "/model", {
  read() {
    const added = choices().map(({ spec, list }) => spec.adds?.[list.value]);
    const heads = control("flow")?.value === "survey" && { heads: survey };
    return Object.assign({ type: question() }, ...added, heads);
  },
});

/**
 * As much of a model as decides how a table is read. Only a preview gets it, so the values that
 * stand in for those still to be typed shape no answer.
 */
export function readerModel({ type, reading, start, ambient }) {
  const isTimed = control("course").value !== "steady" && (start !== undefined || !isDated());
  const timed = { plume: {}, groundwater: { storativity: 0.1 }, heat: { heat_capacity: "1 J/(m³ K)" } };
  return {
    type,
    reading,
    ambient,
    ...(isTimed && { start, ...timed[type] }),
    ...(control("flow")?.value === "column" && { conductivity: "1 m/d" }),
  };
}
