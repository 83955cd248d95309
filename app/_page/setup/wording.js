// The service writes its messages for people who send JSON. This puts them in the form's terms.

import { asText } from "./controls.js";
import { form } from "./draft.js";

// An object of one key, whose value is an object up to three levels deep.
const SETTING = /\{"(\w+)": (\{(?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})*\})\}/g;

const under = (text, label) => `“${text}” under “${label}”`;

function rowsInFormTerms([column, value]) {
  return under(typeof value === "object" ? "Several…" : value, column);
}

function inFormTerms(section, [key, value]) {
  if (key === "where") return Object.entries(value).map(rowsInFormTerms).join(" and ");
  const selector = section === "columns" ? `[data-role="${key}"]` : `[name="/${section}/${key}"]`;
  const inputs = [...form.querySelectorAll(selector)];
  const input = inputs.find((each) => !each.closest("form [hidden]")) ?? inputs[0];
  const text = value === null ? "none" : asText(value) || "[]";
  const choice = [...(input.options ?? [])].find((option) => option.value === text);
  return under(choice?.text ?? text, input.labels[0].textContent);
}

function settingInFormTerms(json, section, inner) {
  try {
    const entries = Object.entries(JSON.parse(inner));
    return entries.map((entry) => inFormTerms(section, entry)).join(" and ");
  } catch {
    // It is only a sketch of a setting, or one that has no control.
    return json;
  }
}

export const sentence = (message) =>
  message
    .replace(/^(?=(is|must|has|needs|cannot|holds|differs|contradicts|belongs|would|lies) )/, "It ")
    .replace(/^[a-z](?=[a-z]| [a-z]{3})/, (first) => first.toUpperCase())
    .replace(/[.;] choose with a setting such as \{.*\}$/i, "")
    .replace(/ The columns are 1 .*$/, "")
    .replace(/; add it, as "\w+": .*$/, "")
    .replace(/, or set \{"units": .*\}$/, ", or choose its unit here")
    .replace(" as `wells`,", " here,")
    .replace(/ with a setting such as (?=\{)/, ", such as ")
    .replace(SETTING, settingInFormTerms)
    .replace(/[^.?]$/, "$&.");
