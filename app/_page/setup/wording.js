// The service writes its messages for people who send JSON. This puts them in the form's terms.

import { control } from "./draft.js";

const SETTING = /\{"(\w+)": \{"(\w+)": "([^"]+)"\}\}/g;

function inFormTerms(json, section, key, value) {
  const list = control(`/${section}/${key}`);
  const choice = [...(list?.options ?? [])].find((option) => option.value === value);
  const label = list?.labels?.[0]?.textContent;
  return label ? `“${choice?.text ?? value}” under “${label}”` : json;
}

export const sentence = (message) =>
  message
    .replace(/^(?=(is|must|has|needs|cannot|holds|differs|contradicts|belongs|would|lies) )/, "It ")
    .replace(/^[a-z](?=[a-z]| [a-z]{3})/, (first) => first.toUpperCase())
    .replace(/[.;] choose with a setting such as \{.*\}$/i, "")
    .replace(/ The columns are 1 .*$/, "")
    .replace(/; add it, as "\w+": .*$/, "")
    .replace(/, or set \{"units": .*\}$/, ", or choose its unit here")
    .replace(/[,;:]? (?:such as|as in|with|by setting) \{"file": \{"where": .*?\}\}\}/, " here")
    .replace(SETTING, inFormTerms)
    .replace(/[^.?]$/, "$&.");
