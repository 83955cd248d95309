// Which column is read as what, over the file's first rows.

import { byId, element, option } from "../dom.js";
import { form } from "./draft.js";

const ROLE_NAMES = { value: "reading", relative_noise: "noise", head: "water level" };
const NONE = "none";

const pickers = [...form.querySelectorAll("[data-role]")];
// Only the user's own choices are sent; the reader goes on finding the others.
let choices = {};

for (const picker of pickers) {
  picker.addEventListener("change", () => {
    const choice = picker.value === NONE ? null : Number(picker.value);
    // A column has one role: the latest.
    for (const role of Object.keys(choices)) {
      if (choice && choices[role] === choice) delete choices[role];
    }
    choices[picker.dataset.role] = choice;
  });
}

export function columnChoices() {
  const shown = pickers.filter((picker) => !picker.closest(".field").hidden);
  const made = shown.map(({ dataset }) => dataset.role).filter((role) => role in choices);
  return made.length ? Object.fromEntries(made.map((role) => [role, choices[role]])) : undefined;
}

export function forgetColumns() {
  choices = {};
}

const columnName = ({ name, number }) => name || `Column ${number}`;

export function showColumns({ format, columns, chosen, errors }) {
  byId("columns").hidden = format === "request" || format === "job";
  byId("job-note").hidden = format !== "job";
  byId("request-note").hidden = format !== "request";
  const roles = { ...chosen, ...choices };

  for (const picker of pickers) {
    const { role } = picker.dataset;
    const doubted = errors.some(({ pointer }) => pointer === `/columns/${role}`);
    const needed = role === "x" || role === "value";
    const open = !roles[role] && (needed || (doubted && !(role in choices)));
    picker.replaceChildren(
      ...(open ? [element("option", { value: "", disabled: true }, "Choose…")] : []),
      ...(needed ? [] : [option(NONE, "None")]),
      ...columns.map((column) => option(column.number, columnName(column))),
    );
    picker.value = roles[role] ?? (open ? "" : NONE);
  }
  showSample(columns, roles);
}

// Programs write all 17 digits, which would push the other columns out of sight.
const shortened = (text = "") =>
  /^-?\d+\.\d{12,}(e[+-]?\d+)?$/i.test(text) ? String(Number(Number(text).toPrecision(9))) : text;

function showSample(columns, roles) {
  const roleOf = (column) => Object.keys(roles).find((role) => roles[role] === column.number);
  const cell = (tag, column, ...content) =>
    element(tag, { className: roleOf(column) ? "used" : "" }, ...content);
  const heads = columns.map((column) => {
    const role = roleOf(column);
    const tag = role && element("span", { className: "badge" }, ROLE_NAMES[role] ?? role);
    return cell("th", column, columnName(column), tag);
  });
  const length = Math.min(4, Math.max(0, ...columns.map(({ samples }) => samples.length)));
  const rows = Array.from({ length }, (_, row) =>
    element(
      "tr",
      {},
      ...columns.map((column) => cell("td", column, shortened(column.samples[row]))),
    ),
  );
  byId("first-rows").hidden = columns.length === 0;
  byId("sample").replaceChildren(
    element("thead", {}, element("tr", {}, ...heads)),
    element("tbody", {}, ...rows),
  );
}
