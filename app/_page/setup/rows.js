// Which of the table's rows are kept, and what was done to the table.

import { byId, element, listWarnings, option } from "../dom.js";
import { counted } from "../format.js";
import { defineControl, labelFields } from "./controls.js";

const host = byId("row-choices");
// From a column's heading to the value that its rows must have, or to a list of those they may.
const kept = new Map();
let shown = [];

defineControl(host, "/file/where", {
  read: () => (kept.size > 0 ? Object.fromEntries(kept) : undefined),
  fill(where) {
    for (const [column, value] of Object.entries(where)) kept.set(column, value);
  },
});

export function forgetRows() {
  kept.clear();
  shown = [];
  host.replaceChildren();
}

function choiceField({ column, values }) {
  const names = values.map(({ value }) => value);
  const texts = values.map(({ value, rows }) => `${value || "Empty"} (${counted(rows, "row")})`);
  const entries = names.map((name, index) => option(name, texts[index]));
  const several = option("", "Several…");
  const list = element("select", {}, option("", "All rows"), ...entries, several);
  const now = kept.get(column);
  const boxes = names.map((name) => element("input", { type: "checkbox", checked: [now].flat().includes(name) }));
  const ticks = element(
    "div",
    { className: "ticks", hidden: !Array.isArray(now) },
    ...boxes.map((box, index) => element("label", { className: "switch" }, box, texts[index])),
  );
  if (Array.isArray(now)) several.selected = true;
  else list.selectedIndex = names.indexOf(now) + 1;
  const field = element("div", { className: "field wide" }, element("label", {}, column), list, ticks);
  field.addEventListener("input", () => {
    const ticked = names.filter((_, index) => boxes[index].checked);
    ticks.hidden = !several.selected;
    if (several.selected ? ticked.length === 0 : list.selectedIndex === 0) kept.delete(column);
    else kept.set(column, several.selected ? ticked : list.value);
  });
  return field;
}

export function showRows({ choices = [], input }) {
  // One that is settled stays, or a refusal that lists none could never be mended.
  const settled = shown.filter(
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
