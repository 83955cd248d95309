// What a result opens with: its sentence, and then what is doubtful, the gravest first.

import { byId, element, listWarnings, say } from "../dom.js";
import { inPlainWords, propertyName } from "./terms.js";

// A code that is in neither list ranks between the two.
const GRAVEST = [
  // There may be no answer at all.
  "no_signal",
  "equation_assumed",
  "ambient_not_subtracted",
  "geographic_crs",
  // The model is at odds with the readings.
  "poor_fit",
  "implausible_value",
  "trend_in_steady_readings",
  "survey_taken_as_transient",
  "length_unit_differs",
  "units_unconverted",
  // A better answer may have been missed.
  "estimate_at_bound",
  "not_converged",
  "search_at_bound",
  "source_at_edge",
  "few_sensors",
  "ambiguous_position",
  "unclear_choice",
  // The figures may be off by more than their intervals.
  "correlated_residuals",
  "oversmoothed",
  "flow_undetermined",
  "heads_not_conserved",
  "heads_do_not_cover",
  "patchy_aquifer",
  "mesh_capped",
  "coarse_mesh",
  "coarse_time_step",
  "total_undetermined",
  "unseen_region",
];
// These say what was done to the input or by the method, and leave the answer standing.
const MILDEST = [
  "rows_skipped",
  "missing_readings",
  "duplicate_readings",
  "outline_chosen",
  "mesh_changed",
  "no_fixed_point",
  "noise_free",
];

function rank({ code }) {
  if (GRAVEST.includes(code)) return GRAVEST.indexOf(code);
  return GRAVEST.length + 1 + MILDEST.indexOf(code);
}

function aboutOpenRanges(estimates) {
  const names = Object.keys(estimates).filter((name) => !estimates[name].informed);
  if (names.length === 0) return [];
  const listed = new Intl.ListFormat("en").format(names.map(propertyName));
  const ranges = names.length > 1 ? "the ranges that were" : "the range that was";
  return [`The readings say little about the ${listed}, so the answer rests on ${ranges} given.`];
}

export function showAnswer({ summary, warnings, estimates = {} }) {
  say(byId("sentence"), summary);
  const ordered = warnings.toSorted((first, second) => rank(first) - rank(second));
  const doubts = [...ordered.map(({ message }) => inPlainWords(message)), ...aboutOpenRanges(estimates)];
  listWarnings(byId("warnings"), doubts);
  byId("doubts-heading").hidden = doubts.length === 0;
  byId("no-doubts").hidden = doubts.length > 0;
}

/** What the answer rests on: the defaults that were taken, and what was done to the file. */
export function showGrounds({ assumptions = [], input }) {
  for (const [card, list, sentences] of [
    ["assumed", "assumptions", assumptions],
    ["read", "reading-steps", input?.steps ?? []],
  ]) {
    byId(card).hidden = sentences.length === 0;
    byId(list).replaceChildren(...sentences.map((text) => element("li", {}, inPlainWords(text))));
  }
}

/** The legend of a faulty reading's ring. Only a robust fit sets any aside. */
export const suspectKey = ({ settings }) =>
  settings?.noise?.robust
    ? "Ringed: looks faulty; the warning says whether it was set aside."
    : "Ringed: looks faulty.";
