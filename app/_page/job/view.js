// One job: following it while it runs, and what can be done with it.

import { jobPath, json, request } from "../api.js";
import { copyOnClick } from "../clipboard.js";
import { jobCommands } from "../curl.js";
import { byId, element, save, say, whileBusy } from "../dom.js";
import { duration, moment, number } from "../format.js";
import { convergenceDrawing } from "../plot/convergence.js";
import { Surface } from "../plot/surface.js";
import { showResult } from "./result.js";
import { isUnfinished, jobTitle, statusBadge } from "./status.js";

const POLL_MILLISECONDS = { first: 150, longest: 1000 };
// More readings than this cannot be told apart in a panel.
const MOST_READINGS = 20_000;

const liveChart = new Surface(byId("live-plot"));
let shown = null;

function onPress(button, work) {
  button.addEventListener("click", () =>
    whileBusy(button, () => work(shown).catch((error) => say(byId("job-error"), error.message))),
  );
}

onPress(byId("cancel"), async (job) => {
  describe(await json(job.links.cancel, { method: "POST" }));
  byId("job-title").focus();
});
onPress(byId("delete"), async (job) => {
  if (!confirm(`Delete “${jobTitle(job)}” with its readings and result?`)) return;
  await request(job.links.self, { method: "DELETE" });
  location.hash = "#/jobs";
});
// A plain link could not carry the API key.
for (const button of byId("downloads").querySelectorAll("button")) {
  onPress(button, async (job) => {
    const path = `${job.links.self}/${button.value}`;
    const name = button.value.replace(/^result$/, "result.json");
    const stem = jobTitle(job)
      .replace(/\.\w{2,7}$/, "")
      .replace(/[^\p{L}\p{N}]+/gu, "-");
    save(await (await request(path)).blob(), `${stem.slice(0, 60)}-${name}`);
  });
}
copyOnClick(byId("copy-link"), () => location.href);

/** Shows the job and follows it to its end. `editable` says that the form still holds its files. */
export async function showJob(id, signal, editable) {
  shown = null;
  for (const part of ["job-actions", "job-progress", "job-failure", "result", "job-command"]) {
    byId(part).hidden = true;
  }
  for (const part of ["job-error", "job-meta", "job-status"]) say(byId(part));
  byId("job-title").textContent = "Job";
  byId("edit").hidden = !editable;
  byId("change").href = `#/jobs/${id}/change`;
  try {
    const job = await follow(id, signal);
    if (job.status !== "succeeded") return job;
    const [result, readings] = await Promise.all([
      json(job.links.result, { signal }),
      json(`${job.links.readings}?limit=${MOST_READINGS}`, { signal }),
    ]);
    byId("job-progress").hidden = true;
    showResult(result, readings, job);
    return job;
  } catch (error) {
    if (signal.aborted) return null;
    byId("job-progress").hidden = true;
    say(byId("job-error"), error.message);
    if (!error.status && error.status !== 0) throw error;
    return null;
  }
}

async function follow(id, signal) {
  for (let pause = POLL_MILLISECONDS.first; ; pause *= 1.1) {
    try {
      const job = await json(jobPath(id), { signal });
      say(byId("job-error"));
      describe(job);
      if (!isUnfinished(job)) return job;
    } catch (error) {
      if (!error.passing) throw error;
      say(byId("job-error"), `${error.message} The page keeps trying.`);
    }
    await new Promise((resolve) => setTimeout(resolve, Math.min(pause, POLL_MILLISECONDS.longest)));
  }
}

function describe(job) {
  if (job.status !== shown?.status) byId("job-status").replaceChildren(statusBadge(job));
  const grown = job.history.length !== shown?.history.length;
  shown = job;
  document.title = `${jobTitle(job)} · Headwater`;
  byId("job-title").textContent = jobTitle(job);
  say(byId("job-meta"), timeline(job));
  byId("job-status").hidden = byId("job-actions").hidden = byId("job-command").hidden = false;
  byId("job-curl").textContent = jobCommands(job.id);
  byId("cancel").hidden = !isUnfinished(job);
  byId("delete").hidden = byId("change").hidden = isUnfinished(job);

  const stopped = job.status === "failed" || job.status === "cancelled";
  byId("job-progress").hidden = stopped;
  byId("job-failure").hidden = !stopped;
  if (stopped) return explainStop(job);
  const [stage, note] = progress(job);
  if (byId("live-stage").textContent !== stage) byId("live-stage").textContent = stage;
  byId("live-note").textContent = note;
  byId("live-lambda").textContent = job.history.length
    ? `λ = ${number(job.history.at(-1).lambda)}`
    : "";
  if (grown) liveChart.show(convergenceDrawing(job.history));
}

function timeline(job) {
  const took =
    job.started_at && job.finished_at && new Date(job.finished_at) - new Date(job.started_at);
  return [
    `Submitted ${moment(job.created_at)}`,
    took && `ran for ${duration(took / 1000)}`,
    job.expires_at && `kept until ${moment(job.expires_at)}`,
  ]
    .filter(Boolean)
    .join(" · ");
}

function progress({ status, history, attempts }) {
  if (status === "queued")
    return ["Waiting for a worker", "You can close this page and come back."];
  if (status === "succeeded") return ["Fetching the result", ""];
  const again = attempts > 1 ? `Attempt ${attempts}. ` : "";
  const step = history.at(-1);
  if (!step) return ["Building the model", `${again}Meshing the domain and placing the sensors.`];
  return [
    "Choosing the smoothing",
    `${again}Step ${step.iteration}, residual ${number(step.residual_rms)}.`,
  ];
}

function explainStop({ status, error }) {
  const failed = status === "failed";
  const lines = failed
    ? new Set([error.message, ...(error.errors ?? []).map(({ detail }) => detail)])
    : ["It was stopped before it had a result."];
  const fresh = [...lines].filter((line, index) => index === 0 || !error.message.includes(line));
  byId("job-failure").replaceChildren(
    element("h2", {}, failed ? "This job failed" : "This job was cancelled"),
    ...fresh.map((line) => element("p", {}, line)),
  );
}
