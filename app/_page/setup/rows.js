// Which of the table's rows are kept, and what was done to the table.

import { byId, element, listWarnings, option } from "../dom.js";
import { counted } from "../format.js";
import { defineControl, labelFields } from "./controls.js";

const host = byId("row-choices");
// From a column's heading to the value that its rows must have.
const kept = new Map();
let shown;

defineControl(host, "/file/where", {
  read: () => (kept.size > 0 ? Object.fromEntries(kept) : undefined),
  fill(where) {
    for (const [column, value] of Object.entries(where)) kept.set(column, value);
  },
});

export function forgetRows() {
  kept.clear();
  shown = null;
}

function choiceField({ column, values }) {
  const entries = values.map(({ value, rows }) => option(value, `${value} (${counted(rows, "row")})`));
  const list = element("select", {}, option("", "All rows"), ...entries);
  list.value = kept.get(column) ?? "";
  list.addEventListener("input", () => (list.value ? kept.set(column, list.value) : kept.delete(column)));
  return element("div", { className: "field" }, element("label", {}, column), list);
}

export function showRows({ choices = [], input }) {
  // One that is settled stays, or a refusal that lists none could never be mended.
  const settled = (shown ?? []).filter(
    ({ column }) => kept.has(column) && !choices.some((choice) => choice.column === column),
  );
  const all = [...choices, ...settled];
  if (JSON.stringify(all) !== JSON.stringify(shown)) {
    const focused = [...host.children].findIndex((field) => field.contains(document.activeElement));
    host.replaceChildren(...all.map(choiceField));
    labelFields(host);
    host.children[focused]?.querySelector("select").focus();
  }
  shown = all;
  const open = all.findIndex(({ column }) => !kept.has(column));
  [...host.children].forEach((field, index) => {
    field.dataset.errors = index === Math.max(open, 0) ? "/file/where" : "";
  });
  listWarnings(byId("input-steps"), input?.steps ?? []);
}
