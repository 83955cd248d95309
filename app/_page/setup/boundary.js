// The boundary: one condition for the whole edge, then any number for parts of it.

import { byId, fromTemplate, option } from "../dom.js";
import { fillControls, labelFields } from "./controls.js";
import { isModel } from "./model.js";

const VALUE_LABELS = {
  dirichlet: "Value there",
  neumann: "Inflow (0: closed)",
  robin: "Value outside",
};

const host = byId("boundaries");
const addButton = byId("add-boundary");
const fieldOf = (row, key) => row.querySelector(`[data-key=${key}]`);

function addRow() {
  const row = fromTemplate("boundary-row");
  const remove = row.querySelector("button");
  if (host.children.length === 0) {
    fieldOf(row, "on").hidden = remove.hidden = true;
    fieldOf(row, "type").querySelector("label").textContent = "Along the whole edge";
    if (isModel()) row.querySelector("select").prepend(option("", "As suits the question"));
  }
  remove.addEventListener("click", () => {
    row.remove();
    addButton.focus();
    showBoundary();
  });
  labelFields(row);
  host.append(row);
  return row;
}

addButton.addEventListener("click", () => {
  const row = addRow();
  row.querySelector("select").value = "dirichlet";
  showBoundary();
  row.querySelector("input").focus();
});

/** Names the controls by their rows' places, and shows those that each row's type takes. */
export function showBoundary() {
  // An edge that is left to the model has no entry.
  const first = host.querySelector("select")?.value === "" ? 1 : 0;
  [...host.children].forEach((row, index) => {
    for (const field of row.querySelectorAll("[data-key]")) {
      const name = `/boundary/${index - first}/${field.dataset.key}`;
      field.querySelector("input, select").name = index < first ? "" : name;
    }
    const type = row.querySelector("select").value;
    fieldOf(row, "value").hidden = !(type in VALUE_LABELS);
    fieldOf(row, "value").querySelector("input").placeholder = isModel() ? "A number and its unit" : "0";
    fieldOf(row, "value").querySelector("label").textContent = VALUE_LABELS[type] ?? "";
    fieldOf(row, "coefficient").hidden = type !== "robin";
  });
}

export function setBoundary(entries) {
  // An entry for the whole edge overrides all before it.
  const last = entries.findLastIndex((entry) => !entry.on);
  const isLeftToModel = last < 0 && isModel();
  const whole = last < 0 && !isLeftToModel ? [{}, ...entries] : entries.slice(Math.max(last, 0));
  const boundary = whole.map((entry) => ({ type: "dirichlet", ...entry }));
  host.replaceChildren();
  if (isLeftToModel) addRow().querySelector("select").value = "";
  for (const _ of boundary) addRow().querySelector("select").value = "dirichlet";
  showBoundary();
  fillControls({ boundary });
  showBoundary();
}

/** The pointers of parts without a name, each of which would override the whole edge. */
export const unnamedParts = () =>
  [...host.querySelectorAll("[data-key=on]:not([hidden]) input")]
    .filter((input) => !input.value.trim())
    .map((input) => input.name);

export function offerParts(names) {
  const list = byId("boundary-parts");
  // Replacing the options would close the list while it is being used.
  if ([...list.options].map(({ value }) => value).join() === names.join()) return;
  list.replaceChildren(...names.map((name) => option(name)));
}
