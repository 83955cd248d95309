// Which column is read as what, over the file's first rows.

import { byId, element, option } from "../dom.js";
import { form } from "./draft.js";

const ROLE_NAMES = { value: "reading", relative_noise: "noise" };
const COUNTERPARTS = { x: "longitude", y: "latitude" };
const NONE = "none";

const pickers = [...form.querySelectorAll("[data-role]")];
const pickerOf = (role) => pickers.find((picker) => picker.dataset.role === role);
const coordinates = byId("coordinates");
// Only the user's own choices are sent; the reader goes on finding the others.
let choices = {};

function choose(role, value) {
  if (value) choices[role] = value === NONE ? null : Number(value);
  else delete choices[role];
}

for (const picker of pickers) {
  picker.addEventListener("change", () => choose(picker.dataset.role, picker.value));
}
coordinates.addEventListener("change", () => {
  for (const pair of Object.entries(COUNTERPARTS)) {
    const [from, to] = coordinates.value === "geographic" ? pair : pair.reverse();
    const { value } = pickerOf(from);
    choose(to, value === NONE ? "" : value);
    choose(from, NONE);
  }
});

export const columnChoices = () => (Object.keys(choices).length ? { ...choices } : undefined);

export function forgetColumns() {
  choices = {};
}

const columnName = ({ name, number }) => name || `Column ${number}`;

export function showColumns({ format, columns, chosen, errors }) {
  byId("columns").hidden = format === "request";
  byId("request-note").hidden = format !== "request";
  const roles = { ...chosen, ...choices };
  if (roles.longitude || roles.latitude) coordinates.value = "geographic";
  else if (roles.x) coordinates.value = "plane";

  for (const picker of pickers) {
    const { role } = picker.dataset;
    const doubted = errors.some(({ pointer }) => pointer === `/columns/${role}`);
    const needed = ["x", "longitude", "latitude", "value"].includes(role);
    const open = !roles[role] && (needed || (doubted && !(role in choices)));
    picker.replaceChildren(
      ...(open ? [option("", "Choose…")] : []),
      ...(needed ? [] : [option(NONE, "None")]),
      ...columns.map((column) => option(column.number, columnName(column))),
    );
    picker.value = roles[role] ?? (open ? "" : NONE);
  }
  showSample(columns, roles);
}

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
    element("tr", {}, ...columns.map((column) => cell("td", column, column.samples[row]))),
  );
  byId("sample").replaceChildren(
    element("thead", {}, element("tr", {}, ...heads)),
    element("tbody", {}, ...rows),
  );
}
