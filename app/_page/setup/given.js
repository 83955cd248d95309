// Settings that the form started from: a request's, an example's or a job's. What the user leaves
// alone stays exactly as it was given, and so does whatever the form has no control for.

import { hasControl } from "./controls.js";

let given = {};
let shown = {};

const isObject = (value) => value?.constructor === Object;

/** `asShown` is what the form holds once it has been filled from `settings`. */
export function keepGiven(settings, asShown) {
  given = settings;
  shown = asShown;
}

// Under another question, an empty control means another default.
const isUntouched = (key, now) =>
  now.model?.type === shown.model?.type &&
  (given[key] ?? null) !== null &&
  JSON.stringify(now[key]) === JSON.stringify(shown[key]);

function withUnshown(key, value) {
  const old = given[key];
  if (!isObject(old) || old.type !== value?.type) return value;
  const unshown = Object.entries(old).filter(([name]) => !hasControl(`/${key}/${name}`));
  return unshown.length > 0 ? { ...Object.fromEntries(unshown), ...value } : value;
}

/** The top-level keys that replace the given ones, with null for those that were removed. */
export function changes(now) {
  const controlled = Object.keys(given).filter((key) => hasControl(`/${key}`));
  const keys = new Set([...controlled, ...Object.keys(shown), ...Object.keys(now)]);
  const changed = [...keys]
    .filter((key) => !isUntouched(key, now))
    .map((key) => [key, withUnshown(key, now[key]) ?? (key in given ? null : undefined)]);
  return Object.fromEntries(changed.filter(([, value]) => value !== undefined));
}
