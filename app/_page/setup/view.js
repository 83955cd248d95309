// Setting up a job: keeps the preview and the form in step, and submits.

import { postFiles, postRerun, ROOT } from "../api.js";
import { keepCommand, rerunCommand, submitCommand } from "../curl.js";
import { byId, save, say, whileBusy } from "../dom.js";
import { number, withUnit } from "../format.js";
import { zoneOmissions } from "./areas.js";
import { offerParts, showBoundary, unnamedParts } from "./boundary.js";
import { columnChoices, showColumns } from "./columns.js";
import { controlOmissions, labelFields, readControls, showRelevant } from "./controls.js";
import { changeQuestion, followDefaults, settle, startAfresh, startFromRequest } from "./defaults.js";
import * as domain from "./domain.js";
import { control, draft, form } from "./draft.js";
import { clearErrors, focusFirstError, showErrors } from "./errors.js";
import { changes, keepGiven } from "./given.js";
import { fetchJob } from "./job.js";
import { isDated, isModel, readerModel, showModel } from "./model.js";
import { showOutlook } from "./outlook.js";
import { stopPicking } from "./picking.js";
import { placesSettled, placesShown } from "./places.js";
import { applyPreset } from "./presets.js";
import { showPreview } from "./preview.js";
import { questionFor } from "./questions.js";
import { showRows } from "./rows.js";
import { sentence } from "./wording.js";

const wellsPicker = byId("wells-file");
let reading = new AbortController();
let previewArrived = Promise.resolve();
// What the latest preview was asked for.
let asked = {};
// A submission that got no answer is repeated under the same key, so that it makes one job.
let submissionKey = null;

const NOTHING_READ = { columns: [], chosen: {}, sensors: [], groups: [], units: {}, warnings: [] };

async function fetchPreview(upload, signal) {
  try {
    return await postFiles(`${ROOT}/v1/preview`, upload, { signal });
  } catch (error) {
    // Some choices, such as a workbook's sheet, must be made before there are any columns.
    if (!/^\/(file\/|wells)/.test(error.errors?.[0]?.pointer)) throw error;
    return { ...NOTHING_READ, errors: error.errors };
  }
}

/** `settings` fill the form. If they are `held` by the file or the job, only changes are sent. */
function begin(found, { title, question, settings, held }) {
  reading.abort();
  stopPicking();
  Object.assign(draft, { data: null, source: null, jobId: null, ...found });
  submissionKey = null;
  clearErrors();
  if (settings) startFromRequest(settings);
  // A file that replaces another is most often the same one, mended.
  else startAfresh(question, !byId("setup-view").hidden);
  byId("setup-title").textContent = draft.source ? "Change and run again" : "Set up the job";
  byId("file-name").textContent = title;
  byId("save-example").hidden = !settings || held;
  showReading();
  keepGiven(held ? settings : {}, held ? formSettings() : {});
  refresh();
}

/** Starts a new draft from a file, for a `question` or with an `example`'s settings. */
export async function openFile(data, { question, example }) {
  asked = { data, settings: {} };
  const preview = await fetchPreview(asked);
  const { columns, chosen, settings } = preview;
  const headings = chosen.value ? [columns[chosen.value - 1]] : columns;
  begin(
    { data, preview },
    {
      title: data.name,
      question: question ?? questionFor(headings.map(({ name }) => name).join("\n")),
      settings: example ?? settings,
      held: Boolean(settings),
    },
  );
  // Under an equation, a fresh form asks nothing of the reader that it has not answered.
  if (isModel()) await readAgain();
  else asked = readerUpload();
}

/** Starts a new draft from a job's readings and settings. False if the job cannot be had. */
export async function openJob(id, signal) {
  const found = await fetchJob(id, signal).catch(() => null);
  if (!found) return false;
  const { job, settings, preview } = found;
  begin({ source: job, preview }, { title: job.label ?? job.input?.file ?? "", settings, held: true });
  if (job.error) showProblem(job.error);
  return true;
}

function formSettings() {
  const { file, ...settings } = { domain: domain.domainSetting(), ...readControls() };
  return draft.source ? settings : { columns: columnChoices(), file, ...settings };
}

const files = () => ({ data: draft.data, wells: wellsPicker.files[0], domain: domain.domainFile() });

function upload() {
  const settings = changes(formSettings());
  // A request's own `release` is among the model's fields.
  if ("model" in settings && draft.preview.settings?.release) settings.release = null;
  return { ...files(), settings };
}

const command = (current) =>
  draft.source ? rerunCommand(draft.source, current.settings) : submitCommand(current);

/** The files, with those of the settings that decide how they are read. */
function readerUpload() {
  const { columns, file, crs, units, model } = formSettings();
  const settings = {
    columns,
    file: { ...file, ...(!domain.domainFile() && { outside: undefined }) },
    crs,
    units: { ...units, source: undefined, total: undefined },
    model: model ? readerModel(model) : null,
  };
  return { ...files(), settings };
}

function isStale() {
  const { settings, ...parts } = readerUpload();
  const isSame = Object.keys(parts).every((part) => parts[part] === asked[part]);
  return Boolean(draft.data) && !(isSame && JSON.stringify(settings) === JSON.stringify(asked.settings));
}

/** `more` is how often it may read yet again, since the form's defaults follow what was read. */
async function readAgain(more = 2) {
  reading.abort();
  reading = new AbortController();
  const { signal } = reading;
  asked = readerUpload();
  form.ariaBusy = "true";
  try {
    draft.preview = await fetchPreview(asked, signal);
    followDefaults();
    showReading();
    if (more > 0 && isStale()) await readAgain(more - 1);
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
  showRows(draft.preview);
  control("/equation/final_time").placeholder = lastTime ? `${lastTime} (the last reading)` : "1";
  refresh();
  // What a submission found in the other fields still holds.
  clearErrors(form, ".field-error:is(.of-reading, #readings-section *)");
  explain({ errors }, "of-reading");
}

function refresh() {
  showRelevant();
  showBoundary();
  const { units: found, input, time_range: timeRange } = draft.preview;
  const { units: stated, crs, equation } = readControls();
  const projected = input?.projection && !crs && { length: "m" };
  const units = { ...(isModel() && found), ...stated, ...projected };
  showModel(units);
  showOutlook(units);
  domain.describeExtent();
  offerParts(domain.boundaryParts());
  byId("outside-choice").hidden ||= Boolean(draft.source);
  byId("drop-wells").hidden = wellsPicker.files.length === 0;
  byId("times-unused").hidden = !timeRange || equation?.type !== "steady";
  const dated = isModel() && isDated();
  showPreview(draft.preview, domain.domainShape(), { ...units, dated }, placesShown());
  byId("setup-curl").textContent = command(upload());
}

function explain({ message, errors = [] }, origin) {
  const unplaced = showErrors(errors, origin).map(({ detail }) => sentence(detail));
  const marked = form.querySelector(".field-error") && "Mend what is marked in red.";
  say(byId("setup-error"), errors.length ? unplaced.join(" ") || marked : (message ?? marked));
}

function showProblem(problem) {
  clearErrors();
  explain(problem);
}

/** Shows the errors of a job that failed after it was accepted, for when the user comes back. */
export const showJobErrors = showProblem;

/** What is unfinished, which the service could take for a default that was not meant. */
function omissions() {
  const errors = [
    ...controlOmissions(),
    ...zoneOmissions(),
    ...unnamedParts().map((pointer) => ({ pointer, detail: "Name the part, or remove it." })),
  ];
  if (!domain.lacksDomainFile()) return errors;
  return [{ pointer: "/domain", detail: "Choose a file, or another kind of domain." }, ...errors];
}

async function submit() {
  say(byId("setup-error"));
  stopPicking();
  await Promise.all([previewArrived, placesSettled()]);
  const errors = omissions();
  if (errors.length > 0) {
    showProblem({ errors: [...draft.preview.errors, ...errors] });
    return focusFirstError();
  }
  const current = upload();
  submissionKey ??= crypto.getRandomValues(new Uint32Array(4)).join("-");
  showProblem({});
  try {
    const options = { headers: { "Idempotency-Key": submissionKey } };
    const job = await (draft.source
      ? postRerun(draft.source, current.settings, options)
      : postFiles(`${ROOT}/v1/jobs`, current, options));
    submissionKey = null;
    draft.jobId = job.id;
    keepCommand(job.id, command(current));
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

function readIfStale() {
  if (isStale()) previewArrived = readAgain();
}

labelFields(form);
form.addEventListener("input", ({ target }) => {
  edited(target);
  if (target.name === "question") changeQuestion();
  if (target.name === "preset") followDefaults();
  if (target.name === "/equation/type") applyPreset();
  clearErrors(target.name === "question" ? form : (target.closest(".field") ?? target.closest(".card")));
  // Errors of fields that this change hides would be left with nothing to mend.
  refresh();
  clearErrors(form, "[hidden] .field-error");
  if (!form.querySelector(".field-error")) say(byId("setup-error"));
});
form.addEventListener("change", () => {
  refresh();
  readIfStale();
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
byId("drop-wells").addEventListener("click", () => {
  wellsPicker.value = "";
  wellsPicker.focus();
  edited(wellsPicker);
  readIfStale();
});
form.addEventListener("submit", (event) => {
  event.preventDefault();
  // Enter in a field about the file or about places asks for a new preview, not yet for a job.
  if (document.activeElement.matches(":is(#readings-section, .places, .zone) input")) return;
  whileBusy(byId("submit"), submit);
});
byId("save-example").addEventListener("click", () => save(draft.data, draft.data.name));
