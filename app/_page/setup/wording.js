// The service writes its messages for people who send JSON. This puts them in the form's terms.

import { control } from "./draft.js";

const SETTING = /\{"(\w+)": \{"(\w+)": "([^"]+)"\}\}/g;

function inFormTerms(json, section, key, value) {
  const list = control(`/${section}/${key}`);
  const choice = [...(list?.options ?? [])].find((option) => option.value === value);
  return choice ? `“${choice.text}” under “${list.labels[0].textContent}”` : json;
}

export const sentence = (message) =>
  message
    .replace(/^[a-z](?=[a-z]| [a-z]{3})/, (first) => first.toUpperCase())
    .replace(/[.;] choose with a setting such as \{.*\}$/i, "")
    .replace(/ The columns are 1 .*$/, "")
    .replace(SETTING, inFormTerms)
    .replace(/[^.?]$/, "$&.");
