// Setting up a job: keeps the preview and the form in step, and submits.

import { postFiles, ROOT } from "../api.js";
import { keepCommand, submitCommand } from "../curl.js";
import { byId, save, say, whileBusy } from "../dom.js";
import { number, withUnit } from "../format.js";
import { offerParts, showBoundary, unnamedParts } from "./boundary.js";
import { columnChoices, forgetColumns, showColumns } from "./columns.js";
import { labelFields, readControls, showRelevant } from "./controls.js";
import { followDefaults, settle, startFromRequest, startFromTable } from "./defaults.js";
import * as domain from "./domain.js";
import { control, draft, form } from "./draft.js";
import { clearErrors, focusFirstError, showErrors } from "./errors.js";
import { applyPreset } from "./presets.js";
import { showPreview } from "./preview.js";
import { sentence } from "./wording.js";

let reading = new AbortController();
let previewArrived = Promise.resolve();
// A submission that got no answer is repeated under the same key, so that it makes one job.
let submissionKey = null;

const NOTHING_READ = { columns: [], chosen: {}, sensors: [], groups: [], warnings: [] };

async function fetchPreview(upload, signal) {
  try {
    return await postFiles(`${ROOT}/v1/preview`, upload, { signal });
  } catch (error) {
    // Some choices, such as a workbook's sheet, must be made before there are any columns.
    if (!error.errors?.[0]?.pointer.startsWith("/file/")) throw error;
    return { ...NOTHING_READ, errors: error.errors };
  }
}

/** Starts a new draft from a file; `exampleSettings` come with the example. */
export async function openFile(data, exampleSettings) {
  reading.abort();
  const preview = await fetchPreview({ data, settings: {} });
  Object.assign(draft, { data, preview, jobId: null });
  submissionKey = null;
  form.reset();
  forgetColumns();
  const given = exampleSettings ?? preview.settings;
  if (given && !beyondForm()) startFromRequest(given);
  else startFromTable();
  for (const section of form.querySelectorAll(".sections > section:not(#readings-section)")) {
    section.hidden = beyondForm();
  }
  byId("file-name").textContent = data.name;
  byId("save-example").hidden = !exampleSettings;
  showReading();
}

/** Whether the file is a request that the form would turn into another problem. */
function beyondForm() {
  const { model, zones, search_area: area, regularization } = draft.preview.settings ?? {};
  const { penalty, rule } = regularization ?? {};
  const ruledEdges = penalty === "tv" && rule && rule !== "evidence";
  return Boolean(model || zones?.length || area || penalty === "choose" || ruledEdges);
}

function upload() {
  if (beyondForm()) return { data: draft.data, settings: {} };
  const settings = { columns: columnChoices(), domain: domain.domainSetting(), ...readControls() };
  // Otherwise what a JSON request says would come back in place of a field that was emptied.
  for (const key of Object.keys(draft.preview.settings ?? {})) settings[key] ??= null;
  return { data: draft.data, domain: domain.domainFile(), settings };
}

async function readAgain() {
  reading.abort();
  const { signal } = (reading = new AbortController());
  const { settings, ...files } = upload();
  form.ariaBusy = "true";
  try {
    const { columns, crs, units } = settings;
    const file = { ...settings.file, ...(!files.domain && { outside: null }) };
    const readerSettings = { columns, file, crs, units };
    draft.preview = await fetchPreview({ ...files, settings: readerSettings }, signal);
    followDefaults();
    showReading();
  } catch (error) {
    if (!signal.aborted) showProblem(error);
  } finally {
    if (!signal.aborted) form.ariaBusy = null;
  }
}

function showReading() {
  const { errors, input, time_range: timeRange } = draft.preview;
  const lastTime = timeRange && withUnit(number(timeRange[1]), input.time?.unit);
  form.ariaBusy = null;
  showColumns(draft.preview);
  byId("as-given-note").hidden = !beyondForm();
  if (beyondForm()) byId("request-note").hidden = true;
  control("/equation/final_time").placeholder = lastTime ? `${lastTime} (the last reading)` : "1";
  refresh();
  showProblem({ errors });
}

function refresh() {
  showRelevant();
  showBoundary();
  domain.describeExtent();
  offerParts(domain.boundaryParts());
  const current = upload();
  byId("times-unused").hidden =
    !draft.preview.time_range || current.settings.equation?.type !== "steady";
  const projected = draft.preview.input?.projection && !current.settings.crs;
  const units = { ...current.settings.units, ...(projected && { length: "m" }) };
  showPreview(draft.preview, beyondForm() ? {} : domain.domainShape(), units);
  byId("setup-curl").textContent = submitCommand(current);
}

function showProblem({ message, errors = [] }) {
  clearErrors();
  const unplaced = showErrors(errors).map(({ detail }) => sentence(detail));
  const summary = errors.length ? unplaced.join(" ") || "Mend what is marked in red." : message;
  say(byId("setup-error"), summary);
}

/** Shows the errors of a job that failed after it was accepted, for when the user comes back. */
export const showJobErrors = showProblem;

/** Whether the files would now be read differently. */
function changesReading(input) {
  if (["preset", "/units/time"].includes(input.name)) return Boolean(draft.preview.input?.time);
  if (["domain", "/file/outside"].includes(input.name)) return byId("domain-file").files.length > 0;
  const ofFile = input.name.startsWith("/file/") || input.name === "/crs";
  return ofFile || input.type === "file" || "role" in input.dataset;
}

/** What the service cannot know to be missing, since it has a default that was not meant. */
function omissions() {
  const errors = unnamedParts().map((pointer) => ({
    pointer,
    detail: "Name the part, or remove it.",
  }));
  if (!domain.lacksDomainFile()) return errors;
  return [{ pointer: "/domain", detail: "Choose a file, or another kind of domain." }, ...errors];
}

async function submit() {
  say(byId("setup-error"));
  await previewArrived;
  const errors = omissions();
  if (errors.length > 0) {
    showProblem({ errors });
    return focusFirstError();
  }
  const current = upload();
  submissionKey ??= crypto.getRandomValues(new Uint32Array(4)).join("-");
  showProblem({});
  try {
    const headers = { "Idempotency-Key": submissionKey };
    const job = await postFiles(`${ROOT}/v1/jobs`, current, { headers });
    submissionKey = null;
    draft.jobId = job.id;
    keepCommand(job.id, submitCommand(current));
    location.hash = `#/jobs/${job.id}`;
  } catch (error) {
    showProblem(error);
    focusFirstError();
  }
}

function edited(input) {
  submissionKey = null;
  settle(input.closest("[data-part]")?.dataset.part);
}

labelFields(form);
form.addEventListener("input", ({ target }) => {
  edited(target);
  if (target.name === "preset") followDefaults();
  if (target.name === "/equation/type") applyPreset();
  clearErrors(target.closest(".field") ?? target.closest(".card"));
  if (!form.querySelector(".field-error")) say(byId("setup-error"));
  refresh();
});
form.addEventListener("change", ({ target }) => {
  if (changesReading(target)) previewArrived = readAgain();
});
// These buttons add, remove or fill controls without an input event.
for (const section of form.querySelectorAll("section[data-part]")) {
  section.addEventListener("click", ({ target }) => {
    if (target.type !== "button") return;
    edited(section);
    clearErrors(section);
    refresh();
  });
}
form.addEventListener("submit", (event) => {
  event.preventDefault();
  // Enter in a field about the file asks for a new preview, not yet for a job.
  if (document.activeElement.matches("#readings-section input")) return;
  whileBusy(byId("submit"), submit);
});
byId("save-example").addEventListener("click", () => save(draft.data, draft.data.name));
